"""Today's holdings beside the best layout of the same total."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from scheloc_cp.problem.instance import Instance
from scheloc_cp.views.text import duration, exact, one_line, percent, table


@dataclass(frozen=True)
class StockLayout:
    """What each depot holds, the share of the expected need that it meets, and its makespans in hours.

    With a `reason` there is no plan for it, and so no figures.
    """

    stock: Mapping[str, float]
    met: float = 0.0
    expected: float = 0.0
    worst: float = 0.0
    status: str = "no plan"
    reason: str = ""


class Transfer(NamedTuple):
    source: str
    target: str
    amount: float


@dataclass(frozen=True)
class Holdings:
    total: float
    today: StockLayout
    best: StockLayout
    transfers: Sequence[Transfer]


def holdings_text(instance: Instance, holdings: Holdings) -> str:
    return "\n".join(_lines(instance, holdings))


def _lines(instance: Instance, holdings: Holdings) -> Iterator[str]:
    today, best = layouts = holdings.today, holdings.best
    unit, label = one_line(instance.unit), {depot.id: one_line(depot.label) for depot in instance.depots}
    found = "best layout" if best.status == "optimal" else "best layout found"
    yield f"Today's {exact(holdings.total)} {unit}, beside the {found} of as much:"

    def stock(layout: StockLayout, depot: str) -> str:
        return exact(layout.stock[depot]) if layout.stock.get(depot) else "-"

    figures = [
        ["-"] * 4
        if each.reason
        else [percent(each.met), duration(each.expected), duration(each.worst), each.status]
        for each in layouts
    ]
    rows = list(zip(("need met", "expected time", "worst case", "status"), *figures, strict=True))
    holding = (depot for depot in label if any(each.stock.get(depot) for each in layouts))
    rows += [(label[depot], stock(today, depot), stock(best, depot)) for depot in holding]
    yield table(("", "today", "best"), rows, right=(1, 2))
    for name, layout in zip(("today's layout", "the best layout"), layouts, strict=True):
        if layout.reason:
            yield f"There is no plan for {name}: {one_line(layout.reason)}"
    if best.reason:
        return
    if (used := sum(map(bool, today.stock.values()))) > instance.max_open:
        yield f"Today {used} depots hold stock, but the plan may open only {instance.max_open}."
    yield "To get there, move:" if holdings.transfers else "Nothing has to move."
    for source, target, amount in holdings.transfers:
        yield f"  {exact(amount)} {unit} from {label[source]} to {label[target]}"
    if (spare := holdings.total - sum(best.stock.values())) > 1e-6 * holdings.total:
        yield f"The other {exact(float(f'{spare:.7g}'))} {unit} is not placed."
