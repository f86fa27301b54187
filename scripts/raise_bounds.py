"""Raise each lower bound of the project by 1%, one at a time, and see a test fail: mutation testing.

    python scripts/raise_bounds.py            # every bound; exit status 1 if one survives or has no test
    python scripts/raise_bounds.py fleet      # only the bounds with this word in their name
    python scripts/raise_bounds.py --list     # the bounds and their tests; nothing is run

A test names the bounds that it guards, as plain strings:

    @pytest.mark.bounds("scheloc_cp.problem.water:water_level", "mip_reference.solving:solve[bound]")

    module:function         what it returns; a method is written `Class.method`
    module:function[0]      one item of the tuple that it returns
    module:function[field]  one field of the dataclass or named tuple that it returns
    module:function=name    each value that it assigns to this variable; this also suits compiled code

So that none is missed, a function of the solvers must have such a test if it returns numbers, and has "bound"
in its name or "lower bound" in the first line of its docstring. One that only looks like a bound says
`# not a lower bound` on its `def` line. The tests run in a temporary copy, so the checkout is never changed.
"""

import argparse
import ast
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
COPIED = ("scheloc_cp", "mip_reference", "tests", "instances", "setup.cfg")
SEARCHED = ("scheloc_cp/solvers", "scheloc_cp/problem", "scheloc_cp/planning", "mip_reference")
FACTOR = 1.01
PATIENCE_SECONDS = 300  # for one bound; a false bound can keep a search from ending
EXEMPTION = "# not a lower bound"
NAME = re.compile(r"(?P<module>[\w.]+):(?P<function>[\w.]+)(?:\[(?P<part>\w+)\]|=(?P<variable>\w+))?")
# A test that ends in one of these met a change that makes no sense, and not a false bound.
NONSENSE = re.compile(r"^E +[\w.]*(TypeError|TypingError|NameError|AttributeError)\b.*", re.MULTILINE)
RAISE_PART = f"""
def _raise_part(value, part):
    import dataclasses
    if isinstance(part, int):
        items = [item * {FACTOR} if index == part else item for index, item in enumerate(value or ())]
        return value and getattr(value, "_make", type(value))(items)
    if value is None:
        return None
    change = {{part: getattr(value, part) * {FACTOR}}}
    return value._replace(**change) if isinstance(value, tuple) else dataclasses.replace(value, **change)
"""


class Function(NamedTuple):
    name: str
    node: ast.FunctionDef


def functions(node: ast.Module | ast.ClassDef, prefix: str = "") -> Iterator[Function]:
    """The functions of a module, and the methods of its classes."""
    for child in node.body:
        if isinstance(child, ast.FunctionDef):
            yield Function(prefix + child.name, child)
        elif isinstance(child, ast.ClassDef):
            yield from functions(child, f"{prefix}{child.name}.")


def named_bounds(root: Path = ROOT) -> dict[str, list[str]]:
    """Each bound that a test names, with the pytest ids of those tests."""
    tests = defaultdict(list)
    for path in sorted(root.glob("tests/**/test_*.py")):
        if "mark.bounds" not in (source := path.read_text(encoding="utf-8")):
            continue
        for name, node in functions(ast.parse(source)):
            for mark in node.decorator_list:
                if isinstance(mark, ast.Call) and ast.unparse(mark.func) == "pytest.mark.bounds":
                    for bound in map(ast.literal_eval, mark.args):
                        tests[bound].append(f"{path.relative_to(root).as_posix()}::{name.replace('.', '::')}")
    return dict(sorted(tests.items()))


def untested_bounds(root: Path = ROOT) -> list[str]:
    """The functions that look like a lower bound, and that no test names."""
    named = {re.split(r"[\[=]", bound)[0] for bound in named_bounds(root)}
    found = []
    for path in sorted(path for folder in SEARCHED for path in (root / folder).rglob("*.py")):
        source, module = (
            path.read_text(encoding="utf-8"),
            ".".join(path.relative_to(root).with_suffix("").parts),
        )
        lines = source.splitlines()
        for name, node in functions(ast.parse(source)):
            if _looks_like_a_bound(node) and EXEMPTION not in "".join(
                lines[node.lineno - 1 : node.body[0].lineno]
            ):
                found.append(f"{module}:{name}")
    return [bound for bound in found if bound not in named]


def _looks_like_a_bound(node: ast.FunctionDef) -> bool:
    """Its name or summary says so, and it computes numbers: it does more than hand on an attribute."""
    words, summary = set(node.name.split("_")), (ast.get_docstring(node) or "").partition("\n")[0]
    is_named = bool(words & {"bound", "bounds", "floor", "floors"}) and "upper" not in words
    returns_numbers = node.returns is not None and re.search(r"\b[Ff]loats?\b", ast.unparse(node.returns))
    computes = any(
        not re.fullmatch(r"return self\.[\w.]+", ast.unparse(each)) for each in _own(node, ast.Return)
    )
    return bool((is_named or "lower bound" in summary.lower()) and returns_numbers and computes)


