"""Plans for the real problem: from a model's solution, and from greedy choices."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.amounts import Amounts, makespan_of
from scheloc_cp.solvers.core.answer import NOTHING_TO_LOAD, Answer, Outcome
from scheloc_cp.solvers.core.events import Key
from scheloc_cp.solvers.core.greedy import greedy_depots, greedy_outcomes
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.restoring import restore
from scheloc_cp.solvers.whole.scope import Scope

TOP_UP = 1e-6  # placed stock grows by up to this share, so that no solver's rounding leaves a depot short
SPECK = 2e-7  # of the stock placed: less at a depot is a solver's rounding


def open_set_in(scope: Scope, opened: Floats, stock: Floats | None = None) -> OpenSet | None:
    """The depots whose variable in `opened` rounds to 1, with any placed `stock`; None if not allowed."""
    lowered, depots = scope.lowered, scope.depots[opened > 0.5]
    if not len(depots):  # a shortage may leave nothing to hand out
        depots = np.intersect1d(scope.depots, lowered.choices.root.candidates)[:1]
    if not 0 < len(depots) <= lowered.choices.most or lowered.choices.money_left(depots) < 0:
        return None
    if stock is None:
        return OpenSet(lowered, depots)
    by_candidate = np.zeros(len(lowered.rate))
    by_candidate[scope.depots] = stock
    return _with_placed_stock(lowered, depots, by_candidate)


def answer_in(scope: Scope, open_set: OpenSet | None, loads: Sequence[Floats]) -> Answer | None:
    """A model's solution as a plan, if it is one.

    `loads` has a matrix for each scenario, by (point in need, depot of the scope), in any unit per point.
    """
    if open_set is None:
        return None
    scenarios, columns, solved = (
        scope.seen_by(open_set.depots),
        scope.depots.searchsorted(open_set.depots),
        [],
    )
    for index, key in enumerate(scenarios.identities()):
        scenario, matrix = (
            open_set.scenario(scenarios, index),
            loads[index][open_set.rows(key[0])][:, columns],
        )
        if len(matrix) and (amounts := restore(scenario, Amounts.from_matrix(matrix), scope.lowered.split)):
            solved.append((key, Outcome(makespan_of(scenario, amounts), 0.0, amounts)))
    return for_every_scenario(open_set, solved)


def for_every_scenario(open_set: OpenSet, solved: Iterable[tuple[Key, Outcome]]) -> Answer | None:
    """A plan from outcomes for some scenarios: the best where there are several.

    A scenario that has none takes the loads of another with its impact, since those are valid in it too.
    """
    best = dict(sorted(solved, key=lambda pair: -pair[1].makespan))
    spare = {impact: outcome for (impact, _), outcome in reversed(best.items())}
    scenarios, outcomes = open_set.lowered.events.scenarios(open_set.depots), []
    for index, key in enumerate(scenarios.identities()):
        if key in best:
            outcomes.append(best[key])
        elif not len((scenario := open_set.scenario(scenarios, index)).demand):
            outcomes.append(NOTHING_TO_LOAD)
        elif (other := spare.get(key[0])) and other.amounts:
            outcomes.append(replace(other, makespan=makespan_of(scenario, other.amounts), bound=0.0))
        else:
            return None
    return Answer(open_set, scenarios, outcomes, 0.0)


def expected_served(open_set: OpenSet) -> float:
    """What the depots are expected to hand out. The need less the unmet need would lose a sliver of it."""
    chances = open_set.lowered.impact_probability.tolist()
    return sum(chance * float(open_set.served(impact).sum()) for impact, chance in enumerate(chances))


def greedy_open_set(lowered: Lowered) -> OpenSet:
    """The greedy depots. Any stock to place is spread over them in proportion to their room."""
    depots = greedy_depots(lowered)
    if lowered.total_stock is None:
        return OpenSet(lowered, depots)
    return _with_placed_stock(lowered, depots, np.minimum(lowered.capacity, lowered.total_stock))


def greedy_answer(open_set: OpenSet) -> Answer | None:
    """The greedy plan for these depots; None if it runs out of stock or reach."""
    scenarios = open_set.lowered.events.scenarios(open_set.depots)
    answer = Answer(open_set, scenarios, greedy_outcomes(open_set, scenarios), 0.0)
    return answer if np.isfinite(answer.makespans).all() else None


def _with_placed_stock(lowered: Lowered, depots: Ints, stock: Floats) -> OpenSet:
    """The open set with `stock`, by candidate, scaled to lie within the total."""
    assert lowered.total_stock is not None
    if lowered.shares_shortage:  # all that is placed must then be handed out, and no load can be that small
        stock = np.where(stock > SPECK * stock[depots].sum(), stock, 0.0)
    scale = min(lowered.total_stock / (stock[depots].sum() or 1.0), 1 + TOP_UP)
    return OpenSet(replace(lowered, capacity=np.minimum(stock * scale, lowered.capacity)), depots)
