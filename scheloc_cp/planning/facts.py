"""The day's facts as a caller gives them, checked and by id."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime, time

from scheloc_cp.errors import InputError, some_names
from scheloc_cp.io.tables.values.single import read_quantity
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.units import TIME, Measure, amount_measure
from scheloc_cp.planning.day import LOST
from scheloc_cp.planning.sites import Sites
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan
from scheloc_cp.problem.validation import check_number

Figure = float | str
Down = Mapping[str, Figure | None] | Iterable[str]
Amounts = Mapping[str, Figure] | Iterable[str]


class Facts:
    """Sites come by id or by name. A mapping may also be given as the command's words: `["D1=90min"]`."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._instance, self._open = instance, plan.open
        self._depots, self._points = Sites("depot", instance.depots), Sites("point", instance.points)

    def downtimes(self, down: Down, now: float, usual: Callable[[str], float | None]) -> dict[str, float]:
        """The hour at which each depot works again. `+HOURS` counts from `now`."""

        def hour(depot: str, length: Figure | None, place: str) -> float:
            text = length.strip().lower() if isinstance(length, str) else None
            if length is None:
                if (back := usual(depot)) is None:
                    raise InputError(
                        f"{place}: {depot} has no recovery time; write {depot}=HOURS or {depot}=lost"
                    )
                return back
            if length == LOST or text == "lost":
                return LOST
            if text is not None and text not in ("nan", "inf") and read_numeral(text) is None:
                raise InputError(
                    f"{place}: {length!r} is neither a number of hours, such as 2.5 or 90min, nor 'lost'"
                )
            return hours(length, place) + (now if text and text[0] == "+" else 0.0)

        return self._by_depot("--down", down, hour)

    def stock(self, stock: Amounts) -> dict[str, float]:
        def amount(depot: str, value: Figure | None, place: str) -> float:
            if value is None:
                raise InputError(f"{place}: write {depot}=AMOUNT")
            return _number(value, amount_measure("stock", self._instance.unit), place)

        return self._by_depot("--stock", stock, amount)

    def needs(self, needs: Mapping[str, Figure]) -> dict[str, float]:
        measure = amount_measure("demand", self._instance.unit)
        return {self._points.find(p, "needs"): _number(x, measure, f"needs[{p!r}]") for p, x in needs.items()}

    def roads(self, cut: Iterable[tuple[str, str] | str]) -> list[tuple[str, str]]:
        """Pairs of a point and a depot."""
        return list(dict.fromkeys(map(self._road, [cut] if isinstance(cut, str) else cut)))

    def _road(self, road: tuple[str, str] | str) -> tuple[str, str]:
        place = f"--cut {road if isinstance(road, str) else ','.join(road)}"
        if isinstance(road, str):  # an id may hold a comma itself
            if not (
                ways := [(road[:at], road[at + 1 :].strip()) for at, mark in enumerate(road) if mark == ","]
            ):
                raise InputError(f"{place}: write POINT,DEPOT")
            road = max(
                ways,
                key=lambda way: bool(self._points.matching(way[0])) + bool(self._depots.matching(way[1])),
            )
        point, depot = road
        if not self._points.matching(point) and self._depots.matching(point) and self._points.matching(depot):
            point, depot = depot, point
        return self._points.find(point, place), self._depots.find(depot, place)

    def _by_depot(
        self, flag: str, given: Down, figure: Callable[[str, Figure | None, str], float]
    ) -> dict[str, float]:
        found: dict[str, float] = {}
        given = [given] if isinstance(given, str) else given
        for name, value in given.items() if isinstance(given, Mapping) else map(self._split, given):
            place = f"{flag} {name}" + ("" if value is None else f"={value}")
            if (depot := self._depots.find(name, place)) not in self._open:
                raise InputError(f"{place}: {depot} is not open; the plan opens {some_names(self._open, 20)}")
            if found.setdefault(depot, number := figure(depot, value, place)) != number:
                raise InputError(f"{place}: {depot} is given twice, with different figures")
        return found

    def _split(self, words: str) -> tuple[str, str | None]:
        """An id may hold `=` itself, so the whole is tried as a depot first."""
        if "=" not in words or self._depots.matching(words):
            return words, None
        name, _, value = words.rpartition("=")
        return name, value


def hours(value: Figure, place: str) -> float:
    """From `2.5`, `90min`, `1:30` or `2 days`."""
    return _number(value, TIME, place)


def _number(value: Figure, measure: Measure, place: str) -> float:
    if isinstance(value, str):
        try:
            value = float(value)
        except ValueError:
            return read_quantity(value, measure, place)
    check_number(place, measure.range_field, value)
    return float(value)


def zero_hour(start: datetime | str | None) -> datetime | None:
    if not isinstance(start, str):
        return start
    if (text := start.strip()).lower() == "now":
        return datetime.now().replace(second=0, microsecond=0)
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    for pattern in ("%Y-%m-%d %H:%M", "%Y/%m/%d %H:%M"):  # these take `6:00` too
        with suppress(ValueError):
            return datetime.strptime(text, pattern)
    if ":" in text:
        with suppress(ValueError):
            return datetime.combine(date.today(), time.fromisoformat(text.zfill(5)))
    raise InputError(f"--start: {text!r} is not a time such as '2027-03-01 06:00', '06:00' or 'now'")