def _own(node: ast.AST, *kinds: type) -> Iterator:
    """The statements of these kinds in a function, but not in the functions inside it."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, kinds):
            yield child
        if not isinstance(child, ast.FunctionDef):
            yield from _own(child, *kinds)


def raised_source(bound: str, root: Path = ROOT) -> tuple[Path, str]:
    """The bound's file, and its source with the bound raised. Raises `ValueError` if there is none."""
    if not (match := NAME.fullmatch(bound)):
        raise ValueError(f"{bound}: is not of the form module:function")
    path = root.joinpath(*match["module"].split(".")).with_suffix(".py")
    tree = ast.parse(path.read_text(encoding="utf-8") if path.is_file() else "")
    if (function := dict(functions(tree)).get(match["function"])) is None:
        raise ValueError(f"{bound}: there is no such function")
    part, variable, template = match["part"], match["variable"], f"({{}}) * {FACTOR}"
    if variable:
        statements = [each for each in _own(function, ast.Assign, ast.AugAssign) if _sets(each, variable)]
    else:
        statements = [each for each in _own(function, ast.Return) if ast.unparse(each) != "return None"]
    if part:
        template = f"_raise_part(({{}}), {int(part) if part.isdigit() else part!r})"
        tree.body += ast.parse(RAISE_PART).body
    if not statements:
        raise ValueError(f"{bound}: there is nothing to raise")
    for statement in statements:
        statement.value = ast.parse(template.format(ast.unparse(statement.value)), mode="eval").body
    return path, ast.unparse(tree)


def _sets(statement: ast.Assign | ast.AugAssign, variable: str) -> bool:
    """Whether it assigns to the variable, or to an item of it."""
    target = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
    return ast.unparse(target.value if isinstance(target, ast.Subscript) else target) == variable


def run_tests(tests: list[str], copy: Path, seconds: float | None = None) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-m", "pytest", "-x", "-q", "--tb=short", "-p", "no:cacheprovider", *tests]
    environment = os.environ | {"PYTHONPATH": str(copy)}
    return subprocess.run(command, cwd=copy, env=environment, capture_output=True, text=True, timeout=seconds)


def verdict_on(bound: str, tests: list[str], copy: Path) -> str:
    """`caught` if one of the tests fails with the bound raised; otherwise what happened."""
    try:
        path, source = raised_source(bound, copy)
    except ValueError as error:
        return f"BROKEN ({str(error).removeprefix(bound + ': ')})"
    original = path.rename(path.with_suffix(".original"))
    try:
        path.write_text(source, encoding="utf-8")
        result = run_tests(tests, copy, PATIENCE_SECONDS)
    except subprocess.TimeoutExpired:
        return "ENDLESS"
    finally:
        original.replace(path)
    if nonsense := NONSENSE.search(result.stdout):
        return f"BROKEN ({nonsense[0][1:].strip()[:100]})"
    return {0: "SURVIVED", 1: "caught"}.get(
        result.returncode, f"BROKEN (pytest ended with {result.returncode})"
    )


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("words", nargs="*", help="only the bounds with one of these in their name")
    parser.add_argument("--list", action="store_true", help="show the bounds and their tests")
    arguments = parser.parse_args()

    def is_chosen(bound: str) -> bool:
        return any(word in bound for word in arguments.words or [""])

    bounds = {bound: tests for bound, tests in named_bounds().items() if is_chosen(bound)}
    untested = list(filter(is_chosen, untested_bounds()))
    for bound in untested:
        print(f"NO TEST   {bound}")
    if arguments.list:
        print("\n".join(f"{bound}\n    " + "\n    ".join(tests) for bound, tests in bounds.items()))
        return int(bool(untested))
    if not bounds:
        sys.exit("No test names such a bound.")
    with tempfile.TemporaryDirectory() as folder:
        copy, caught = Path(folder), 0
        for name in COPIED:
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy2)(ROOT / name, copy / name)
        unchanged = run_tests(sorted({test for tests in bounds.values() for test in tests}), copy)
        if unchanged.returncode:
            sys.exit(f"{unchanged.stdout}{unchanged.stderr}\nThe tests fail with no bound raised.")
        for bound, tests in bounds.items():
            caught += (verdict := verdict_on(bound, tests, copy)) == "caught"
            print(f"{verdict:9} {bound}", flush=True)
    print(f"{caught} of {len(bounds)} raised bounds were caught, and {len(untested)} have no test.")
    return int(caught < len(bounds) or bool(untested))


if __name__ == "__main__":
    sys.exit(main())
