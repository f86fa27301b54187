"""Is the loading possible? A demand or a rate with no unit may be kilograms that were taken as tonnes."""

import numpy as np

from scheloc_cp.io.importing.sites import SiteList
from scheloc_cp.io.tables.values.doubts import warn_of_kilograms
from scheloc_cp.io.tables.words.units import in_tonnes
from scheloc_cp.io.tables.words.vocabulary import counted_in

FASTEST_T_PER_HOUR = 2_000  # of one bay: more than a grain terminal loads
LONGEST_DAYS = 30  # to load every need, with all the depots at work


def check_loading(points: SiteList, depots: SiteList, unit: str) -> None:
    """Where neither names a unit, they may share any, so only their ratio is judged."""
    demands, rates = np.nan_to_num(points.numbers["demand"]), depots.numbers["loading_rate"]
    if in_tonnes(unit) != 1:
        return
    has_units = points.table.names_unit("demand")
    if not has_units and "demand" in points.table.columns and not counted_in(points.table.heading("demand")):
        days = demands.sum() / (rates * np.nan_to_num(depots.numbers["bays"], nan=1)).sum() / 24
        if days > LONGEST_DAYS:
            cause = f"is taken in tonnes, so loading it all would take {days:,.0f} days"
            warn_of_kilograms(points.table, int(demands.argmax()), "demand", cause)
    elif has_units and not depots.table.names_unit("loading_rate") and rates.max() > FASTEST_T_PER_HOUR:
        cause = "is taken in tonnes an hour, faster than any crew loads"
        warn_of_kilograms(depots.table, int(rates.argmax()), "loading_rate", cause, "kg/h")
