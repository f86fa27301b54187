"""The command that a refused import ends with. It holds no guess: only what is certain, and blanks."""

import os
import shlex
import subprocess
from collections.abc import Iterable

from scheloc_cp.commands.output import flag_and_values
from scheloc_cp.errors import InputError
from scheloc_cp.io.tables.log import BLANKS, Refusal

Argument = tuple[str | None, str | None]  # a flag and its value; either may be absent


def with_command(error: InputError, arguments: Iterable[Argument]) -> InputError:
    """The error, then the same import with the options that would mend it in place of any wrong ones."""
    fixes: dict[Argument, Argument] = {}
    for flag, values in map(flag_and_values, error.fixes if isinstance(error, Refusal) else ()):
        fixes.setdefault(_subject((flag, values[0])), (flag, values[0]))
    kept = [argument for argument in arguments if _subject(argument) not in fixes]
    words = [
        "scheloc",
        "import",
        *(word for pair in (*kept, *fixes.values()) for word in pair if word is not None),
    ]
    endings = {(value or "").rpartition("=")[2] for _, value in fixes.values()}
    has_choices = isinstance(error, Refusal) and error.has_choices
    if blanks := [blank for blank in BLANKS if blank in endings]:
        lead = f"Fill in {', '.join(blanks)}{', add your choice,' * has_choices} and run:"
    elif has_choices:
        lead = "Add your choice, and run:"
    else:
        lead = "If that is what you mean, run:" if fixes else "Once that is corrected, run again:"
    line = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
    return InputError(error.message + f"\n{lead}\n  {line}")


def _subject(argument: Argument) -> Argument:
    """What an option is about: `--column points.id=A` and `--column points.id=B` cannot stand together."""
    flag, value = argument
    return flag, value.partition("=")[0].casefold() if flag and value and "=" in value else None
