"""Which loads of a new sheet differ from the earlier one's."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

from scheloc_cp.problem.day.truckload import Truckload

SAME_AMOUNT = 1e-6
SAME_HOURS = 0.5 / 60  # a sheet shows minutes
CHANGES = ("", "time", "bay", "truck", "amount")  # from the smallest to the largest


def marked(old: Sequence[Truckload], new: Sequence[Truckload]) -> tuple[list[Truckload], list[Truckload]]:
    """The `new` loads with their `changed` and `serial` set, and the `old` ones that are cancelled.

    A new load is paired with the old one of the same depot and point that is most like it. Its serial is 0
    if there is none.
    """
    left = defaultdict(list)
    for load in old:
        left[_errand(load)].append(load)
    paired: dict[int, Truckload] = {}
    for change in CHANGES:
        for row, load in enumerate(new):
            earlier = () if row in paired else left[_errand(load)]
            if twin := next((each for each in earlier if _change(each, load) == change), None):
                left[_errand(load)].remove(twin)
                paired[row] = load._replace(changed=change, serial=twin.serial)
    loads = [paired.get(row, load._replace(changed="new", serial=0)) for row, load in enumerate(new)]
    return loads, [load for cancelled in left.values() for load in cancelled]


def change_count(old: Sequence[Truckload], new: Sequence[Truckload]) -> tuple[int, int]:
    """The loads that are new, cancelled or of another amount; and those that only move."""
    loads, cancelled = marked(old, new)
    marks = Counter(load.changed for load in loads)
    return len(cancelled) + marks["new"] + marks["amount"], marks["time"] + marks["bay"] + marks["truck"]


def _errand(load: Truckload) -> tuple[str, str, int]:
    """A truck that has set off can only be paired with itself."""
    return load.depot, load.point, load.serial if load.state else 0


def _change(old: Truckload, new: Truckload) -> str:
    was, now = old.goods or {}, new.goods or {}
    amounts = (old.amount, new.amount), *((was.get(good, 0.0), now.get(good, 0.0)) for good in was | now)
    if not all(math.isclose(*pair, rel_tol=SAME_AMOUNT) for pair in amounts):
        return "amount"
    if old.truck != new.truck:
        return "truck"
    if old.bay != new.bay:
        return "bay"
    return "time" if abs(old.start - new.start) > SAME_HOURS else ""
