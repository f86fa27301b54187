"""The compiled depth-first search. A node gives each slot a region, whose ideal depot stands in for it.

The bound is the mean, over events and patterns of slots down, of the highest water level of any set of
points. A child's regions lie inside its parent's, so it starts from the parent's levels, looks only at the
sets that its regions are farther from, and leaves as soon as the mean reaches the threshold.

Levels are single floats, which doubles the speed; `tables.py` rounds every figure to the safe side.
"""

from typing import Any, NamedTuple

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.runtime.compiled import jit
from scheloc_cp.solvers.search.regions.tables import FAR, Floats32, Tables, smallest_tables

MOST_LEAVES = 64  # then the caller solves some, which teaches it better sets
ZERO, TINY, NEVER, RISEN = np.float32(0), np.float32(1e-36), np.float32(FAR), np.float32(1 + 1e-6)
Ideal = tuple[np.float32, np.float32, Floats32, np.float32, np.float32]  # up, down, is_down, rate, stock

# Counting references to the arrays would cost more than the arithmetic, so `explore` makes them all.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
# Python never calls the inner ones, and their wrappers would only be slow to compile.
_INNER: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_inlined = jit(**_OPTIONS, **_INNER, fastmath={"nnan", "nsz", "reassoc", "contract"})


class _Space(NamedTuple):
    """`stack` holds the waiting nodes; `path` and `levels` are by depth, and the last five are scratch."""

    stack: Ints
    depths: Ints
    path: Ints
    levels: Floats32
    leaves: Ints
    credit: Floats
    rank: Ints
    changed: Ints
    chances: Floats
    weights: Floats
    sums: Floats32


class Explored(NamedTuple):
    """The nodes that are `left`, the open sets that may beat the threshold, and what each set has added."""

    left: Ints
    leaves: Ints
    credit: Floats
    work: int
    threshold: float


def explore(tables: Tables, roots: Ints, threshold: float, work: int, improving: bool = False) -> Explored:
    """Search below `roots`, the last first, for about `work` levels.

    With `improving`, the threshold comes down to the bound of each open set that is found.
    """
    (events, _), (slots, patterns) = tables.demand.shape, tables.is_down.shape
    deepest = slots * tables.height + 2
    stack = np.vstack([roots, np.zeros((deepest * (slots + 1), slots), np.int64)])
    space = _Space(
        stack,
        np.ones(len(stack), np.int64),
        np.zeros((deepest, slots), np.int64),
        np.zeros((deepest, events, patterns), np.float32),
        np.zeros((MOST_LEAVES, slots), np.int64),
        np.zeros(tables.demand.shape),
        np.zeros(slots, np.int64),
        np.zeros(slots, np.int64),
        np.zeros(patterns),
        np.zeros((events, patterns)),
        np.zeros((4, patterns), np.float32),
    )
    top, found, unused, threshold = _search(tables, space, len(roots), float(threshold), int(work), improving)
    return Explored(stack[:top], space.leaves[:found], space.credit, work - unused, threshold)


def warm_up() -> None:
    explore(smallest_tables(), np.zeros((0, 1), np.int64), 1.0, 1)


@jit(**_OPTIONS)
def _search(
    tables: Tables, space: _Space, top: int, threshold: float, work: int, improving: bool
) -> tuple[int, int, int, float]:
    stack, rank, slots, found = space.stack, space.rank, len(space.rank), 0
    while top and work > 0 and found < MOST_LEAVES:
        top, work = top - 1, work - 64
        depth = space.depths[top]
        node = space.path[depth]
        widest, width = -1, -1.0
        for slot in range(slots):
            node[slot], rank[slot] = stack[top, slot], 0
            for other in range(slot):
                rank[slot] += node[other] == node[slot]
            score = tables.width[node[slot]]
            if tables.left[node[slot]] >= 0 and score > width:
                widest, width = node[slot], score
        if not _is_possible(tables, node, rank):
            continue
        bound, spent = _bound(tables, space, depth, threshold, widest < 0)
        work -= spent
        if bound >= threshold:
            continue
        if widest < 0:
            for slot in range(slots):
                space.leaves[found, slot] = node[slot]
            found, threshold = found + 1, bound if improving else threshold
            continue
        left, right, count = tables.left[widest], tables.right[widest], 0
        for slot in range(slots):
            count += node[slot] == widest
        for to_left in range(max(count - tables.size[right], 0), min(count, tables.size[left]) + 1):
            for slot in range(slots):
                half = left if rank[slot] < to_left else right
                stack[top, slot] = half if node[slot] == widest else node[slot]
            space.depths[top] = depth + 1
            top += 1
    return top, found, work, threshold


