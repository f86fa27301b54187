"""Rules about the source that no linter holds."""

import ast
import re
from collections import defaultdict
from pathlib import Path

import pytest

from scheloc_cp.commands.main import main

PACKAGE = Path(__file__).parent.parent / "scheloc_cp"


@pytest.fixture(scope="module")
def modules():
    return {
        path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text("utf-8"))
        for path in PACKAGE.rglob("*.py")
    }


def test_no_public_class_name_is_defined_twice(modules):
    homes = defaultdict(list)
    for path, tree in modules.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(path)
    assert homes["Instance"] == ["problem/instance.py"]
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_only_the_commands_write_a_flag(modules):
    commands = [main.get_command(None, name) for name in main.list_commands(None)]
    flags = {
        flag for command in commands for each in command.params for flag in each.opts + each.secondary_opts
    }
    writers = {
        path
        for path, tree in modules.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant)
        and isinstance(node.value, str)
        and flags & set(re.findall(r"--[a-z][a-z-]*", node.value))
    }
    assert "commands/solve.py" in writers
    assert sorted(path for path in writers if not path.startswith("commands/")) == []
