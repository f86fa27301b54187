"""Why an instance has no plan, with the names and the numbers."""

import numpy as np

from scheloc_cp.errors import InfeasibleError, some_names
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.types import Ints, Mask
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.solvers.core.lowering import Lowered


class NoOpenSetError(InfeasibleError):
    """A method proved that no open set has a plan. `explain_no_open_set` puts that in the user's words."""


def refuse_if_plainly_infeasible(instance: Instance, lowered: Lowered) -> None:
    """Raise `InfeasibleError` for the causes that need no search."""
    required = np.flatnonzero(lowered.must_open)
    if len(required) > lowered.open_count:
        raise InfeasibleError(
            f"infeasible: {len(required)} depots are must_open ({_depots(instance, lowered, required)}), "
            f"but max_open is {lowered.open_count}"
        )
    if not len(lowered.demand):
        return
    usable = required if len(required) == lowered.open_count else np.arange(len(lowered.rate))
    _check_reach(instance, lowered, usable)
    largest = np.lexsort((-lowered.stock, ~lowered.must_open))[: lowered.open_count]
    total, held = lowered.demand.sum(), lowered.stock[largest].sum()
    if held < total * (1 - STOCK_SLACK):
        raise InfeasibleError(
            f"infeasible: the points need {total:.15g} {instance.unit}, but with {lowered.open_count} open "
            f"the stock is at most {held:.15g} {instance.unit} ({_depots(instance, lowered, largest)})"
        )
    if not lowered.split:
        most = np.where(np.isfinite(lowered.travel[:, usable]), lowered.stock[usable], 0).max(axis=1)
        for point in np.flatnonzero(lowered.demand * (1 - STOCK_SLACK) > most)[:1]:
            raise InfeasibleError(
                f"infeasible: {instance.point_ids[lowered.points[point]]} needs {lowered.demand[point]:.15g} "
                f"{instance.unit} from one depot (split is false), but none in its reach has more stock "
                f"than {most[point]:.15g} {instance.unit}"
            )
    _check_stock_in_reach(instance, lowered, usable)


def explain_no_open_set(instance: Instance, lowered: Lowered) -> InfeasibleError:
    """The message once a search has ruled out every open set."""
    from scheloc_cp.solvers.core.greedy import greedy_depots

    depots = greedy_depots(lowered)
    whole = "" if lowered.split else ", each from one depot"
    message = (
        f"infeasible: no {lowered.open_count} of the {len(lowered.rate)} depots can reach and supply "
        f"all points ({lowered.demand.sum():.15g} {instance.unit}{whole})"
    )
    try:
        _check_reach(instance, lowered, depots)
        _check_stock_in_reach(instance, lowered, depots)
    except InfeasibleError as example:
        cause = str(example).removeprefix("infeasible: ")
        message += f". With {_depots(instance, lowered, depots)} open, for example, {cause}"
    else:
        stocks = [f"{instance.depot_ids[lowered.depots[k]]} {lowered.stock[k]:.15g}" for k in depots]
        message += f". The whole demands do not fit into the stock ({some_names(stocks)})"
    more = ". Raise max_open" if lowered.open_count < len(lowered.rate) else ""
    return InfeasibleError(message + more)


def _check_reach(instance: Instance, lowered: Lowered, depots: Ints) -> None:
    if (stranded := np.isinf(lowered.travel[:, depots].min(axis=1))).any():
        which = "any depot" if len(depots) == len(instance.depots) else "any open depot"
        raise InfeasibleError(f"infeasible: {_needs(instance, lowered, stranded)} cannot reach {which}")


def _check_stock_in_reach(instance: Instance, lowered: Lowered, depots: Ints) -> None:
    open_set = lowered.open_set(depots)
    if np.isinf(open_set.stock).all():
        return
    reach = np.isfinite(open_set.travel)
    short = np.ones(len(lowered.demand), bool)
    if not reach.all():
        from scheloc_cp.solvers.engines.flow.scenario import load_by

        if not isinstance(found := load_by(open_set, np.zeros(len(depots)), 1e200), np.ndarray):
            return
        short = found
    near = depots[reach[short].any(axis=0)]
    if (held := lowered.stock[near].sum()) < lowered.demand[short].sum() * (1 - STOCK_SLACK):
        raise InfeasibleError(
            f"infeasible: {_needs(instance, lowered, short)} can reach only "
            f"{_depots(instance, lowered, near)}, with a stock of {held:.15g} {instance.unit}"
        )


def _needs(instance: Instance, lowered: Lowered, points: Mask) -> str:
    names = some_names([instance.point_ids[index] for index in lowered.points[points]])
    return f"{names} (demand {lowered.demand[points].sum():.15g} {instance.unit})"


def _depots(instance: Instance, lowered: Lowered, depots: Ints) -> str:
    return some_names([instance.depot_ids[index] for index in sorted(lowered.depots[depots])])
