"""Why an instance has no plan, with the names and the numbers."""

import math
from collections.abc import Iterator

import numpy as np

from scheloc_cp.errors import InfeasibleError, NoPlanError, some_names
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.types import Ints, Mask
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.fair_shares import fair_shares
from scheloc_cp.solvers.core.greedy import greedy_depots
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.shortfall import MissingStock, least_shortfall

SHARE_IT = Message("serve fair shares of what there is with ", Setting("shortage", "share"))
SHOWN_DIGITS = 6  # of the stock to add, which is rounded up
MOST_DEPOTS_EXPLAINED = 3


class NoOpenSetError(InfeasibleError):
    """A method proved that no open set has a plan. `explain_no_open_set` puts that in the user's words."""


def refuse_if_plainly_infeasible(
    instance: Instance, lowered: Lowered, clock: Clock, supply: bool = True
) -> None:
    """Raise `InfeasibleError` for causes that need no search. Stock and reach count only with `supply`."""
    causes, root = _Causes(instance, lowered), lowered.choices.root
    for cause in causes.of_choices():
        raise InfeasibleError(f"infeasible: {cause}")
    usable = np.sort(np.concatenate([root.fixed, root.candidates if root.slots else root.fixed[:0]]))
    for cause in causes.of_supply(usable) if supply and not lowered.shares_shortage else ():
        shortfall = _shortfall(lowered, clock)
        raise InfeasibleError(
            f"infeasible: {cause}", remedy=_either(causes.more_stock(shortfall), _share_it(lowered))
        )


def explain_no_open_set(instance: Instance, lowered: Lowered, clock: Clock) -> InfeasibleError:
    """The error to raise once a search has ruled out every open set."""
    causes, choices, depots = _Causes(instance, lowered), lowered.choices, greedy_depots(lowered)
    within = "" if choices.budget == np.inf else f" within the budget of {choices.budget:.15g}"
    placed = (
        "" if lowered.total_stock is None else f", from a total stock of {causes.amount(lowered.total_stock)}"
    )
    whole = "" if lowered.split else ", each from one depot"
    cause = (
        f"infeasible: no {choices.size} of the {len(lowered.rate)} depots{within} can reach and supply "
        f"all points ({causes.amount(lowered.need.max())}{whole}{placed})"
    )
    more_depots, last_resort = Message(), _share_it(lowered)
    if choices.size < len(lowered.rate):
        more_depots = Message(
            "raise ", Setting("budget") if choices.size < choices.most else Setting("max_open")
        )
    if shortfall := _shortfall(lowered, clock):
        cause += f". The whole demands do not fit into the stock: {causes.of_packing(shortfall)}"
    elif example := next(causes.of_supply(depots), None):
        cause += f". With {causes.depots(depots)} open, for example, {example}"
    elif lowered.fleet:
        cause += ". Cut roads part the points into more regions than the trucks can serve"
        last_resort = Message("add ", Setting("trucks"), " or let them start elsewhere")
    elif lowered.full_trucks:
        stocks = [f"{causes.depots(np.array([k]))} {lowered.capacity[k]:.15g}" for k in depots]
        cause += f". The full trucks do not fit into the stock ({some_names(stocks)})"
    return InfeasibleError(cause, remedy=_either(causes.more_stock(shortfall), more_depots, last_resort))


def explain_no_plan(instance: Instance, lowered: Lowered, error: NoPlanError) -> NoPlanError:
    """The error of a run that ended without a plan, with the stock that would surely give one."""
    if (shortfall := _shortfall(lowered, Clock(0))) is None:
        return error
    causes = _Causes(instance, lowered)
    return NoPlanError(
        error.cause + f". The whole demands may not fit into the stock: {causes.of_packing(shortfall)}",
        remedy=_either(causes.more_stock(shortfall), error.remedy),
    )


def _shortfall(lowered: Lowered, clock: Clock) -> MissingStock | None:
    """None unless each point has one depot, and more stock is what would help."""
    found = None if lowered.split or lowered.is_unlimited else least_shortfall(lowered, clock)
    return found if found and found.extra.any() else None


def _share_it(lowered: Lowered) -> Message:
    return SHARE_IT if lowered.split and not lowered.full_trucks else "let demands be split and " + SHARE_IT


def _either(*remedies: str) -> Message:
    return Message.joined(", or ", remedies)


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
                "from one depot (demands may not be split), but none in its reach has more stock "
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

    def of_packing(self, shortfall: MissingStock) -> str:
        """The depots that the best assignment found would overdraw most, with their points."""
        lowered, parts = self._lowered, []
        for depot in np.argsort(-shortfall.extra)[: np.count_nonzero(shortfall.extra)][
            :MOST_DEPOTS_EXPLAINED
        ]:
            pairs = zip(lowered.impacts, shortfall.depot_of, strict=True)
            given = np.array([impact.demand[depot_of == depot].sum() for impact, depot_of in pairs])
            number = int((given - lowered.stock[:, depot]).argmax())
            event, points = lowered.impacts[number].event, shortfall.depot_of[number] == depot
            parts.append(
                ("" if event is None else f"in event {event!r}, ")
                + f"{self._needs(number, points)} would have to come from {self.depots(np.array([depot]))}, "
                + f"which has {self.amount(lowered.stock[number, depot])}"
            )
        return ("at best, " if shortfall.is_least else "in the best packing found, ") + "; and ".join(parts)

    def more_stock(self, shortfall: MissingStock | None) -> str:
        """The remedy of adding stock; empty without a shortfall."""
        if shortfall is None:
            return ""
        short = np.flatnonzero(shortfall.extra)
        amounts = [_rounded_up(shortfall.extra[depot], self._lowered.capacity[depot]) for depot in short]
        each = [f"{self.amount(more)} at {self.depots(short[[i]])}" for i, more in enumerate(amounts)]
        in_all = f"{self.amount(sum(amounts))} in all: " * (len(each) > 1)
        least = "; no less will do" if shortfall.is_least else ""
        return f"add stock ({in_all}{', '.join(each)}{least})"

    def amount(self, value: float) -> str:
        return f"{value:.12g} {self._instance.unit}"

    def depots(self, depots: Ints) -> str:
        return some_names([self._instance.depot_ids[index] for index in sorted(self._lowered.depots[depots])])

    def _needs(self, number: int, points: Mask) -> str:
        impact = self._lowered.impacts[number]
        names = some_names([self._instance.point_ids[index] for index in impact.points[points]])
        return f"{names} (demand {self.amount(impact.demand[points].sum())})"


def _rounded_up(extra: float, stock: float) -> float:
    """To `SHOWN_DIGITS`, but not for the dust of a sum, which a `stock` may be passed by."""
    step = 10.0 ** (math.floor(math.log10(extra)) + 1 - SHOWN_DIGITS)
    return math.ceil((extra - STOCK_SLACK / 2 * (stock + extra)) / step) * step
