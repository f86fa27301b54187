import pytest
from click.testing import CliRunner

from scheloc_cp.commands.main import main


@pytest.fixture
def run():
    """Run the command line in this process. A traceback fails the test."""
    return lambda *arguments: CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
