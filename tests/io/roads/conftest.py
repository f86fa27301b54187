from tests.io.importing.conftest import imports

__all__ = ["imports"]
