"""The day's facts as a caller gives them, checked and by id."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date, datetime, time
from typing import Any

from scheloc_cp.errors import InputError, did_you_mean, some_names
from scheloc_cp.io.tables.values.single import read_quantity
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.units import HEADS, PIECES, TIME, Measure, amount_measure
from scheloc_cp.messages import Message, Setting
from scheloc_cp.planning.sites import SiteFinder
from scheloc_cp.problem.day.situation import LOST, Amount
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan
from scheloc_cp.problem.validation import range_fault
from scheloc_cp.views.work_calendar import DAY, WorkCalendar

Figure = float | str
"""A number, or text that may have a unit, such as "90min" or "500 kg"."""
Hour = Figure | datetime
"""Working hours from hour 0, or a date and time."""
Downtimes = Mapping[str, Hour | None] | Iterable[str]
Needs = Mapping[str, Figure | Mapping[str, Figure]]
Stocks = Needs | Iterable[str]

_DATE = re.compile(r"\s*\d{4}[-/]\d")
_TIME_OF_DAY = r"(\d\d?)(?:[:h.](\d\d)?)?"
_WORKING_HOURS = re.compile(rf"\s*{_TIME_OF_DAY}\s*(?:[-–—]|to)\s*{_TIME_OF_DAY}\s*")


class Facts:
    """Sites come by id or by name. A mapping may also be given as the command's words: `["D1=90min"]`."""

    def __init__(self, instance: Instance, plan: Plan, calendar: WorkCalendar | None) -> None:
        self._instance, self._open, self._calendar = instance, plan.open, calendar
        self._depots, self._points = (
            SiteFinder("depot", instance.depots),
            SiteFinder("point", instance.points),
        )

    def hour(self, value: Hour, place: Setting) -> float:
        """Hours from hour 0, given as `2.5`, `90min`, `1:30`, `2 days`, or a date and time."""
        if not (isinstance(value, datetime) or (isinstance(value, str) and _DATE.match(value))):
            return _number(value, TIME, place)
        if self._calendar is None:
            raise InputError(Message("a clock time needs ", Setting("start")), place=place)
        if (hours := self._calendar.hours_to(_moment(value, place))) < 0:
            raise InputError(f"is before the day's start, {self._calendar.start:%Y-%m-%d %H:%M}", place=place)
        return hours

    def downtimes(
        self, down: Downtimes, now: float, usual: Callable[[str], float | None]
    ) -> dict[str, float]:
        """The hour at which each depot works again. `+HOURS` counts from `now`."""
        found: dict[str, float] = {}
        for depot, length, place in self._by_depot("down", down):
            text = length.strip().lower() if isinstance(length, str) else None
            if length is None:
                if (back := usual(depot)) is None:
                    remedy = f"write {depot}=HOURS or {depot}=lost"
                    raise InputError(f"{depot} has no recovery time", place=place, remedy=remedy)
            elif length == LOST or text == "lost":
                back = LOST
            elif (
                text not in (None, "nan", "inf") and not _DATE.match(length) and read_numeral(length) is None
            ):
                cause = f"{length!r} is neither a number of hours, such as 2.5 or 90min, nor 'lost'"
                raise InputError(cause, place=place)
            else:
                back = self.hour(length, place) + (now if text and text[0] == "+" else 0.0)
            _set_once(found, depot, back, place)
        return found

    def stock(self, stock: Stocks) -> dict[str, Amount]:
        """What each depot holds; with goods, the pieces of those that are named, as in `D1=rice:900`."""
        found: dict[str, Any] = {}
        for depot, value, place in self._by_depot("stock", stock):
            if not self._instance.goods:
                if value is None:
                    raise InputError("has no amount", place=place, remedy=f"write {depot}=AMOUNT")
                _set_once(
                    found, depot, _number(value, amount_measure("stock", self._instance.unit), place), place
                )
                continue
            if isinstance(value, str) and ":" in value:
                value = dict([value.rsplit(":", 1)])
            if not isinstance(value, Mapping):
                raise InputError("the stock is by good", place=place, remedy=f"write {depot}=GOOD:PIECES")
            for good, pieces in self._pieces(value, place).items():
                _set_once(found.setdefault(depot, {}), good, pieces, place)
        return found

    def needs(self, needs: Needs) -> dict[str, Amount]:
        """Each point's demand. With goods, a number is people and a mapping is pieces, as in an instance."""
        measure = HEADS if self._instance.goods else amount_measure("demand", self._instance.unit)
        found: dict[str, Amount] = {}
        for point, need in needs.items():
            place = Setting("needs", key=point)
            amount = self._pieces(need, place) if isinstance(need, Mapping) else _number(need, measure, place)
            found[self._points.find(point, Setting("needs"))] = amount
        return found

    def roads(self, cut: Iterable[tuple[str, str] | str]) -> list[tuple[str, str]]:
        """Pairs of a point and a depot."""
        return list(dict.fromkeys(map(self._road, _listed("cut", cut))))

    def trucks(self, names: Iterable[str]) -> list[str]:
        """Those that are out, in the fleet's order."""
        known, named = [truck.name for truck in self._instance.trucks], _listed("truck_out", names)
        for name in named:
            if not known:
                remedy = Message("say what trucks there are, as in ", Setting("trucks", "6x10"))
                raise InputError("there is no fleet", place=Setting("truck_out", name), remedy=remedy)
            if name not in known:
                hint = did_you_mean(str(name), known) or f"there are {some_names(known)}"
                raise InputError(f"no truck is called {name!r}", place=Setting("truck_out"), remedy=hint)
        return [name for name in known if name in named]

    def _pieces(self, pieces: Mapping[str, Figure], place: Setting) -> dict[str, float]:
        known = self._instance.good_ids
        for good in pieces.keys() - known:
            raise InputError(
                f"no good has the id {good!r}", place=place, remedy=did_you_mean(str(good), known)
            )
        return {good: _number(count, PIECES, place) for good, count in pieces.items()}

    def _road(self, road: Any) -> tuple[str, str]:
        place = Setting("cut", road)
        # An id may hold a comma itself, so each way of parting the text is tried.
        ways = [road] if isinstance(road, tuple | list) and len(road) == 2 else []
        if isinstance(road, str):
            ways = [(road[:at], road[at + 1 :].strip()) for at, mark in enumerate(road) if mark == ","]
        if not ways:
            raise InputError("is not a road", place=place, remedy="write POINT,DEPOT")
        is_point, is_depot = self._points.matching, self._depots.matching
        point, depot = map(
            str, max(ways, key=lambda way: bool(is_point(str(way[0]))) + bool(is_depot(str(way[1]))))
        )
        if not is_point(point) and is_depot(point) and is_point(depot):
            point, depot = depot, point
        return self._points.find(point, place), self._depots.find(depot, place)

    def _by_depot(self, setting: str, given: Any) -> Iterator[tuple[str, Any, Setting]]:
        """Each open depot that is named, with its value if it has one, and its place for a message."""
        for name, value in (
            given.items() if isinstance(given, Mapping) else map(self._split, _listed(setting, given))
        ):
            place = Setting(setting, value, name)
            if (depot := self._depots.find(name, place)) not in self._open:
                raise InputError(
                    f"{depot} is not open; the plan opens {some_names(self._open, 20)}", place=place
                )
            yield depot, value, place

    def _split(self, words: object) -> tuple[str, str | None]:
        """An id may hold `=` itself, so the whole is tried as a depot first."""
        if "=" not in (text := str(words)) or self._depots.matching(text):
            return text, None
        name, _, value = text.rpartition("=")
        return name, value


