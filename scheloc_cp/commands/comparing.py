"""What `crosscheck` and `bench` share: their solver flags, and their instances."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from scheloc_cp.commands.inputs import load_instance
from scheloc_cp.commands.solver_options import solver_options
from scheloc_cp.compare.entrants import PROBLEM_OPTIONS
from scheloc_cp.problem.instance import Instance
from scheloc_cp.solvers.methods import KERNEL_OPTIONS

comparison_options = solver_options(
    *("time_limit", "gap", *PROBLEM_OPTIONS, "workers", "seed"),
    *("samples", "formulation", "kernel_solver", *KERNEL_OPTIONS),
)


def named_instances(files: Sequence[Path]) -> list[tuple[str, Instance]]:
    """Every file is read at once, so that a wrong one is named before any time is spent."""
    paths = [file.parent.resolve() / file.name for file in files]
    namesakes = defaultdict(list)
    for path in paths:
        namesakes[path.stem].append(path)
    names = [_short_name(path, namesakes[path.stem]) for path in paths]
    return list(zip(names, map(load_instance, files), strict=True))


def _short_name(path: Path, namesakes: Sequence[Path]) -> str:
    """The file's stem, with as many of its folders, and its suffix, as it takes to tell it from the rest."""
    other_folders = [other.parent.parts for other in namesakes if other.parent != path.parent]
    folders, depth = path.parent.parts, int(bool(other_folders))
    while any(other[-depth:] == folders[-depth:] for other in other_folders):
        depth += 1
    alone_in_folder = len(other_folders) == len(namesakes) - 1
    shown = folders[max(len(folders) - depth, 1) :]
    name = "/".join([*shown, path.stem if alone_in_folder else path.name])
    # One spelling in every locale and on every file system, so that a benchmark can resume elsewhere.
    return unicodedata.normalize("NFC", os.fsencode(name).decode(errors="backslashreplace"))
