"""Open sets under a count and a budget, against a plain listing."""

import itertools

import numpy as np
import pytest

from scheloc_cp.solvers.core.choices import Choices, Requirement


def drawn(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(2, 8)
    cost, must = rng.integers(0, 6, count).astype(float), np.arange(count) < rng.integers(2)
    choices = Choices(must, int(rng.integers(1, count + 1)), cost, cost[0] + rng.choice([0, 3, 8, np.inf]))
    allowed = [
        frozenset(depots)
        for size in range(choices.most + 1)
        for depots in itertools.combinations(range(count), size)
        if cost[list(depots)].sum() <= choices.budget and must[list(depots)].sum() == must.sum()
    ]
    return choices, {one for one in allowed if not any(one < other for other in allowed)}, rng.random(count)


def listed(branch):
    return [frozenset(row) - {-1} for row in branch.open_sets().tolist()]


@pytest.mark.parametrize("seed", range(60))
def test_a_branch_and_its_halves_list_the_sets_to_which_nothing_can_be_added(seed):
    choices, full, _ = drawn(seed)
    assert set(listed(choices.root)) == full
    assert len(full) <= choices.root.count
    if choices.root.slots:
        assert sorted(map(sorted, itertools.chain(*map(listed, choices.root.halves())))) == sorted(
            map(sorted, full)
        )


@pytest.mark.parametrize("seed", range(60))
def test_narrowing_keeps_every_set_that_meets_the_requirement(seed):
    choices, full, worth = drawn(seed)
    best = max(worth[list(depots)].sum() for depots in full)
    kept = listed(choices.root.narrowed(Requirement(worth, 0.9 * best)))
    assert {depots for depots in full if worth[list(depots)].sum() >= 0.9 * best} <= set(kept)
    assert choices.root.narrowed(Requirement(worth, worth.sum() + 1)) is None
