"""Workbooks as tables, and the template as an instance."""

import datetime
import io
import json
import zipfile

import openpyxl
import pytest
import xlwt

from scheloc_cp import Drive, InputError, ListedScenario, Point, read_instance, workbook_template
from scheloc_cp.io.tables.cells import workbook

POINTS = [["id", "x", "y", "demand"], ["007", 1, 2, 1.234], [12, 3, 4, "5"]]
EXPECTED = (Point(id="007", x=1, y=2, demand=1.234), Point(id="12", x=3, y=4, demand=5))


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
    assert "--sheet points=June: it starts with id, x, y, demand" in imports.refusal(points=path)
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


def test_the_template_holds_its_district(tmp_path):
    (path := tmp_path / "book.xlsx").write_bytes(workbook_template())
    plain = read_instance(path, warn=pytest.fail)
    assert (plain.demands.sum(), plain.max_open, plain.speed_kmh, plain.scenarios) == (93.5, 2, 30, None)
    path.write_bytes(workbook_template(travel=True, needs=True, damage=True))
    full = read_instance(path, warn=pytest.fail)
    drives = [Drive("P4", "D1", None)]
    flood = ListedScenario(
        name="flood", probability=0.2, down={"D1": 12}, demand={"P2": 40, "P4": 55}, travel=drives
    )
    assert (full.travel[4, 0], full.scenarios[1]) == (2.25, flood)


def test_every_empty_column_and_setting_of_the_template_can_be_filled_in(tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(workbook_template(scenarios=True)))
    for cell, value in zip(book["depots"][2][7:], (90, "yes", 1200, 2, 5), strict=True):
        cell.value = value
    book["scenarios"].append(["flood", 0.2, "D2", None, "yes"])
    book["scenarios"].append(["flood", 0.2, "D3", None, None, 0.4, 0.5])
    rules = {"budget": 3000, "total_stock": 80, "trip": "round", "truck_capacity": 7.5, "name": "May"}
    for name, value, _ in book["settings"].iter_rows():
        value.value = rules.get(name.value, value.value)
    book.save(tmp_path / "book.xlsx")
    instance = read_instance(tmp_path / "book.xlsx", warn=lambda text: None)
    depot, flood = instance.depots[0], instance.scenarios[1]
    assert (depot.stock, depot.must_open, depot.opening_cost, depot.bays, depot.held) == (
        90,
        True,
        1200,
        2,
        5,
    )
    assert (flood.lost, flood.at_risk, flood.stock_left) == (("D2",), {"D3": 0.4}, {"D3": 0.5})
    assert {name: getattr(instance, name) for name in rules} == rules


def test_settings_carry_units(xlsx):
    settings = [
        ["Budget", "$2,500"],
        ["Truck capacity (kg)", 8000],
        ["Total stock", "3 t"],
        ["Per person (kg)", 2],
    ]
    points = [["id", "x", "y", "population"], ["P", 0, 0, 500]]
    depots = [["id", "x", "y", "rate (t/h)", "Rent"], ["D", 0, 0, 1, 900], ["E", 0, 0, 1, 700]]
    instance = read_instance(xlsx(points=points, depots=depots, settings=settings), warn=pytest.fail)
    assert (instance.budget, instance.truck_capacity, instance.total_stock, instance.max_open) == (
        2500,
        8,
        3,
        2,
    )
    assert (instance.points[0].demand, instance.depots[1].opening_cost) == (1, 700)


def test_a_workbook_given_as_an_instance_names_what_it_leaves_out(xlsx):
    depots = [["id", "x", "y", "rate", "staff"], ["D", 0, 0, 1, 5, "no heading"]]
    warnings = []
    read_instance(
        xlsx(points=POINTS, depots=depots, settings=[["max_open", 1]], June=POINTS), warnings.append
    )
    assert "columns not used: 'staff', #6" in warnings[0]
    assert "sheet 'June'" in warnings[1]


