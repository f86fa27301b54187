import pytest

from scheloc_cp import InputError
from scheloc_cp.compare.entrants import parse_entrants


def labels(methods, **flags):
    return [entrant.label for entrant in parse_entrants(methods, flags)]


def test_each_variant_has_one_spelling():
    methods = "mpoks:paper:milp, mpoks:milp:paper,milp:tight,milp,mpo:cp,"
    assert labels(methods) == ["mpoks:milp:paper", "milp", "mpo"]


def test_a_flag_goes_to_the_methods_that_honour_it_and_a_suffix_overrides_it():
    assert labels("flow,cp-full,milp:tight,mpoks", formulation="paper", kernel_solver="milp") == [
        "flow",
        "cp-full:paper",
        "milp",
        "mpoks:milp:paper",
    ]


def test_settings_name_what_is_not_the_default():
    flow, mpoks = parse_entrants("flow,mpoks", {"seed": 3, "split": False, "drop_count": 0, "open": ()})
    assert flow.settings == "seed=3 split=False"
    assert mpoks.settings == "seed=3 split=False drop_count=0"
    assert mpoks.problem_settings == "split=False"


def test_a_rule_given_by_a_flag_makes_another_problem():
    (flow,) = parse_entrants("flow", {"trip": "round", "budget": 9.5, "seed": 3, "max_open": 2})
    assert flow.problem_settings == "max_open=2 budget=9.5 trip=round"


def test_a_fleet_makes_another_problem_and_a_gap_another_run():
    (cp,) = parse_entrants("cp", {"trucks": ("6x10", "2x1.5@PORT"), "unloading": 0.5, "gap": "2%"})
    assert cp.problem_settings == "trucks=6x10+2x1.5@PORT unloading=0.5"
    assert cp.settings == "trucks=6x10+2x1.5@PORT unloading=0.5 gap=0.02"


@pytest.mark.parametrize(
    ("methods", "flags", "message"),
    [
        ("flwo", {}, "did you mean 'flow'"),
        (" , ", {}, "names no method"),
        ("flow:paper", {}, "flow cannot honour :paper; it takes no option"),
        ("milp:cp", {}, "it takes :tight, :paper"),
        ("milp:paper:tight", {}, "gives formulation two values"),
        ("flow,cp", {"formulation": "paper"}, "can honour formulation"),
        ("flow", {"time_limit": 0}, "time_limit"),
    ],
)
def test_refusals(methods, flags, message):
    with pytest.raises(InputError, match=message):
        parse_entrants(methods, flags)
