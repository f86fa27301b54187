"""A dispatch sheet for the terminal: each depot's queue, and the drivers' instructions."""

import statistics
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

from scheloc_cp.problem.day.truckload import Truckload
from scheloc_cp.views.dispatch import DispatchSheet
from scheloc_cp.views.text import percent, quantity, table

SHORT_LOAD_HOURS = 2 / 60  # when most loads are shorter, times show their seconds
_WORDS = {"point", "go to", "from", "deliver to", "truck", "pieces", "state", "changed"}


def sheet_text(sheet: DispatchSheet) -> str:
    lines = list(sheet.heading())
    if sheet.trucks:
        if sheet.calendar is None:
            lines.append("Times are counted from the start, in hours and minutes.")
        lines += _load_tables(sheet)
    if sheet.short:
        headers = ("point", f"needs ({sheet.instance.unit})", "lacks", "gets", "why")
        rows = [
            (sheet.point_label(point), quantity(need), quantity(unmet), percent(1 - unmet / need), reason)
            for point, need, unmet, reason in sheet.short
        ]
        lines += ["", "Who falls short", table(headers, rows, range(1, 4))]
    return "\n".join(lines)


def _load_tables(sheet: DispatchSheet) -> Iterator[str]:
    instance, time = sheet.instance, time_format(sheet)
    amount = f"amount ({instance.unit})"
    cells: dict[str, Callable[[Truckload], str]] = {
        "#": lambda load: str(sheet.positions[load.number]),
        **dict.fromkeys(("point", "deliver to"), lambda load: sheet.point_label(load.point)),
        **dict.fromkeys(("go to", "from"), lambda load: sheet.depot_label(load.depot)),
        "truck": lambda load: load.truck or "",
        amount: lambda load: quantity(load.amount),
        "pieces": lambda load: ", ".join(
            f"{count:,.0f} {good}" for good, count in (load.goods or {}).items()
        ),
        "bay": lambda load: str(load.bay),
        "leave": lambda load: time(load.leave, True),
        "start": lambda load: time(load.start, True),
        "end": lambda load: time(load.end, False),
        **dict.fromkeys(("arrive", "back"), lambda load: time(load.arrive, False)),
        "state": lambda load: load.state,
        "changed": lambda load: load.changed,
    }
    bay = ["bay"] if instance.bay_counts.max() > 1 else []
    truck = ["truck"] if instance.fleet else []
    last = ["state", "changed"] * (sheet.done is not None) + ["pieces"] * bool(instance.goods)

    def listed(headers: Sequence[str], loads: Sequence[Truckload]) -> str:
        headers = [*headers, *last]
        rows = [[cells[header](load) for header in headers] for load in loads]
        return table(headers, rows, [at for at, header in enumerate(headers) if header not in _WORDS])

    if instance.trip == "deliver":
        queue = ["#", *truck, "deliver to", amount, *bay, "start", "leave", "arrive"]
        title, instructions = (
            "Deliveries to expect at each point",
            ["point", "from", *truck, amount, "arrive"],
        )
    else:
        queue = ["#", "point", amount, *bay, "start", "end"]
        back = ["back"] if instance.trip == "round" else []
        title = "Instructions for each point"
        instructions = ["point", "go to", amount, *bay, "leave", "start", "end", *back]
    for depot, loads in groupby(sheet.trucks, lambda load: load.depot):
        yield from ("", f"Queue at {sheet.depot_label(depot)}", listed(queue, list(loads)))
    if instance.fleet:
        trips = ["truck", "from", *bay, "start", "leave", "deliver to", "arrive", amount]
        yield from ("", "The trips of each truck", listed(trips, sheet.by_truck))
    yield from ("", f"{title}: a truck per row", listed(instructions, sheet.by_point))


def time_format(sheet: DispatchSheet) -> Callable[[float, bool], str]:
    """Words for an hour, and whether something begins then.

    They have the date only when the work passes midnight, and seconds only when loads are short.
    """
    precise = statistics.median([load.end - load.start for load in sheet.trucks] or [1]) < SHORT_LOAD_HOURS
    step = 1 if precise else 60

    def elapsed(hours: float, _: bool) -> str:
        minutes, seconds = divmod(round(hours * 3600 / step) * step, 60)
        return f"{minutes // 60}:{minutes % 60:02d}" + (f":{seconds:02d}" if precise else "")

    if sheet.calendar is None:
        return elapsed
    one_day = sheet.clock(sheet.makespan, step).date() == sheet.calendar.start.date()
    pattern = ("" if one_day else "%b %d ") + ("%H:%M:%S" if precise else "%H:%M")
    return lambda hours, begins: sheet.clock(hours, step, begins).strftime(pattern)
