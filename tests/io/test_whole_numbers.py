"""A fraction where a JSON file needs a whole number."""

import json

import pytest

from scheloc_cp import InputError, read_instance, write_instance
from tests.cases import valley


def test_the_message_says_what_is_wrong_with_it(tmp_path):
    write_instance(valley(), path := tmp_path / "instance.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"max_open": 1.5}))
    with pytest.raises(InputError, match=r"max_open: must be a whole number.*not one with a decimal point"):
        read_instance(path)
