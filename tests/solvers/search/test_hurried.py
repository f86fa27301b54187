"""A run too short to load the compiled code still searches for its depots."""

import json
import math
import random
import threading

import pytest

from scheloc_cp import read_instance, solve
from scheloc_cp.solvers.search import steps


@pytest.mark.parametrize("seed", range(3))
def test_swaps_come_before_compiled_code_that_loads_too_late(seed, monkeypatch, tmp_path):
    draw = random.Random(seed).uniform

    def sites(count, **fields):
        return [{"id": f"S{k}", "x": draw(0, 200), "y": draw(0, 200), **fields} for k in range(count)]

    depots = sites(10, loading_rate=5000, disruption_probability=0.2, recovery_hours=2)
    fields = {"format": "scheloc-instance/1", "max_open": 3, "depots": depots, "points": sites(20, demand=30)}
    (path := tmp_path / "instance.json").write_text(json.dumps(fields))
    instance, stop = read_instance(path), threading.Event()
    listed = solve(instance).plan

    monkeypatch.setattr(steps, "FEW_OPEN_SETS", 0)
    monkeypatch.setattr(steps, "FEW_SCENARIOS", 0)
    monkeypatch.setattr(steps, "HURRIED_SECONDS", math.inf)
    monkeypatch.setattr(steps, "load_compiled", lambda name, clock: stop.set())
    assert solve(instance, stop=stop).plan.objective == pytest.approx(listed.objective)
