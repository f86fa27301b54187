"""Kelley's cutting-plane step: where in each box its cuts allow the least objective.

These are many tiny LPs, solved at once by the dual simplex method; a solver's call would cost more than each.
The simplex only suggests weights for the cuts. The bound is the least of their weighted sum over the box,
which holds for any weights, so neither rounding nor stopping early can make it false.
"""

import numpy as np

from scheloc_cp.problem.types import Floats
from scheloc_cp.solvers.placement.boxes import Boxes, Cuts

PIVOTS_PER_DEPOT = 5
LEAST_VIOLATION, LEAST_PIVOT = 1e-13, 1e-10
TIE_BREAK = 1e-11  # a small cost on each depot's stock keeps the simplex from cycling


def combine_cuts(boxes: Boxes, cutoff: float) -> Boxes:
    """The boxes that may still beat `cutoff`, narrowed and bounded, each probe at its lowest place."""
    weights, stock = _solve(boxes)
    assert np.isfinite(weights * boxes.offset).all() and np.isfinite(stock).all(), "a NaN would drop a box"
    timed = (weights * boxes.timed).sum(axis=0)
    weights = weights / np.where(timed > 0, timed, 1.0)
    offset = (weights * (boxes.offset - boxes.cuts.noise(boxes.total))).sum(axis=0)
    slope = (weights * boxes.slope).sum(axis=1)
    bound = np.maximum(boxes.bound, np.where(timed > 0, boxes.ranges.least(slope) + offset, 0.0))
    probe = boxes.ranges.nearest(stock)
    height = (boxes.slope * probe[:, None]).sum(axis=0) + boxes.offset
    slack = 1 * boxes.timed - height / np.maximum(np.where(boxes.timed > 0, bound, boxes.total), 1e-200)
    order = np.argsort(np.where(weights > 0, np.inf, -slack), axis=0)
    boxes = boxes._replace(
        slope=np.take_along_axis(boxes.slope, order[None], axis=1),
        offset=np.take_along_axis(boxes.offset, order, axis=0),
        timed=np.take_along_axis(boxes.timed, order, axis=0),
        bound=bound,
        probe=probe,
    )
    combined = Cuts(slope[:, None], offset[None], np.sign(timed)[None])
    every = (np.concatenate(pair, axis=-2) for pair in zip(boxes.cuts, combined, strict=True))
    return boxes.narrowed(Cuts(*every), cutoff)


def _solve(boxes: Boxes) -> tuple[Floats, Floats]:
    """The weights by (cut, box), and the placement. The unknowns are the scaled stock and the objective."""
    slots, cuts = boxes.slope.shape[:2]
    width, hours = boxes.high - boxes.low, np.where(boxes.bound > 0, boxes.bound, 1.0)
    unit = np.maximum(width.max(axis=0), 1e-12 * boxes.total + 1e-300)
    own = np.concatenate([boxes.slope * unit, -(boxes.timed * hours)[None]])
    scale = np.maximum(np.abs(own).max(axis=0), 1e-100)
    is_stock = np.append(np.ones(slots), 0.0)
    shared = np.vstack([-np.eye(slots + 1), np.eye(slots, slots + 1), is_stock, -is_stock])
    spare = (boxes.total - boxes.low.sum(axis=0)).clip(0, width.sum(axis=0)) / unit
    at_low = (boxes.slope * boxes.low[:, None]).sum(axis=0) + boxes.offset
    rows = np.concatenate([np.broadcast_to(shared, (boxes.size, *shared.shape)), (own / scale).T], axis=1)
    limits = np.vstack([np.zeros((slots + 1, boxes.size)), width / unit, spare, -spare, -at_low / scale]).T
    weights, solution = _dual_simplex(rows, limits)
    return weights.T[-cuts:] / scale, boxes.low + solution.T[:-1] * unit


def _dual_simplex(rows: Floats, limits: Floats) -> tuple[Floats, Floats]:
    """Minimise the last unknown with `rows · unknowns <= limits`; the first rows say that none is negative.

    By (problem, row): the multipliers, which for an infeasible problem are a ray that proves it so.
    """
    count, _, size = rows.shape
    basis, inverse = np.tile(np.arange(size), (count, 1)), np.tile(-np.eye(size), (count, 1, 1))
    prices = np.tile(np.append(TIE_BREAK * np.sqrt(np.arange(2, size + 1)), 1.0), (count, 1))
    weights, solution, going = np.zeros(limits.shape), np.zeros((count, size)), np.arange(count)
    for _ in range(PIVOTS_PER_DEPOT * size):
        violation = (rows[going] @ solution[going, :, None])[..., 0] - limits[going]
        np.put_along_axis(violation, basis[going], 0.0, axis=1)
        violated = violation.max(axis=1) > LEAST_VIOLATION
        going, entering = going[violated], violation.argmax(axis=1)[violated]
        if not len(going):
            break
        parts = (rows[going, entering][:, None] @ inverse[going])[:, 0]
        steps = np.where(parts > LEAST_PIVOT, prices[going] / np.maximum(parts, LEAST_PIVOT), np.inf)
        stuck = np.isinf(steps.min(axis=1))
        prices[going[stuck]], weights[going[stuck], entering[stuck]] = -parts[stuck], 1.0
        going, entering, parts, steps = (each[~stuck] for each in (going, entering, parts, steps))
        leaving, step, each = steps.argmin(axis=1), steps.min(axis=1), np.arange(len(going))
        column = inverse[going, :, leaving] / parts[each, leaving][:, None]
        inverse[going] -= column[..., None] * parts[:, None]
        prices[going] = np.maximum(prices[going] - step[:, None] * parts, 0)
        inverse[going, :, leaving], prices[going, leaving], basis[going, leaving] = column, step, entering
        solution[going] = (inverse[going] @ limits[going[:, None], basis[going], None])[..., 0]
    np.put_along_axis(weights, basis, np.where(prices > 1e-15, prices, 0.0), axis=1)
    return weights, solution
