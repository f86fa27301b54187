"""Imports point one way, so that agreement between the methods and the checker means something."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
OURS = ("scheloc_cp", "mip_reference")
MAY_IMPORT = {
    "mip_reference": ["mip_reference"],
    "scheloc_cp/problem": ["scheloc_cp.problem"],
    "scheloc_cp/io": ["scheloc_cp.problem", "scheloc_cp.io"],
    "scheloc_cp/report": ["scheloc_cp.problem", "scheloc_cp.report", "scheloc_cp.io.files"],
    "scheloc_cp/solvers": ["scheloc_cp.problem", "scheloc_cp.solvers", "mip_reference"],
    "scheloc_cp/compare": [
        f"scheloc_cp.{part}" for part in ("problem", "io", "report", "solvers", "compare")
    ],
}


def imports(folder):
    """Everything that the folder's modules import, at any depth."""
    found = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                found.update(f"{node.module}.{alias.name}" for alias in node.names)
    assert found, f"{folder} has no modules"
    return found


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_layers(folder):
    ours = {name for name in imports(folder) if name.startswith(OURS)}
    assert {name for name in ours if not name.startswith(tuple(MAY_IMPORT[folder]))} == set()
    assert not any(name.split(".")[0] == "click" for name in imports(folder))


@pytest.mark.parametrize("method", ["cp", "cp_full", "milp", "kernel"])
def test_no_compared_method_borrows_the_flow(method):
    assert not any(
        "solvers.flow" in name or "ortools.graph" in name for name in imports(f"scheloc_cp/solvers/{method}")
    )


def test_verify_loads_no_solver():
    script = (
        "import sys; from scheloc_cp.commands.main import main\n"
        "files = ['tests/formats/instance-1.json', 'tests/formats/plan-1.json']\n"
        "main(['verify', *files], standalone_mode=False)\n"
        "print([name for name in sys.modules if name.startswith(('ortools', 'scheloc_cp.solvers'))])"
    )
    ran = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    assert ran.stdout.startswith("Valid")
    assert ran.stdout.endswith("[]\n")
