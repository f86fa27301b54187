"""Finding the Python that child processes run in."""

import os
import sys
from pathlib import Path


def find_python() -> str | None:
    """The path of an interpreter of this installation; None if it has none, as in a frozen program.

    Where Python is embedded, as in QGIS or a web server, `sys.executable` is the host program. Starting that
    would open a second window, and never answer.
    """
    versioned = f"python{sys.version_info.major}.{sys.version_info.minor}"
    names = ["python.exe", "Scripts/python.exe"] if os.name == "nt" else [f"bin/{versioned}"]
    own = Path(sys.executable or "")
    candidates = [own] if own.name.lower().startswith("python") else []
    candidates += [Path(prefix, name) for prefix in (sys.exec_prefix, sys.base_exec_prefix) for name in names]
    return next((str(path) for path in candidates if path.is_file()), None)
