"""Which rows of a new sheet differ from the earlier one's."""

import math
from collections import defaultdict
from collections.abc import Sequence

from scheloc_cp.views.dispatch import Truck

SAME_AMOUNT = 1e-6
SAME_HOURS = 0.5 / 60  # a sheet shows minutes
# From the closest likeness to none.
CHANGES = ("", "time", "bay", "amount")


def marked(old: Sequence[Truck], new: Sequence[Truck]) -> tuple[list[Truck], list[Truck]]:
    """The `new` trucks with their `changed` set, and the `old` ones that are cancelled."""
    left = defaultdict(list)
    for truck in old:
        left[_errand(truck)].append(truck)
    marks: dict[int, str] = {}
    for change in CHANGES:
        for row, truck in enumerate(new):
            earlier = () if row in marks else left[_errand(truck)]
            if twin := next((each for each in earlier if _change(each, truck) == change), None):
                left[_errand(truck)].remove(twin)
                marks[row] = change
    trucks = [truck._replace(changed=marks.get(row, "new")) for row, truck in enumerate(new)]
    return trucks, [truck for cancelled in left.values() for truck in cancelled]


def change_count(old: Sequence[Truck], new: Sequence[Truck]) -> tuple[int, int]:
    """The loads that are new, cancelled or of another amount; and those that only move."""
    trucks, cancelled = marked(old, new)
    marks = [truck.changed for truck in trucks]
    return len(cancelled) + marks.count("new") + marks.count("amount"), marks.count("time") + marks.count(
        "bay"
    )


def _errand(truck: Truck) -> tuple[str, str, float | None]:
    """A truck that has set off is known by when it did."""
    return truck.depot, truck.point, truck.leave if truck.state else None


def _change(old: Truck, new: Truck) -> str:
    if not math.isclose(old.amount, new.amount, rel_tol=SAME_AMOUNT):
        return "amount"
    if old.bay != new.bay:
        return "bay"
    return "time" if abs(old.start - new.start) > SAME_HOURS else ""
