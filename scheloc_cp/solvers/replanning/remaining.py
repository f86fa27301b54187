"""The amounts of the rest of a day. They are fixed before any time is, as in a plan."""

from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.day.state import DayState
from scheloc_cp.problem.day.truckload import ROUNDING, Truckload, sites_of, totals
from scheloc_cp.problem.types import Floats, Mask
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.solvers.core.fair_shares import fair_shares


class Remaining(NamedTuple):
    """What is left to plan. Amounts are weights.

    Attributes:
        state: How the day stands.
        usable: The waiting loads whose depot and road still work, in the earlier sheet's order.
        due: By (point, good): what it is still to get. Under a shortage, that is its fair share.
        need: `due`, or what `usable` brings where only rounding parts the two. The new loads bring this.
        stock: By (depot, good): what it has left.
        reach: By (point, depot): the pairs that may be used.
    """

    state: DayState
    usable: list[Truckload]
    due: Floats
    need: Floats
    stock: Floats
    reach: Mask

    @classmethod
    def of(cls, state: DayState) -> "Remaining":
        instance = state.instance
        has_road = state.roads[sites_of(instance, state.waiting)]
        usable = [load for load, ok in zip(state.waiting, has_road, strict=True) if ok and load.amount > 0]
        claimed = totals(instance, usable)[1]
        stock = np.maximum(state.held - state.given, 0.0)
        stock = np.where(
            np.isfinite(stock) & (abs(stock - claimed) <= state.rounding(state.held)), claimed, stock
        )
        due = need = np.maximum(state.demand * _day_shares(state, stock) - state.received, 0.0)
        if state.has_begun:
            due, need = _rounded(state, usable, due, stock)
        reach = _reach(state, need, stock)
        usable = [load for load in usable if _may_stay(state, load, need, reach)]
        return cls(state, sorted(usable, key=lambda load: load.start), due, need, stock, reach)

    @property
    def needy(self) -> Mask:
        """By point."""
        return np.asarray(self.need.any(axis=1))


def _day_shares(state: DayState, stock: Floats) -> Floats:
    """Fair shares of the whole day's demand. What a point has received is a stock that it alone reaches."""
    shares = np.ones(state.demand.shape)
    if state.instance.shortage != "share":
        return shares
    for good, (demand, got) in enumerate(zip(state.demand.T, state.received.T, strict=True)):
        if not (needy := demand > got).any():
            continue
        # Points with the same roads and the same share so far fare alike, so they count as one.
        alike = np.column_stack([state.roads[needy], (got[needy] / demand[needy]).round(9)])
        kinds, kind = np.unique(alike, axis=0, return_inverse=True)
        reach = np.hstack([kinds[:, :-1] > 0, np.eye(len(kinds), dtype=bool)])
        held = np.concatenate([stock[:, good], np.bincount(kind, got[needy]).astype(float)])
        shares[needy, good] = fair_shares(reach, np.bincount(kind, demand[needy]).astype(float), held)[kind]
    return shares


def shares_in_stock(roads: Mask, need: Floats, stock: Floats) -> Floats:
    """By (point, good): the share of `need` that the stock can meet, if it is shared fairly."""
    shares = np.ones(need.shape)
    for good, needy in enumerate(need.T > 0):
        if needy.any():
            shares[needy, good] = fair_shares(roads[needy], need[needy, good], stock[:, good])
    return shares


def _rounded(state: DayState, usable: list[Truckload], due: Floats, stock: Floats) -> tuple[Floats, Floats]:
    """What is due and what to plan, such that the rounding in the earlier sheet changes none of its loads."""
    instance, promised = state.instance, totals(state.instance, usable)[0]
    whole = due
    if instance.goods:
        whole = np.floor(due / instance.piece_weights * (1 + ROUNDING)) * instance.piece_weights
    as_promised = (due - promised <= state.leeway(usable)) & (promised - due <= state.leeway(()))
    need = np.where(as_promised, promised, whole)
    shares = shares_in_stock(state.roads, need, stock)
    if instance.goods:  # pieces that were rounded up are taken back where their stock is now needed
        as_promised &= (shares == 1) | (promised <= whole)
        return np.where(as_promised, np.maximum(promised, whole), due), np.where(as_promised, promised, whole)
    if (need * (1 - shares) <= state.leeway(())).all():  # the stock is short by rounding alone
        need = need * np.where(shares < 1, shares * (1 - STOCK_SLACK), 1.0)
    return need, need


def _reach(state: DayState, need: Floats, stock: Floats) -> Mask:
    """Every road; but without splits, a point stays with the depot that has begun to serve it, if it can."""
    if state.instance.split:
        return state.roads
    begun = np.zeros(state.roads.shape, bool)
    begun[sites_of(state.instance, state.settled)] = True
    begun &= state.roads
    begun &= need.sum(axis=1) @ begun <= stock.sum(axis=1) * (1 + STOCK_SLACK)
    return np.where(begun.any(axis=1, keepdims=True), begun, state.roads)


def _may_stay(state: DayState, load: Truckload, need: Floats, reach: Mask) -> bool:
    point, depot = state.instance.point_index[load.point], state.instance.depot_index[load.depot]
    return bool(reach[point, depot] and need[point].any())
