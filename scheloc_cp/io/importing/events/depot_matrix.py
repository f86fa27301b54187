"""Scenarios as a matrix: a row for each event, and a column for each depot with what happens to it."""

import math

import numpy as np

from scheloc_cp.io.importing.events.drafts import EventDraft
from scheloc_cp.io.importing.sites import SiteList
from scheloc_cp.io.tables.columns.roster import NOWHERE, Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.states import FLAGS, NOTHING, is_lost, state_of
from scheloc_cp.io.tables.words.units import TIME


def take_depot_columns(table: Table, depots: Roster) -> dict[str, tuple[int, str]]:
    """Before loading: the depot of each heading such as `W1` or `W1 lost`, and its other words; by field."""
    found = {}
    for column in table.unused():
        words = table.layout.headers[column].text.replace("_", " ").split()
        cuts = [(words[:at], words[at:]) for at in range(len(words), 0, -1)] + [(words[1:], words[:1])]
        for name, rest in ((" ".join(name), " ".join(rest)) for name, rest in cuts[:10]):
            if (depot := max(depots.find(name), depots.find(name.replace(" ", "_")))) != NOWHERE:
                table.take(f"#{column + 1}", column)
                found[f"#{column + 1}"] = depot, rest
                break
    return found


def read_depot_columns(
    table: Table, columns: dict[str, tuple[int, str]], rows: dict[EventDraft, list[int]], depots: SiteList
) -> None:
    """A cell is yes or no, a state such as `lost`, or the hours down."""
    texts = {field: table.texts(field) for field in columns}
    states = {
        text for cells in texts.values() for text in cells if state_of(text) or text.casefold() in NOTHING
    }
    are_flags = all(text in states or text.casefold() in FLAGS for cells in texts.values() for text in cells)
    for field, (depot, rest) in columns.items():
        unit, depot_id = Header.of(rest).unit, depots.ids[depot]
        is_timed = bool(unit) or not are_flags
        skip = np.array([text in states or not is_timed for text in texts[field]])
        hours = read_quantities(table, field, TIME, unit=unit, skip=skip).tolist()
        if is_timed and not unit:
            table.warn_of_table("the figures name no unit, so they are taken as hours down")
        for event, index in ((event, index) for event, indices in rows.items() for index in indices):
            text = texts[field][index]
            is_hit = state_of(text) == "closed" or (not is_timed and FLAGS.get(text.casefold()) == 1)
            if is_lost(text) or (is_hit and is_lost(rest.strip("()?"))):
                event.lost[depot_id] = 1
            elif hours[index] > 0:
                event.down[depot_id] = hours[index]
            elif is_hit:
                event.down[depot_id] = recovery = float(depots.numbers["recovery_hours"][depot])
                lost = f"head the column {quoted(f'{depot_id} lost')}"
                if math.isnan(recovery):
                    remedy = f"give it one, write the hours down in the cell, or {lost}"
                    cause = f"{quoted(depot_id)} has no recovery time"
                    table.problem(index, field, cause, "hours", remedy=remedy)
                elif not rest:
                    cause = "a depot that is marked is taken as down for its recovery time"
                    table.warn_of_table(cause, f"if it is lost for good, {lost}")
