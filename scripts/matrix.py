"""Run the tests on each supported Python, and on the lowest versions that setup.cfg allows.

    python scripts/matrix.py [--only 3.13 lowest] [--folder DIR] [-- arguments for pytest]

An interpreter is `python3.N` on the PATH, or else comes from conda-forge through micromamba. The
environments are kept in the folder, so a second run starts at once.
"""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

from requirements import PYTHONS, ROOT, USERS_EXTRAS, requirements

LOWEST = "lowest"  # on the oldest Python
IN_PARALLEL = ["--numprocesses", "auto", "--maxprocesses", "8", "--dist", "worksteal"]


def interpreter(version: str, folder: Path) -> str:
    """The path of that Python. A name on the PATH may be a version manager's shim, so it is tried."""
    found = shutil.which(f"python{version}")
    if found and subprocess.run([found, "-V"], capture_output=True, check=False).returncode == 0:
        return found
    if not shutil.which("micromamba"):
        sys.exit(f"Put python{version} or micromamba on the PATH.")
    prefix = folder / f"python{version}"
    if not prefix.exists():
        create = ["micromamba", "create", "--yes", "--quiet", "--channel", "conda-forge"]
        subprocess.run([*create, "--prefix", prefix, f"python={version}"], check=True)
    return str(prefix / ("python.exe" if os.name == "nt" else "bin/python"))


def lowest_versions() -> list[str]:
    """A pin for each package that users install. The tools of the tests stay free."""
    return [
        f"{requirement.name}=={limit.version}"
        for requirement in requirements(USERS_EXTRAS)
        for limit in requirement.specifier
        if limit.operator == ">="
    ]


def passes(name: str, folder: Path, pytest_arguments: list[str]) -> bool:
    """Whether the requirements install in the environment of this name, and the tests pass there."""
    home = folder / name
    python = home / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        version = PYTHONS[0] if name == LOWEST else name
        subprocess.run([interpreter(version, folder), "-m", "venv", home], check=True)
    pins = lowest_versions() if name == LOWEST else []
    install = ["pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile", "--editable"]
    steps = [[*install, ".[test]", *pins], ["pytest", *pytest_arguments]]
    return all(subprocess.run([python, "-m", *step], cwd=ROOT, check=False).returncode == 0 for step in steps)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=[*PYTHONS, LOWEST], default=[*PYTHONS, LOWEST])
    parser.add_argument("--folder", type=Path, default=ROOT / ".venv-matrix")
    parser.add_argument("pytest", nargs="*", default=IN_PARALLEL)
    given = parser.parse_args()
    results = {name: passes(name, given.folder.resolve(), given.pytest) for name in given.only}
    for name, passed in results.items():
        print(f"{name:8} {'passed' if passed else 'FAILED'}")
    return 0 if all(results.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
