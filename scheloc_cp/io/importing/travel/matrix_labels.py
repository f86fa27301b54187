"""Which site each row and each column of a travel matrix is."""

import re
from collections.abc import Sequence

import numpy as np

from scheloc_cp.errors import InputError, some_names
from scheloc_cp.io.tables.columns.roster import NOWHERE, Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import MOST_OF_A_KIND, quoted
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.vocabulary import FIELDS
from scheloc_cp.problem.types import Floats

SIDE = "side"  # the field of the column of labels; each other column is a field named by its number


def without_labels(
    table: Table, values: Floats, tops: dict[int, str], points: Roster, depots: Roster
) -> tuple[Floats, Roster]:
    """The rows are the sites of the columns, if those are all the sites; else the points or the depots."""
    labels = list(tops.values())
    has_all = [
        set(roster.find_all(labels).tolist()) >= set(range(len(roster.ids))) for roster in (points, depots)
    ]
    down, across = (depots, points) if has_all == [True, False] else (points, depots)
    sides, order = (labels, "the columns") if all(has_all) else (down.ids, down.place)
    if len(sides) != len(values):
        cause = f"has {len(values):,} rows with no labels for the {len(sides):,} sites of {order}"
        raise InputError(cause, place=table.sheet.place, remedy="add a column that names each row's site")
    table.warn_of_table(f"its rows have no labels, so they are taken in the order of {order}")
    _check_labels(table, [(None, str(column), label) for column, label in tops.items()], across, down)
    if down is points:
        return _arranged(values, sides, labels, points, depots), down
    return _arranged(values.T, labels, sides, points, depots), down


def orient(
    table: Table, values: Floats, tops: dict[int, str], points: Roster, depots: Roster, from_depots: bool
) -> tuple[Floats, Roster]:
    """The hours by point and depot, and the kind of site that runs down the side."""
    sides, labels = table.texts(SIDE), list(tops.values())
    upright = _arranged(values, sides, labels, points, depots)
    turned = _arranged(values.T, labels, sides, points, depots)
    fits = [
        int((down.find_all(sides) != NOWHERE).sum() + (across.find_all(labels) != NOWHERE).sum())
        for down, across in ((points, depots), (depots, points))
    ]
    points_down = _said_to_list_points(table, from_depots) if fits[0] == fits[1] else fits[0] > fits[1]
    if points_down is None and not np.array_equal(upright, turned):
        remedy = "write 'point' or 'depot' in the corner cell, for what the rows are"
        table.problem(None, SIDE, "the ids fit both ways round", remedy=remedy)
    down, across = (depots, points) if points_down is False else (points, depots)
    _check_labels(table, [(index, SIDE, text) for index, text in enumerate(sides)], down, across)
    _check_labels(table, [(None, str(column), label) for column, label in tops.items()], across, down)
    return (upright if down is points else turned), down


def _said_to_list_points(table: Table, from_depots: bool) -> bool | None:
    if table.options.columns.keys() & {"point", "depot"}:
        return "point" in table.options.columns
    corner = table.heading(SIDE).text
    first = Header.of(re.split(r"[\\/]", corner)[0].strip().removesuffix("s"))
    for field, answer in (("point", True), ("from", not from_depots), ("depot", False), ("to", from_depots)):
        if FIELDS["travel"][field].names(first):
            return answer
    return None


def _arranged(values: Floats, rows: list[str], columns: list[str], points: Roster, depots: Roster) -> Floats:
    at_point, at_depot = points.find_all(rows), depots.find_all(columns)
    known_rows, known_columns = at_point != NOWHERE, at_depot != NOWHERE
    hours = np.full((len(points.ids), len(depots.ids)), np.inf)
    hours[np.ix_(at_point[known_rows], at_depot[known_columns])] = values[np.ix_(known_rows, known_columns)]
    return hours


def _check_labels(
    table: Table, cells: Sequence[tuple[int | None, str, str]], roster: Roster, other: Roster
) -> None:
    """Each label names a site once. Sites of the other kind may be there too, as in a matrix of all pairs."""
    seen: set[int] = set()
    spare, unknown = [], 0
    for index, field, text in cells:
        found = roster.find(text)
        if found in seen:
            table.problem(index, field, f"{quoted(text)} is there twice", "twice", remedy="keep one")
        elif found != NOWHERE:
            seen.add(found)
        elif other.find(text) != NOWHERE:
            spare.append(quoted(text))
        elif not (roster.is_left_out(text) or other.is_left_out(text)):
            unknown += 1
            table.problem(
                index, field, roster.explain(text) if unknown <= MOST_OF_A_KIND else "", roster.noun
            )
    if spare:
        table.warn_of_table(f"not used where {roster.noun}s are listed: {some_names(spare)}")
