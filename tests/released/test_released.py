"""Programs written against a release keep working. Additions are allowed, if they are optional."""

import json
from pathlib import Path

import pytest

from scheloc_cp import solve
from tests.cases import valley
from tests.released.surface import flags, python_api

RELEASES = {path.stem: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*.json")}


def broken_calls(released, today):
    """How a call with the `released` parameters could now fail, or mean something else."""
    by_name = {name: rest for name, *rest in today}
    for place, (name, kind, *default) in enumerate(released):
        if name not in by_name:
            yield f"{name} is gone"
        elif kind.startswith("positional") and (list(by_name).index(name), by_name[name][0]) != (place, kind):
            yield f"{name} has moved"
        elif default and by_name[name][1:] != default:
            yield f"{name} has another default"
    for name, (kind, *default) in by_name.items():
        if not (default or kind.startswith("var") or any(name == known for known, *_ in released)):
            yield f"{name} is new and required"


@pytest.mark.parametrize("version", RELEASES)
def test_the_python_api(version):
    released, today = RELEASES[version]["python"], python_api()
    assert released.keys() - today.keys() == set()
    callables = {name: parameters for name, parameters in released.items() if parameters is not None}
    assert [(name, how) for name, old in callables.items() for how in broken_calls(old, today[name])] == []


@pytest.mark.parametrize("version", RELEASES)
def test_the_flags_of_every_command(version):
    released, today = RELEASES[version]["flags"], flags()
    assert released.keys() - today.keys() == set()
    commands = {name.split()[0] for name in released}
    for name, now in today.items():
        if old := released.get(name):
            assert now["values"] in (old["values"], -1), name  # -1 is any number
            assert now["repeats"] >= old["repeats"] and now["required"] <= old["required"], name
            assert not now["choices"] or set() < set(old["choices"]) <= set(now["choices"]), name
        elif name.split()[0] in commands:
            assert not now["required"], name


def test_the_options_of_solve():
    """They are keywords that its signature does not show."""
    general = {"time_limit": 30, "workers": 1, "seed": 1, "open": ["D1"], "max_open": 1, "least_haul": True}
    kernel = {"bucket_length": 2, "bucket_count": 1, "drop_count": 1, "solve_limit": 10}
    models = {"formulation": "tight", "kernel_solver": "cp", "split": True}
    assert solve(valley(), "mpoks", **general, **kernel, **models).objective == pytest.approx(3.6)
    sampled = solve(valley(), objective="cvar", cvar_level=0.5, samples=50, scheduler=None)
    assert sampled.status == "estimated"


@pytest.mark.parametrize(
    ("today", "faults"),
    [
        ("a b=1 c=2", []),
        ("b=1", ["a is gone", "b has moved"]),
        ("a c=2 b=1", ["b has moved"]),
        ("a b=2", ["b has another default"]),
        ("a b=1 c", ["c is new and required"]),
    ],
)
def test_a_break_is_noticed(today, faults):
    def parsed(text):
        return [
            [name, "positional_or_keyword", *rest] for name, *rest in (w.split("=") for w in text.split())
        ]

    assert list(broken_calls(parsed("a b=1"), parsed(today))) == faults
