"""What setup.cfg requires, for the scripts that try it elsewhere."""

from configparser import ConfigParser
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[1]
PYTHONS = ("3.11", "3.12", "3.13")
USERS_EXTRAS = ("dask", "gis", "web")


def requirements(extras: tuple[str, ...], **system: str) -> list[Requirement]:
    """Those of the package and its `extras` whose markers hold here, or on the `system` described."""
    setup = ConfigParser()
    setup.read(ROOT / "setup.cfg", encoding="utf-8")
    lists = [
        setup["options"]["install_requires"],
        *(setup["options.extras_require"][name] for name in extras),
    ]
    listed = [Requirement(line) for text in lists for line in text.splitlines() if line]
    kept = [each for each in listed if each.marker is None or each.marker.evaluate(system)]
    for requirement in kept:
        requirement.marker = None
    return kept
