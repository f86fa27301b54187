"""Why an instance has no plan, with the names and the numbers."""

from collections.abc import Iterator

import numpy as np

from scheloc_cp.errors import InfeasibleError, some_names
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.types import Ints, Mask
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.solvers.core.fair_shares import fair_shares
from scheloc_cp.solvers.core.greedy import greedy_depots
from scheloc_cp.solvers.core.lowering import Lowered

SHARE_IT = "To serve fair shares of what there is, use --shortage share"


class NoOpenSetError(InfeasibleError):
    """A method proved that no open set has a plan. `explain_no_open_set` puts that in the user's words."""


def refuse_if_plainly_infeasible(instance: Instance, lowered: Lowered) -> None:
    """Raise `InfeasibleError` for the causes that need no search."""
    causes, root = _Causes(instance, lowered), lowered.choices.root
    for cause in causes.of_choices():
        raise InfeasibleError(f"infeasible: {cause}")
    usable = np.sort(np.concatenate([root.fixed, root.candidates if root.slots else root.fixed[:0]]))
    for cause in () if lowered.shares_shortage else causes.of_supply(usable):
        raise InfeasibleError(f"infeasible: {cause}. {_way_out(lowered)}")


def explain_no_open_set(instance: Instance, lowered: Lowered) -> InfeasibleError:
    """The message once a search has ruled out every open set."""
    causes, choices, depots = _Causes(instance, lowered), lowered.choices, greedy_depots(lowered)
    within = "" if choices.budget == np.inf else f" within the budget of {choices.budget:.15g}"
    placed = (
        "" if lowered.total_stock is None else f", from a total stock of {causes.amount(lowered.total_stock)}"
    )
    whole = "" if lowered.split else ", each from one depot"
    message = (
        f"infeasible: no {choices.size} of the {len(lowered.rate)} depots{within} can reach and supply "
        f"all points ({causes.amount(lowered.need.max())}{whole}{placed})"
    )
    if example := next(causes.of_supply(depots), None):
        message += f". With {causes.depots(depots)} open, for example, {example}"
    elif not placed:
        stocks = [f"{causes.depots(np.array([k]))} {lowered.capacity[k]:.15g}" for k in depots]
        whole = "full trucks" if lowered.full_trucks and lowered.split else "whole demands"
        message += f". The {whole} do not fit into the stock ({some_names(stocks)})"
    if choices.size < len(lowered.rate):
        message += ". Raise " + (
            "max_open" if choices.size == choices.most and not within else "the budget or max_open"
        )
    return InfeasibleError(f"{message}. {_way_out(lowered)}")


def _way_out(lowered: Lowered) -> str:
    return SHARE_IT + (
        "" if lowered.split and not lowered.full_trucks else ", with demands that may be split"
    )


class _Causes:
    def __init__(self, instance: Instance, lowered: Lowered) -> None:
        self._instance, self._lowered = instance, lowered

    def of_choices(self) -> Iterator[str]:
        choices, required = self._lowered.choices, self._lowered.choices.root.fixed
        names, budget = self.depots(required), f"but the budget is {choices.budget:.15g}"
        if len(required) > choices.most:
            yield f"{len(required)} depots are must_open ({names}), but max_open is {choices.most}"
        if choices.root.money < 0:
            cost = choices.cost[required].sum()
            yield f"{names} must open and cost {cost:.15g}, {budget}"
        if not choices.size:
            yield f"the cheapest depot costs {choices.cost.min():.15g}, {budget}"

    def of_supply(self, depots: Ints) -> Iterator[str]:
        """Why some event cannot be served, even by the best of these depots."""
        for number, impact in enumerate(self._lowered.impacts):
            where = "" if impact.event is None else f"in event {impact.event!r}, "
            if len(impact.points):
                yield from (where + cause for cause in self._of_impact(number, depots))

    def _of_impact(self, number: int, depots: Ints) -> Iterator[str]:
        lowered, impact = self._lowered, self._lowered.impacts[number]
        reach, need = np.isfinite(impact.drive[:, depots]), lowered.need[number]
        if (stranded := reach.sum(axis=1) == 0).any():
            which = "any depot" if len(depots) == len(self._instance.depots) else "any open depot"
            yield f"{self._needs(number, stranded)} cannot reach {which}"
        if lowered.total_stock is not None:
            left = lowered.total_stock * impact.stock_left[depots].max()
            if left < need * (1 - STOCK_SLACK):
                lost = f", of which at most {self.amount(left)} is left" * bool(left < lowered.total_stock)
                total = self.amount(lowered.total_stock)
                yield f"the points need {self.amount(need)}, but total_stock is {total}{lost}"
        if lowered.has_several_goods:
            yield from self._of_goods(number, depots, reach)
        if np.isinf(stock := lowered.stock[number, depots]).all():
            return
        usable = np.where(reach.any(axis=0), stock, 0.0)
        largest = np.lexsort((-usable, ~lowered.choices.must_open[depots]))[: lowered.choices.size]
        if (held := usable[largest].sum()) < need * (1 - STOCK_SLACK):
            yield (
                f"the points need {self.amount(need)}, but with {len(largest)} open "
                f"the stock is at most {self.amount(held)} ({self.depots(depots[largest])})"
            )
        most = np.where(reach, stock, 0).max(axis=1, initial=0.0)
        for point in () if lowered.split else np.flatnonzero(impact.demand * (1 - STOCK_SLACK) > most):
            yield (
                f"{self._instance.point_ids[impact.points[point]]} needs {self.amount(impact.demand[point])} "
                "from one depot (split is false), but none in its reach has more stock "
                f"than {self.amount(most[point])}"
            )
        if (short := fair_shares(reach, impact.demand, stock) < 1).any():
            near = reach[short].any(axis=0)
            yield (
                f"{self._needs(number, short)} can reach only {self.depots(depots[near])}, "
                f"with a stock of {self.amount(stock[near].sum())}"
            )

    def _of_goods(self, number: int, depots: Ints, reach: Mask) -> Iterator[str]:
        """The goods that fall short on their own, in pieces."""
        lowered, instance, impact = self._lowered, self._instance, self._lowered.impacts[number]
        needs = impact.good_demand / instance.piece_weights
        stocks = lowered.good_stock[number, depots] / instance.piece_weights
        for good, need, stock in zip(instance.good_ids, needs.T, stocks.T, strict=True):
            largest = np.lexsort((-stock, ~lowered.choices.must_open[depots]))[: lowered.choices.size]
            if (held := stock[largest].sum()) < need.sum() * (1 - STOCK_SLACK):
                yield (
                    f"the points need {need.sum():,.9g} of {good}, but with {len(largest)} open "
                    f"the stock is at most {held:,.9g} ({self.depots(depots[largest])})"
                )
            rows = np.flatnonzero(need)
            if len(rows) and len(short := rows[fair_shares(reach[rows], need[rows], stock) < 1]):
                names = some_names([instance.point_ids[index] for index in impact.points[short]])
                yield (
                    f"the need for {good} at {names} is {need[short].sum():,.9g}, "
                    f"but the depots in reach hold {stock[reach[short].any(axis=0)].sum():,.9g}"
                )

    def amount(self, value: float) -> str:
        return f"{value:.15g} {self._instance.unit}"

    def depots(self, depots: Ints) -> str:
        return some_names([self._instance.depot_ids[index] for index in sorted(self._lowered.depots[depots])])

    def _needs(self, number: int, points: Mask) -> str:
        impact = self._lowered.impacts[number]
        names = some_names([self._instance.point_ids[index] for index in impact.points[points]])
        return f"{names} (demand {self.amount(impact.demand[points].sum())})"
