"""A dispatch sheet for the terminal: each depot's queue, and the drivers' instructions."""

import statistics
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

from scheloc_cp.views.dispatch import Sheet, Truck, rounded_seconds
from scheloc_cp.views.text import percent, quantity, table

SHORT_LOAD_HOURS = 2 / 60  # when most loads are shorter, times show their seconds
_WORDS = {"point", "go to", "from", "deliver to", "state", "changed"}

Columns = dict[str, Callable[[Truck], str]]


def sheet_text(sheet: Sheet) -> str:
    lines = list(sheet.heading())
    if sheet.trucks:
        if sheet.zero_hour is None:
            lines.append("Times are counted from the start, in hours and minutes.")
        lines += _truck_tables(sheet)
    if sheet.short:
        headers = ("point", f"needs ({sheet.instance.unit})", "lacks", "gets", "why")
        rows = [
            (sheet.point_label(point), quantity(need), quantity(unmet), percent(1 - unmet / need), reason)
            for point, need, unmet, reason in sheet.short
        ]
        lines += ["", "Who falls short", table(headers, rows, range(1, 4))]
    return "\n".join(lines)


def _truck_tables(sheet: Sheet) -> Iterator[str]:
    instance, time = sheet.instance, _time_format(sheet)
    position = {id(truck): str(place) for truck, place in zip(sheet.trucks, sheet.positions, strict=True)}
    amount = f"amount ({instance.unit})"
    cells: Columns = {
        "#": lambda truck: position[id(truck)],
        **dict.fromkeys(("point", "deliver to"), lambda truck: sheet.point_label(truck.point)),
        **dict.fromkeys(("go to", "from"), lambda truck: sheet.depot_label(truck.depot)),
        amount: lambda truck: quantity(truck.amount),
        "bay": lambda truck: str(truck.bay),
        "leave": lambda truck: time(truck.leave),
        "start": lambda truck: time(truck.start),
        "end": lambda truck: time(truck.end),
        **dict.fromkeys(("arrive", "back"), lambda truck: time(truck.arrive)),
        "state": lambda truck: truck.state,
        "changed": lambda truck: truck.changed,
    }
    bay = ["bay"] if instance.bay_counts.max() > 1 else []
    marks = ["state", "changed"] if sheet.done is not None else []

    def listed(headers: Sequence[str], trucks: Sequence[Truck]) -> str:
        rows = [[cells[header](truck) for header in headers] for truck in trucks]
        return table(headers, rows, [at for at, header in enumerate(headers) if header not in _WORDS])

    if instance.trip == "deliver":
        queue = ["#", "deliver to", amount, *bay, "start", "leave", "arrive", *marks]
        title, instructions = "Deliveries to expect at each point", ["point", "from", amount, "arrive"]
    else:
        queue = ["#", "point", amount, *bay, "start", "end", *marks]
        back = ["back"] if instance.trip == "round" else []
        title = "Instructions for each point"
        instructions = ["point", "go to", amount, *bay, "leave", "start", "end", *back]
    for depot, trucks in groupby(sheet.trucks, lambda truck: truck.depot):
        yield from ("", f"Queue at {sheet.depot_label(depot)}", listed(queue, list(trucks)))
    yield from ("", f"{title}: a truck per row", listed([*instructions, *marks], sheet.by_point))


def _time_format(sheet: Sheet) -> Callable[[float], str]:
    """Times with the date only when the work passes midnight, and seconds only when loads are short."""
    precise = statistics.median(truck.end - truck.start for truck in sheet.trucks) < SHORT_LOAD_HOURS
    step = 1 if precise else 60

    def elapsed(hours: float) -> str:
        minutes, seconds = divmod(rounded_seconds(hours, step), 60)
        return f"{minutes // 60}:{minutes % 60:02d}" + (f":{seconds:02d}" if precise else "")

    if sheet.zero_hour is None:
        return elapsed
    one_day = sheet.clock(sheet.makespan, step).date() == sheet.zero_hour.date()
    pattern = ("" if one_day else "%b %d ") + ("%H:%M:%S" if precise else "%H:%M")
    return lambda hours: sheet.clock(hours, step).strftime(pattern)
