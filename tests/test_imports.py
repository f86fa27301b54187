"""What a command loads. The layers themselves are held by `make lint`."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent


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