@_inlined
def _is_possible(tables: Tables, node: Ints, rank: Ints) -> bool:
    """Whether no depot fills two slots, as it may in a neighbourhood, and the requirements can be met."""
    for slot in range(len(node)):
        if rank[slot] >= tables.size[node[slot]] > 0:
            return False
    for row in range(len(tables.needed)):
        worth = 0.0
        for slot in range(len(node)):
            worth += tables.worth[row, node[slot], rank[slot]]
        if worth < tables.needed[row]:
            return False
    return True


@_inlined
def _bound(tables: Tables, space: _Space, depth: int, threshold: float, is_leaf: bool) -> tuple[float, int]:
    """The node's bound, or as much of it as reaches the threshold; and the work that it took."""
    node, parent, release = space.path[depth], space.path[depth - 1], tables.release
    (events, sets), patterns = tables.demand.shape, len(tables.order)
    bound, changes, work, anew = 0.0, 0, events * patterns, depth == 1 or is_leaf
    for event in range(events):
        bound += _inherit(tables, space, depth, event)
    for slot in range(len(node)):
        if node[slot] != parent[slot]:
            space.changed[changes], changes = slot, changes + 1
            anew |= tables.rate[node[slot]] < tables.rate[parent[slot]]
    for point_set in range(sets if is_leaf else tables.usual_sets):
        count = patterns if is_leaf or point_set < tables.leading_sets else tables.likely_patterns
        for event in range(events):
            if bound >= threshold:
                return bound, work
            worse = anew
            for change in range(changes):
                new, old = node[space.changed[change]], parent[space.changed[change]]
                worse |= tables.stock[event, new] < tables.stock[event, old]
                worse |= release[event, point_set, new, 0] > release[event, point_set, old, 0]
                worse |= release[event, point_set, new, 1] > release[event, point_set, old, 1]
            if worse and tables.demand[event, point_set] > 0:
                work += count + 16
                if _lacks(tables, space, depth, event, point_set, count):
                    gain = _fill(tables, space, depth, event, point_set, count)
                    bound, work = bound + gain, work + 4 * count
                    space.credit[event, point_set] += min(gain, threshold)
    return bound, work


@_inlined
def _inherit(tables: Tables, space: _Space, depth: int, event: int) -> float:
    """Take the parent's levels, and weigh them by this node's odds."""
    chances, weights, node, size = space.chances, space.weights[event], space.path[depth], 1
    before, levels = space.levels[depth - 1, event], space.levels[depth, event]
    chances[0] = tables.probability[event]
    for slot in range(len(node) if len(chances) > 1 else 0):
        risk, down = tables.risk[event, node[slot], space.rank[slot]], chances[size:]
        for pattern in range(size):
            down[pattern] = chances[pattern] * risk
            chances[pattern] *= 1 - risk
        size *= 2
    for pattern in range(len(weights)):
        weights[pattern] = chances[tables.order[pattern]]
    mean = 0.0
    for pattern in range(len(weights)):
        levels[pattern] = before[pattern]
        mean += weights[pattern] * before[pattern]
    return mean


