"""Instances whose answers are known without any solver of ours."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np

from scheloc_cp import Depot, Instance, Point, read_instance
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.options import Options

INSTANCES = Path(__file__).parent.parent / "instances"
REGRESSION = INSTANCES / "regression"

with open(REGRESSION / "optima.csv", newline="") as file:
    OPTIMA = {
        row["file"].removesuffix(".json"): {name: float(row[name]) for name in ("expected", "worst")}
        for row in csv.DictReader(file)
    }

# For each case of the optional rules: the least expected unmet amount, and then the expected makespan.
RULE_CASES = REGRESSION / "rules"
with open(RULE_CASES / "optima.csv", newline="") as file:
    RULE_OPTIMA = {
        row["file"].removesuffix(".json"): {name: float(row[name]) for name in ("unmet", "expected")}
        for row in csv.DictReader(file)
    }


def rule_case(name):
    return read_instance(RULE_CASES / f"{name}.json")


def build(travel, demands, rates, max_open=None, depot_fields=None, **fields):
    """Depots D1, D2, ... and points P1, P2, ...; `depot_fields` maps a field to its value at each depot."""
    extras = depot_fields or {}
    return Instance(
        depots=[
            Depot(id=f"D{k + 1}", loading_rate=rate, **{name: values[k] for name, values in extras.items()})
            for k, rate in enumerate(rates)
        ],
        points=[Point(id=f"P{j + 1}", demand=demand) for j, demand in enumerate(demands)],
        travel_hours=travel,
        max_open=max_open or len(rates),
        **fields,
    )


def valley():
    """A truck comes at 1 h and loads for 2 h, but one time in five not before 4 h: 0.8 x 3 + 0.2 x 6."""
    return build([[1]], [40], [20], depot_fields={"disruption_probability": [0.2], "recovery_hours": [4]})


def all_open(instance):
    """The scenario with every depot open and down, and their downtimes."""
    lowered = Lowered.of(instance, Options())
    worst = replace(lowered.events.worst, downtime=lowered.events.worst.downtime.max(axis=0, keepdims=True))
    return OpenSet(lowered, np.arange(len(lowered.rate))).scenario(worst, 0), worst.downtime[0]
