"""The public functions take files as well as objects, and their options are typed and documented."""

import inspect
from dataclasses import fields

import pytest

from scheloc_cp import InputError, SolveOptions, TruckType, solve, write_instance
from scheloc_cp.messages import Setting
from scheloc_cp.problem.shorthand import parse_fleet, parse_share
from scheloc_cp.solvers.core.options import Options
from tests.cases import valley


@pytest.mark.parametrize("kind", [str, lambda path: path])
def test_solve_reads_a_path(tmp_path, kind):
    write_instance(valley(), tmp_path / "valley.json")
    assert solve(kind(tmp_path / "valley.json")).objective == pytest.approx(3.6)


def test_something_else_is_refused():
    with pytest.raises(InputError, match="instance: must be an Instance or the path of its file, not a dict"):
        solve({"depots": []})


@pytest.mark.parametrize("option", fields(Options), ids=lambda option: option.name)
def test_every_option_is_typed_documented_and_in_the_signature(option):
    assert SolveOptions.__annotations__[option.name] == option.type
    assert f" {option.name}: " in SolveOptions.__doc__
    assert inspect.signature(solve).parameters[option.name].default == option.default


def test_trucks_in_short():
    assert parse_fleet("6x10") == (TruckType(id="truck", count=6, capacity=10),)
    assert parse_fleet(["6 X 10", "1×1.5@Old port"]) == (
        TruckType(id="truck1", count=6, capacity=10),
        TruckType(id="truck2", capacity=1.5, depot="Old port"),
    )


@pytest.mark.parametrize("text", ["6", "x10", "6x", "-1x10", "2.5x10", "6x1,5", "6x10@", 6])
def test_other_text_is_no_fleet(text):
    with pytest.raises(InputError, match=r"trucks: .* is not COUNTxCAPACITY"):
        parse_fleet(text)


@pytest.mark.parametrize(("text", "share"), [(0.02, 0.02), ("2%", 0.02), (" 0.5 % ", 0.005), ("0", 0)])
def test_a_share(text, share):
    assert parse_share(text, Setting("gap")) == share


@pytest.mark.parametrize("text", [2, "100%", "-1%", "nan", "two", ""])
def test_what_is_no_share(text):
    with pytest.raises(InputError, match="gap: must be a share below 1"):
        parse_share(text, Setting("gap"))
