"""Why an instance has no plan, with the names and the numbers."""

import numpy as np

from scheloc_cp.problem.errors import InfeasibleError, some_names
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.types import Ints, Mask
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.solvers.arrays import Arrays


class NoOpenSetError(InfeasibleError):
    """A method proved that no open set has a plan. `explain_no_open_set` puts that in the user's words."""


def refuse_if_plainly_infeasible(instance: Instance, arrays: Arrays) -> None:
    """Raise `InfeasibleError` for the causes that need no search."""
    required = np.flatnonzero(arrays.must_open)
    if len(required) > arrays.open_count:
        raise InfeasibleError(
            f"infeasible: {len(required)} depots are must_open ({_depots(instance, arrays, required)}), "
            f"but max_open is {arrays.open_count}"
        )
    if not len(arrays.demand):
        return
    usable = required if len(required) == arrays.open_count else np.arange(len(arrays.rate))
    _check_reach(instance, arrays, usable)
    largest = np.lexsort((-arrays.stock, ~arrays.must_open))[: arrays.open_count]
    total, held = arrays.demand.sum(), arrays.stock[largest].sum()
    if held < total * (1 - STOCK_SLACK):
        raise InfeasibleError(
            f"infeasible: the points need {total:.15g} {instance.unit}, but with {arrays.open_count} open "
            f"the stock is at most {held:.15g} {instance.unit} ({_depots(instance, arrays, largest)})"
        )
    if not arrays.split:
        most = np.where(np.isfinite(arrays.travel[:, usable]), arrays.stock[usable], 0).max(axis=1)
        for point in np.flatnonzero(arrays.demand * (1 - STOCK_SLACK) > most)[:1]:
            raise InfeasibleError(
                f"infeasible: {instance.point_ids[arrays.points[point]]} needs {arrays.demand[point]:.15g} "
                f"{instance.unit} from one depot (split is false), but none in its reach has more stock "
                f"than {most[point]:.15g} {instance.unit}"
            )
    _check_stock_in_reach(instance, arrays, usable)


def explain_no_open_set(instance: Instance, arrays: Arrays) -> InfeasibleError:
    """The message once a search has ruled out every open set."""
    from scheloc_cp.solvers.greedy import greedy_depots

    depots = greedy_depots(arrays)
    whole = "" if arrays.split else ", each from one depot"
    message = (
        f"infeasible: no {arrays.open_count} of the {len(arrays.rate)} depots can reach and supply "
        f"all points ({arrays.demand.sum():.15g} {instance.unit}{whole})"
    )
    try:
        _check_reach(instance, arrays, depots)
        _check_stock_in_reach(instance, arrays, depots)
    except InfeasibleError as example:
        cause = str(example).removeprefix("infeasible: ")
        message += f". With {_depots(instance, arrays, depots)} open, for example, {cause}"
    else:
        stocks = [f"{instance.depot_ids[arrays.depots[k]]} {arrays.stock[k]:.15g}" for k in depots]
        message += f". The whole demands do not fit into the stock ({some_names(stocks)})"
    more = ". Raise max_open" if arrays.open_count < len(arrays.rate) else ""
    return InfeasibleError(message + more)


def _check_reach(instance: Instance, arrays: Arrays, depots: Ints) -> None:
    if (stranded := np.isinf(arrays.travel[:, depots].min(axis=1))).any():
        which = "any depot" if len(depots) == len(instance.depots) else "any open depot"
        raise InfeasibleError(f"infeasible: {_needs(instance, arrays, stranded)} cannot reach {which}")


def _check_stock_in_reach(instance: Instance, arrays: Arrays, depots: Ints) -> None:
    open_set = arrays.open_set(depots)
    if np.isinf(open_set.stock).all():
        return
    reach = np.isfinite(open_set.travel)
    short = np.ones(len(arrays.demand), bool)
    if not reach.all():
        from scheloc_cp.solvers.flow.scenario import load_by

        if not isinstance(found := load_by(open_set, np.zeros(len(depots)), 1e200), np.ndarray):
            return
        short = found
    near = depots[reach[short].any(axis=0)]
    if (held := arrays.stock[near].sum()) < arrays.demand[short].sum() * (1 - STOCK_SLACK):
        raise InfeasibleError(
            f"infeasible: {_needs(instance, arrays, short)} can reach only "
            f"{_depots(instance, arrays, near)}, with a stock of {held:.15g} {instance.unit}"
        )


def _needs(instance: Instance, arrays: Arrays, points: Mask) -> str:
    names = some_names([instance.point_ids[index] for index in arrays.points[points]])
    return f"{names} (demand {arrays.demand[points].sum():.15g} {instance.unit})"


def _depots(instance: Instance, arrays: Arrays, depots: Ints) -> str:
    return some_names([instance.depot_ids[index] for index in sorted(arrays.depots[depots])])
