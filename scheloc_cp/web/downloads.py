"""The files that the page hands out, each made from the desk as it stands."""

import io
import zipfile
from collections.abc import Callable
from functools import partial

from scheloc_cp import InputError, workbook_template
from scheloc_cp.web import project, work
from scheloc_cp.web.desk import DEMO, Desk

PROJECT = f"project{project.SUFFIX}"
OF_THE_PLAN = ("report.html", "instance.json", "plan.json")
TO_PRINT = ("waybills.html", "drivers.html", "depots.html")
OF_THE_DAY = ("sheets.xlsx", "sheets.csv", "papers.html", *TO_PRINT)
DOWNLOADS = (PROJECT, "demo.zip", "template.xlsx", *OF_THE_PLAN, *OF_THE_DAY)


def writer(desk: Desk, name: str) -> Callable[[], bytes]:
    """What makes the file. It holds all that it needs, so the desk may change while it runs."""
    if name == "demo.zip":
        return _demo_archive
    if name == "template.xlsx":
        return partial(workbook_template, fleet=True)
    if name == PROJECT:  # written at once, as it reads the folder of inputs
        content = desk.write(project.packed, desk.as_project(), desk.folder)
        desk.is_saved = True
        return lambda: content
    if name in OF_THE_DAY and (day := desk.day):
        return partial(desk.write, work.sheet_file, name, day.ticked_sheet())
    if name in OF_THE_PLAN and (shown := desk.shown):
        solved = shown.solved
        return partial(desk.write, work.plan_file, desk.folder.parent, name, solved.instance, solved.plan)
    raise InputError(f"there is no {'plan' if name in OF_THE_PLAN else 'sheet'} yet")


def _demo_archive() -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path in sorted(DEMO.glob("*.csv")):
            archive.writestr(path.name, path.read_bytes())
    return content.getvalue()
