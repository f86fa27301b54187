"""The command that a refused import ends with."""

import os
import shlex
import subprocess
from collections.abc import Iterable

from scheloc_cp.errors import InputError
from scheloc_cp.io.tables.log import BLANKS, Refusal

Argument = tuple[str | None, str | None]  # a flag and its value; either may be absent


def with_command(error: InputError, arguments: Iterable[Argument]) -> str:
    """The message, then the same import with the options that would mend it in place of any wrong ones."""
    fixes: dict[Argument, Argument] = {}
    for fix in error.fixes if isinstance(error, Refusal) else ():
        flag, value = f"--{fix.name}", str(fix.value)
        fixes.setdefault(_subject((flag, value)), (flag, value))
    kept = [argument for argument in arguments if _subject(argument) not in fixes]
    words = [
        "scheloc",
        "import",
        *(word for pair in (*kept, *fixes.values()) for word in pair if word is not None),
    ]
    endings = {(value or "").rpartition("=")[2] for _, value in fixes.values()}
    if blanks := [blank for blank in BLANKS if blank in endings]:
        lead = f"Fill in {', '.join(blanks)} and run:"
    else:
        lead = "If that is what you mean, run:" if fixes else "Once that is corrected, run again:"
    return f"{error}\n{lead}\n  {subprocess.list2cmdline(words) if os.name == 'nt' else shlex.join(words)}"


def _subject(argument: Argument) -> Argument:
    """What an option is about: `--column points.id=A` and `--column points.id=B` cannot stand together."""
    flag, value = argument
    if flag == "--sum":
        return argument
    return flag, value.partition("=")[0].casefold() if flag and value and "=" in value else None