@_inlined
def _ideal(tables: Tables, node: Ints, slot: int, event: int, point_set: int) -> Ideal:
    """A slot past the last loads nothing."""
    region = node[min(slot, len(node) - 1)]
    up, down = tables.release[event, point_set, region, 0], tables.release[event, point_set, region, 1]
    up = up if slot < len(node) else NEVER
    return (
        up,
        down,
        tables.is_down[min(slot, len(node) - 1)],
        tables.rate[region],
        tables.stock[event, region],
    )


@_inlined
def _start(ideal: Ideal, pattern: int) -> np.float32:
    return max(ideal[0], ideal[1] * ideal[2][pattern])


@_inlined
def _loaded(ideal: Ideal, start: np.float32, level: np.float32) -> np.float32:
    return min(ideal[3] * max(level - start, ZERO), ideal[4])


@_inlined
def _lacks(tables: Tables, space: _Space, depth: int, event: int, point_set: int, count: int) -> bool:
    """Whether, in any of the first `count` patterns, the slots cannot load the set by its level.

    Four slots at a time keep the sums in registers.
    """
    node, levels, loaded = space.path[depth], space.levels[depth, event], space.sums[0]
    for pattern in range(count):
        loaded[pattern] = ZERO
    for slot in range(0, len(node), 4):
        a, b = _ideal(tables, node, slot, event, point_set), _ideal(tables, node, slot + 1, event, point_set)
        c, d = (
            _ideal(tables, node, slot + 2, event, point_set),
            _ideal(tables, node, slot + 3, event, point_set),
        )
        for pattern in range(count):
            level = levels[pattern] * RISEN
            loaded[pattern] += (
                _loaded(a, _start(a, pattern), level)
                + _loaded(b, _start(b, pattern), level)
                + _loaded(c, _start(c, pattern), level)
                + _loaded(d, _start(d, pattern), level)
            )
    lacking, demand = np.int32(0), tables.demand[event, point_set]
    for pattern in range(count):
        lacking |= np.int32(loaded[pattern] < demand)
    return bool(lacking)


@_inlined
def _fill(tables: Tables, space: _Space, depth: int, event: int, point_set: int, count: int) -> float:
    """Raise the levels to the set's, and return what that adds to the mean.

    A step goes as far as the slots at work would need, but not past the next to start: never too far.
    """
    node, levels, weights = space.path[depth], space.levels[depth, event], space.weights[event]
    missing, slope, bend, before = space.sums[0], space.sums[1], space.sums[2], space.sums[3]
    demand, may_run_dry = tables.demand[event, point_set], False
    for slot in range(len(node)):
        may_run_dry |= tables.stock[event, node[slot]] < demand
    for pattern in range(count):
        before[pattern] = levels[pattern]
    for _ in range(3 * len(node)):
        for pattern in range(count):
            missing[pattern], slope[pattern], bend[pattern] = demand, ZERO, NEVER
        for slot in range(0, len(node), 2):
            a, b = (
                _ideal(tables, node, slot, event, point_set),
                _ideal(tables, node, slot + 1, event, point_set),
            )
            for pattern in range(count):
                level, from_a, from_b = levels[pattern], _start(a, pattern), _start(b, pattern)
                by_a, by_b = _loaded(a, from_a, level), _loaded(b, from_b, level)
                missing[pattern] -= by_a + by_b
                slope[pattern] += (a[3] if (from_a <= level) & (by_a < a[4]) else ZERO) + (
                    b[3] if (from_b <= level) & (by_b < b[4]) else ZERO
                )
                bend[pattern] = min(
                    bend[pattern],
                    min(from_a if from_a > level else NEVER, from_b if from_b > level else NEVER),
                )
        unfinished = np.int32(0)
        for pattern in range(count):
            level = levels[pattern]
            step = level + max(missing[pattern], ZERO) / max(slope[pattern], TINY)
            levels[pattern] = min(step, bend[pattern])
            unfinished |= np.int32(((step > bend[pattern]) | may_run_dry) & (levels[pattern] > level))
        if not unfinished:
            break
    gain = 0.0
    for pattern in range(count):
        gain += weights[pattern] * (levels[pattern] - before[pattern])
    return gain
