"""From a day to its checked sheet: for the whole of it, or for the rest."""

import html
from collections.abc import Mapping
from pathlib import Path

from scheloc_cp.errors import InputError, InvalidPlanError
from scheloc_cp.io.files import FilePath, write_atomically
from scheloc_cp.planning.day import LOST, Day
from scheloc_cp.planning.trucks import finish, truck_faults, truck_for, without_slivers
from scheloc_cp.planning.what_if import WhatIf
from scheloc_cp.problem.conditions import Conditions
from scheloc_cp.problem.evidence import Faults
from scheloc_cp.problem.instance import ListedScenario
from scheloc_cp.views.dispatch import Sheet
from scheloc_cp.views.dispatch_files import sheet_csv, sheet_xlsx
from scheloc_cp.views.dispatch_text import sheet_text
from scheloc_cp.views.shortfall import Shortfall, shortfalls

FORMATS = {".csv": sheet_csv, ".xlsx": sheet_xlsx}


class Dispatch(Sheet):
    """A checked dispatch sheet: its `trucks`, its `makespan`, who is `short`, and its `heading()`."""

    def text(self) -> str:
        """Each depot's queue and the drivers' instructions, in aligned columns."""
        return sheet_text(self)

    def csv(self) -> bytes:
        return sheet_csv(self)

    def xlsx(self) -> bytes:
        return sheet_xlsx(self)

    def write(self, path: FilePath) -> None:
        """As `.csv` or `.xlsx`, by the name."""
        write_atomically(path, FORMATS[sheet_format(path)](self))

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self.text())}</pre>"

    def __str__(self) -> str:
        return self.text()


def sheet_format(path: FilePath) -> str:
    if (suffix := Path(path).suffix.lower()) not in FORMATS:
        raise InputError(f"{path}: the name of a sheet must end in {' or '.join(FORMATS)}")
    return suffix


def whole_day(day: Day, found: WhatIf) -> Dispatch:
    instance, unmet = day.instance, found.schedule.unmet
    quickest = [truck_for(instance, load) for load in found.schedule.loads if load.amount > 0]
    trucks = without_slivers(instance, quickest, instance.stocks)
    require_none(truck_faults(day, trucks, unmet))
    return Dispatch(
        instance=instance,
        down=day.down,
        trucks=trucks,
        makespan=finish(instance, trucks),
        short=short_on(day, unmet),
        bound=found.bound,
        merged=len(quickest) - len(trucks),
        merge_cost=max(finish(instance, trucks) - finish(instance, quickest), 0.0),
    )


def short_on(day: Day, unmet: Mapping[str, float]) -> list[Shortfall]:
    lost = ListedScenario(probability=1.0, lost=[depot for depot, hour in day.down.items() if hour == LOST])
    return shortfalls(Conditions(day.instance, lost), day.instance.depot_ids, unmet)


def require_none(faults: Faults) -> None:
    for fault in faults:
        raise InvalidPlanError(f"internal error: the sheet fails the checker: {fault}")
