"""Kernels are compiled in a child, and work where no cache can be written."""

import os
import subprocess
import sys

KERNELS = """
import numba

@numba.njit(cache=True)
def double(number):
    return 2 * number

def warm_up():
    double(1)
"""
SCRIPT = """
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.compiled import load_kernels

print(load_kernels("kernels", Clock(0)))
kernels = load_kernels("kernels", Clock(300))
print(kernels.double(21), sum(kernels.double.stats.cache_hits.values()))
"""


def test_first_use_from_a_read_only_install(tmp_path):
    """Files stand where numba would make its folders, which stops even root."""
    (tmp_path / "kernels.py").write_text(KERNELS)
    for name in ("__pycache__", "home"):
        (tmp_path / name).touch()
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "home"))
    environment = (
        os.environ
        | homes
        | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path]), "NUMBA_CACHE_DIR": ""}
    )
    ran = subprocess.run(
        [sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True, check=True
    )
    assert ran.stdout.split() == ["None", "42", "1"]
