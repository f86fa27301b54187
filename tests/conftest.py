import pytest
from click.testing import CliRunner

from scheloc_cp.commands.main import main


def pytest_configure(config):
    config.addinivalue_line("markers", "bounds(*names): fails if one is raised; see scripts/raise_bounds.py")


@pytest.fixture
def run():
    """Run the command line in this process. A traceback fails the test."""
    return lambda *arguments: CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