def work_calendar(start: datetime | date | time | str | None, hours: str | None) -> WorkCalendar | None:
    """The calendar of a day that begins at `start`, with work only within `hours`, such as "06:00-18:00"."""
    place = Setting("hours")
    if start is None:
        if hours is None:
            return None
        remedy = Message("give it, as in ", Setting("start", "2027-03-01 06:00"))
        raise InputError(
            Message("needs ", Setting("start"), ", the clock time of hour 0"), place=place, remedy=remedy
        )
    if hours is None:
        return WorkCalendar(_moment(start, Setting("start")))
    found = _WORKING_HOURS.fullmatch(str(hours))
    numbers = [int(number or 0) for number in found.groups()] if found else [0] * 4
    opens, closes = (3600 * hour + 60 * minute for hour, minute in (numbers[:2], numbers[2:]))
    if opens == closes or opens >= DAY or closes > DAY or max(numbers[1::2]) > 59:
        raise InputError(f"{str(hours)[:60]!r} is not two times of day, such as 06:00-18:00", place=place)
    return WorkCalendar(_moment(start, Setting("start")), opens, (closes - opens) % DAY or DAY)


def _moment(given: object, place: Setting) -> datetime:
    """A time without a date is today's, and a date without a time begins at midnight."""
    if isinstance(given, datetime):
        return given
    if isinstance(given, time):
        return datetime.combine(date.today(), given)
    if (text := str(given).strip()).lower() == "now":
        return datetime.now().replace(second=0, microsecond=0)
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    for pattern in ("%Y-%m-%d %H:%M", "%Y/%m/%d %H:%M"):  # these take `6:00` too
        with suppress(ValueError):
            return datetime.strptime(text, pattern)
    if ":" in text:
        with suppress(ValueError):
            return datetime.combine(date.today(), time.fromisoformat(text.zfill(5)))
    raise InputError(f"{text[:60]!r} is not a time such as '2027-03-01 06:00', '06:00' or 'now'", place=place)


def _number(value: Any, measure: Measure, place: Setting) -> float:
    if isinstance(value, str):
        try:
            value = float(value)
        except ValueError:
            return read_quantity(value, measure, Message(place))
    if fault := range_fault(measure.range_field, value):
        raise InputError(fault, place=place)
    return float(value)


def _listed(setting: str, given: object) -> list[Any]:
    """One item may stand for a list of it."""
    if not isinstance(given, Iterable | None):
        raise InputError(f"must be a list, not a {type(given).__name__}", place=Setting(setting))
    return [given] if isinstance(given, str) else list(given or ())


def _set_once(found: dict[str, float], key: str, figure: float, place: Setting) -> None:
    if found.setdefault(key, figure) != figure:
        raise InputError(f"{key} is given twice, with different figures", place=place)