def test_merged_cells_count_in_each_row(imports, xlsx):
    rows = [
        ["id", "x", "y", "rate", "risk", "stock"],
        ["D", 0, 0, 1, 0.25, 50],
        ["E", 0, 0, 1],
        ["F", 0, 0, 1],
    ]
    depots = imports(depots=xlsx(merges=["E2:E3", "F2:F3"], depots=rows)).depots
    assert [(d.disruption_probability, d.stock) for d in depots] == [(0.25, 50), (0.25, 50), (0, None)]
    assert imports.warned("column 'stock': the cells F2:F3 are merged")
    assert not imports.warned("E2:E3")


def test_a_merged_amount_is_summed_once(imports, xlsx):
    rows = [["id", "x", "y", "item", "demand"], ["P", 1, 2, "rice", 7], [None, None, None, "oil"]]
    path = xlsx(merges=["A2:A3", "E2:E3"], points=rows)
    assert imports(points=path, summed="points").points == (Point(id="P", x=1, y=2, demand=7),)


def test_a_header_of_two_rows(imports, xlsx):
    rows = [["id", "Position", None, "demand"], [None, "x", "y"], ["P", 1, 2, 3]]
    path = xlsx(merges=["A1:A2", "B1:C1", "D1:D2"], points=rows)
    assert imports(points=path).points == (Point(id="P", x=1, y=2, demand=3),)


@pytest.mark.parametrize(
    ("code", "value", "tonnes"),
    [
        ('0" kg"', 1400, 1.4),
        (r"#,##0.0\ \k\g;[Red]\-0", 1.234, 0.001234),
        ('General"公斤"', 500, 0.5),
        ('0.0," t"', 1400, 1.4),
        ('0,"k"', 1400, 1400),
        ('_(* #,##0_);_(* \\(#,##0\\);_(* "-"_)', 1400, 1400),
        ("0.00E+00", 1400, 1400),
    ],
)
def test_a_unit_in_a_number_format(code, value, tonnes, imports, xlsx):
    instance = imports(points=xlsx({"D2": code}, points=[POINTS[0], ["P", 0, 0, value]]))
    assert (instance.points[0].demand, instance.unit) == (pytest.approx(tonnes), "t")


def test_a_unit_in_a_number_format_of_xls_is_said(imports, tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for column, (heading, value) in enumerate(zip(*POINTS[:2], strict=True)):
        sheet.write(0, column, heading)
        sheet.write(1, column, value, xlwt.easyxf(num_format_str='0" kg"' if column == 3 else "General"))
    book.save(tmp_path / "old.xls")
    imports(points=tmp_path / "old.xls")
    assert imports.warned("a number format shows the unit 'kg'")


def test_ods_is_read_as_it_is_shown(imports, tmp_path):
    def cell(value, shown=None, span=""):
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        text = f"<text:p>{shown or value}</text:p>"
        return f"<table:table-cell{span} office:value-type={kind}>{text}</table:table-cell>"

    rows = [
        "".join(map(cell, POINTS[0])),
        cell("A") + cell(1) + cell(2, span=' table:number-rows-spanned="2"') + cell(1400.5, "1,401 kg"),
        cell("B")
        + cell(3)
        + "<table:covered-table-cell/>"
        + cell("#REF!", span=' office:string-value="" c:value-type="error"'),
    ]
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text", "c")
    )
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document {spaces}><table:table table:name="S">{table}</table:table></office:document>',
        )
    expected = (Point(id="A", x=1, y=2, demand=1.4005), Point(id="B", x=3, y=2, demand=2))
    filling = {"columns": {"points.demand": "demand"}, "values": {"points.demand": 2}}
    assert imports(points=tmp_path / "book.ods", **filling).points == expected
    assert imports.warned("'#REF!' takes the value for all")


def test_columns_are_numbered_from_a(imports, xlsx):
    path = xlsx(points=[[None, "id", "x", "y", "rice", "water"], [None, "P", 0, 0, 14, 30]])
    assert imports(points=path, columns={"points.demand": "#5"}).points[0].demand == 14


def test_an_error_cell_takes_the_set_value(imports, xlsx):
    path = xlsx(points=[*POINTS[:2], ["Q", 0, 0, "#VALUE!"]])
    instance = imports(points=path, columns={"points.demand": "demand"}, values={"points.demand": 10})
    assert [point.demand for point in instance.points] == [1.234, 10]
    assert imports.warned("row 3, column 'demand': '#VALUE!' takes the value for all")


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
