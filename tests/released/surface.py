"""What other programs can rely on: public names with their parameters, and every command's flags.

At a release, freeze it: `python -m tests.released.surface > tests/released/VERSION.json`.
"""

import inspect
import json
from importlib import import_module
from itertools import count

import click

from scheloc_cp.commands.main import main

PACKAGES = ("scheloc_cp", "mip_reference")
# Not exported, but a `Plan` hands them out.
PARTS_OF_A_PLAN = ("Estimate", "Load", "Loads", "Risk", "Schedule")
PLAIN = (type(None), bool, int, float, str)


def python_api():
    """Each public name and member: its parameters if it can be called, or else None."""
    modules = [import_module(name) for name in PACKAGES]
    public = {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}
    public |= {name: getattr(import_module("scheloc_cp.problem.plan"), name) for name in PARTS_OF_A_PLAN}
    api = {}
    for name, value in public.items():
        api[name] = _parameters(value)
        if inspect.isclass(value):
            api |= {f"{name} is a {base.__name__}": None for base in value.__mro__[1:] if _is_error(base)}
            api |= {
                f"{name}.{member}": _parameters(getattr(value, member, None)) for member in _members(value)
            }
    return api


def flags():
    """Each command's flags, as `solve --seed`, and its arguments by their place, as `solve 1`."""
    found = {}
    for name in main.list_commands(context := click.Context(main)):
        places = count(1)
        for parameter in main.get_command(context, name).params:
            is_argument = isinstance(parameter, click.Argument)
            for word in [next(places)] if is_argument else (*parameter.opts, *parameter.secondary_opts):
                found[f"{name} {word}"] = _flag(parameter)
    return found


def _is_error(base):
    return issubclass(base, Exception) and base is not Exception


def _members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith(PACKAGES)]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if not name.startswith("_"))


def _parameters(value):
    """A parameter is [name, kind] if it is required, and else [name, kind, default]."""
    if not callable(value) or (inspect.isclass(value) and issubclass(value, Exception | dict)):
        return None
    return [
        [p.name, p.kind.name.lower(), *([] if p.default is p.empty else [_default(p.default)])]
        for p in inspect.signature(value).parameters.values()
    ]


def _default(value):
    return repr(value) if isinstance(value, PLAIN) else "..."


def _flag(parameter):
    return {
        "values": 0 if getattr(parameter, "is_flag", False) else parameter.nargs,
        "repeats": parameter.multiple,
        "required": parameter.required,
        "choices": list(getattr(parameter.type, "choices", ())),
    }


def _lines(entries):
    return "{\n" + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries) + "\n}"


if __name__ == "__main__":
    print(f'{{"python": {_lines(python_api().items())},\n"flags": {_lines(flags().items())}}}')
