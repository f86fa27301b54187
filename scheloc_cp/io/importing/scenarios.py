"""Listed scenarios: a row for each depot that an event knocks out."""

import math
import re

import numpy as np

from scheloc_cp.io.importing.sites import Sites
from scheloc_cp.io.tables.columns.roster import NOWHERE, Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import MOST_OF_A_KIND, quoted
from scheloc_cp.io.tables.sheet import folded
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.totals import TOTALS_ROW, is_total
from scheloc_cp.io.tables.words.units import PROBABILITY, TIME
from scheloc_cp.problem.instance import ListedScenario
from scheloc_cp.problem.validation import PROBABILITY_SUM_TOLERANCE

_NOTHING = {"", "-", "–", "—", "none", "n/a", "无"}


def read_scenarios(table: Table, depots: Sites) -> list[ListedScenario] | None:
    there = [table.require(name, settable=False) for name in ("name", "probability", "depot")]
    if not all(there):
        return None
    table.load()
    table.warn_of_lookalikes("hours")
    problems = table.log.problems
    probabilities = read_quantities(table, "probability", PROBABILITY).tolist()
    hours = read_quantities(table, "hours", TIME, none_words=_NOTHING).tolist()
    table.describe()
    down = _down_by_row(table, hours, depots)
    scenarios = [
        ListedScenario(
            name=name, probability=_probability(table, rows, probabilities), down=_merged(table, rows, down)
        )
        for name, rows in _rows_by_event(table).items()
    ]
    total = math.fsum(scenario.probability for scenario in scenarios)
    if table.log.problems == problems and abs(total - 1) > PROBABILITY_SUM_TOLERANCE:
        fix = f"add a scenario of probability {1 - total:.9g} with no depot"
        if total > 1:
            fix = "give the rows of one event the same name, or lower a probability"
        table.problem(None, "probability", f"the scenarios sum to {total:.9g}, not 1; {fix}")
    if np.nanmax(depots.numbers["disruption_probability"], initial=0) > 0:
        table.log.warn(
            f"{table.sheet.place}: these scenarios replace the depots' own disruption probabilities"
        )
    return scenarios


def _rows_by_event(table: Table) -> dict[str, list[int]]:
    """A row with neither name nor probability goes on with the event above it, as under a merged cell."""
    events: dict[str, list[int]] = {}
    spellings: dict[str, str] = {}
    current = ""
    for index, (name, probability) in enumerate(
        zip(table.texts("name"), table.texts("probability"), strict=True)
    ):
        if is_total(name):
            table.problem(index, "name", TOTALS_ROW, "total")
        elif name or (current and not probability):
            current = spellings.setdefault(folded(name), name) if name else current
            events.setdefault(current, []).append(index)
        else:
            table.problem(index, "name", "is empty; fill in the scenario's name", "empty")
    return events


def _probability(table: Table, rows: list[int], probabilities: list[float]) -> float:
    """An event's probability stands in one of its rows, or is the same in several."""
    given = [index for index in rows if not math.isnan(probabilities[index])]
    if not any(table.cells("probability")[index] != "" for index in rows):
        table.problem(rows[0], "probability", "is empty; fill in the scenario's probability", "empty")
    for index in given[1:]:
        if not math.isclose(probabilities[index], probabilities[given[0]]):
            message = f"differs from row {table.rows[given[0]]} of the same scenario; make them equal"
            table.problem(index, "probability", message, "twice")
    return probabilities[given[0]] if given else math.nan


def _down_by_row(table: Table, hours: list[float], depots: Sites) -> list[dict[str, float]]:
    """Where a row gives no hours, each depot takes its own recovery time."""
    rows: list[dict[str, float]] = []
    unknown = 0
    for index, (text, hours_text) in enumerate(zip(table.texts("depot"), table.texts("hours"), strict=True)):
        rows.append({})
        names = _depots_named(text, depots.roster)
        if not names and hours[index] > 0:
            table.problem(index, "depot", "is empty, though hours are given; fill in the depot", "empty")
        for name in names:
            if (depot := depots.roster.find(name)) == NOWHERE:
                unknown += 1
                message = depots.roster.explain(name) if unknown <= MOST_OF_A_KIND else ""
                table.problem(index, "depot", message, "unknown")
            elif hours_text.casefold() not in _NOTHING:
                rows[-1][depots.ids[depot]] = hours[index]
            elif math.isnan(recovery := float(depots.numbers["recovery_hours"][depot])):
                table.problem(index, "depot", f"{quoted(name)} has no hours down; fill them in", "hours")
            else:
                rows[-1][depots.ids[depot]] = recovery
    return rows


def _depots_named(text: str, depots: Roster) -> list[str]:
    """One depot, none, or several as in `D1; D2`."""
    if depots.find(text) != NOWHERE:
        return [text]
    return [] if text.casefold() in _NOTHING else list(filter(None, re.split(" ?[;,+|、，；] ?", text)))


def _merged(table: Table, rows: list[int], down_by_row: list[dict[str, float]]) -> dict[str, float]:
    down: dict[str, float] = {}
    for index in rows:
        for depot_id, hours in down_by_row[index].items():
            if abs(down.setdefault(depot_id, hours) - hours) > 0:
                message = f"{quoted(depot_id)} is in this scenario twice, with other hours; keep one"
                table.problem(index, "depot", message, "twice")
    return down
