"""What the bounds of a box rest on, checked at random placements in random boxes."""

from dataclasses import replace

import numpy as np
import pytest

from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.workers import Workers
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.engines.flow.engine import FlowEngine
from scheloc_cp.solvers.placement.boxes import Boxes, Ranges
from scheloc_cp.solvers.placement.minimax import combine_cuts
from scheloc_cp.solvers.placement.placement_search import PlacementSearch
from scheloc_cp.solvers.placement.supply import Supply, stocked


@pytest.mark.bounds(
    "scheloc_cp.solvers.placement.probing:Prober.probe[bound]",
    "scheloc_cp.solvers.placement.probing:Prober.probe[estimate]",
    "scheloc_cp.solvers.placement.probing:_chords[0]",
    "scheloc_cp.solvers.placement.probing:_chords[1]",
    "scheloc_cp.solvers.placement.shares:shares_in[least]",
    "scheloc_cp.solvers.placement.shares:shares_in[slope]",
    "scheloc_cp.solvers.placement.minimax:combine_cuts[bound]",
)
@pytest.mark.parametrize("seed", range(40))
def test_no_placement_of_a_box_is_below_its_cut_or_its_bound(seed):
    instance = random_small_instance(seed, 6, 5, always=["total_stock", "events", "shortage"])
    options, rng = Options(objective=("expected", "worst", "cvar")[seed % 3]), np.random.default_rng(seed)
    lowered = Lowered.of(replace(instance, max_open=len(instance.depots)), options)
    task, supply, depots = Task(lowered, options, Clock(60)), Supply(lowered), np.arange(len(lowered.rate))
    search, whole = (
        PlacementSearch(task, FlowEngine(Workers(1)), supply, 1e6, 0.0),
        supply.ranges(depots[:, None]),
    )
    centre = whole.nearest(rng.uniform(whole.low, whole.high))
    reach = whole.total * rng.choice([0.02, 0.2, 1])
    ranges = Ranges(
        np.maximum(centre - reach, whole.low), np.minimum(centre + reach, whole.high), whole.total
    )
    stocks = [ranges.nearest(rng.uniform(ranges.low, ranges.high))[:, 0] for _ in range(4)]
    exact = np.array([search.evaluate(task, stocked(lowered, depots, stock)).objective for stock in stocks])
    estimates = search.prober.estimates(np.tile(depots[:, None], len(stocks)), np.array(stocks).T)
    assert estimates == pytest.approx(exact)
    box = Boxes.of(depots[:, None], ranges)
    for _ in range(3):
        found = search.prober.probe(box)
        assert (stocks @ found.cuts.slope[:, -1, 0] + found.cuts.offset[-1, 0] <= exact + 1e-8).all()
        box = combine_cuts(box.with_cuts(found.cuts), np.inf)
        assert max(box.bound[0], found.bound[0]) <= exact.min() + 1e-8


def test_cuts_combine_to_where_they_cross():
    """With 10 in all, max(1 + a, 9 - 3 a) is least at a = 2; a limit of a >= 4 moves that to 5."""
    box = Boxes.of(np.array([[0], [1]]), Ranges(np.zeros((2, 1)), np.full((2, 1), 10.0), np.array([10.0])))
    box.slope[0, :2, 0], box.offset[:2, 0] = [1, -3], [1, 9]
    lowest = combine_cuts(box, np.inf)
    assert (lowest.bound[0], *lowest.probe[:, 0]) == pytest.approx((3, 2, 8))
    box.slope[0, 2], box.offset[2], box.timed[2] = -1, 4, 0
    assert combine_cuts(box, np.inf).bound == pytest.approx([5])
    assert combine_cuts(box, 6.0).high[:, 0] == pytest.approx([5, 6])
    box.offset[2] = 11
    assert combine_cuts(box, np.inf).size == 0
