"""Workbooks as tables, and the template as an instance."""

import datetime
import json
import zipfile
from dataclasses import replace

import openpyxl
import pytest
import xlwt

from scheloc_cp import InputError, Point, read_instance
from scheloc_cp.io.importing.template import example, write_workbook
from scheloc_cp.io.tables import workbook

POINTS = [["id", "x", "y", "demand"], ["007", 1, 2, 1.234], [12, 3, 4, "5"]]
EXPECTED = (Point(id="007", x=1, y=2, demand=1.234), Point(id="12", x=3, y=4, demand=5))


@pytest.fixture
def xlsx(tmp_path):
    def save(formats=(), **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
            for cell in formats:
                sheet[cell].number_format = formats[cell]
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_xls(imports, tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for number, row in enumerate(POINTS):
        for column, value in enumerate(row):
            sheet.write(number + 2, column + 1, value)
    book.save(tmp_path / "old.xls")
    assert imports(points=tmp_path / "old.xls").points == EXPECTED


def test_the_sheet_is_found_or_asked_for(imports, xlsx):
    assert imports(points=xlsx(Cover=[["Survey"]], Data=POINTS)).points == EXPECTED
    path = xlsx(May=POINTS[:2], June=POINTS)
    assert "--sheet points=NAME, one of 'May', 'June'" in imports.refusal(points=path)
    assert imports(points=path, sheets={"points": "june"}).points == EXPECTED


def test_cells_are_read_as_they_are_shown(imports, xlsx):
    rows = [["id", "x", "y", "rate", "risk (%)", "recovery"], ["D", 0, 0, 1, 0.25, datetime.time(1, 30)]]
    (depot,) = imports(depots=xlsx({"E2": "0%"}, depots=rows)).depots
    assert (depot.disruption_probability, depot.recovery_hours) == (0.25, 1.5)


def test_cells_that_hold_no_number(imports, xlsx):
    stocks = ["#REF!", "=1+1", datetime.date(2024, 5, 1)]
    rows = [
        [],
        [],
        ["id", "x", "y", "rate", "stock"],
        *([k, 0, 0, 1, stock] for k, stock in enumerate(stocks)),
    ]
    message = imports.refusal(depots=xlsx(depots=rows))
    assert "sheet 'depots', row 4, column 'stock': '#REF!' is not a number" in message
    assert "row 5, column 'stock': holds a formula with no saved result" in message
    assert "row 6, column 'stock': holds the date 2024-05-01" in message


@pytest.mark.parametrize("extras", [(False, False), (True, True)])
def test_the_template_holds_its_instance(extras, tmp_path):
    instance = replace(example(*extras), name="=1+1", unit="kits", split=False)
    write_workbook(instance, tmp_path / "book.xlsx")
    assert read_instance(tmp_path / "book.xlsx", warn=pytest.fail) == instance


def test_commands_take_the_template(run, tmp_path):
    book, plan = tmp_path / "book.xlsx", tmp_path / "plan.json"
    assert run("template", "-o", book).exit_code == 0
    assert run("solve", book, "-o", plan).exit_code == 0
    assert run("verify", book, plan).exit_code == 0
    assert run("import", book, "--max-open", 3, "-o", plan).exit_code == 0
    assert json.loads(plan.read_text())["max_open"] == 3
    assert "may hold your own figures" in run("template", "-o", book).stderr


def test_wrong_settings(xlsx):
    depots = [["id", "x", "y", "rate"], ["D", 0, 0, 1]]
    with pytest.raises(InputError, match=r"(?s)row 1, max_open: must be a whole.*row 2: 'sped'.*speed_kmh"):
        read_instance(xlsx(points=POINTS, depots=depots, settings=[["Max open", 1.5], ["sped", 30]]))


def add_part(path, content):
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/more.xml", content)
    return path


def test_a_hostile_or_broken_workbook(imports, xlsx, monkeypatch):
    entity = '<!DOCTYPE a [<!ENTITY b "c">]>'
    assert "declares XML entities" in imports.refusal(points=add_part(xlsx(points=POINTS), entity))
    assert "cannot be read as a workbook" in imports.refusal(points=xlsx(points=POINTS).read_bytes()[:900])
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 1_000_000)
    assert "unpacks to 2 MB" in imports.refusal(points=add_part(xlsx(points=POINTS), bytes(2_000_000)))


def test_a_stray_cell_in_the_far_corner(imports, xlsx):
    book = openpyxl.load_workbook(path := xlsx(points=POINTS))
    book["points"]["XFD1048576"] = 1
    book.save(path)
    assert "delete any stray cell" in imports.refusal(points=path)
