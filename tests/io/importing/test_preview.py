"""`preview_import`."""

import shutil
from pathlib import Path

import pytest
import xlsxwriter

from scheloc_cp import import_instance, preview_import

SHEETS = Path(__file__).parents[3] / "instances" / "spreadsheets"
HOLDS = {"villages": "points", "warehouses": "depots", "travel-matrix": "travel"}
HOLDS |= {name: name for name in ("travel", "roads", "scenarios", "needs", "damage")}


@pytest.mark.parametrize("name", HOLDS)
def test_a_table_is_known_by_its_headings_alone(name, tmp_path):
    path = shutil.copy(SHEETS / f"{name}.csv", tmp_path / "export.csv")
    assert preview_import(unsorted=[path]).arguments == {HOLDS[name]: path, "max_open": 3}


def test_it_takes_the_two_tables_by_position_as_the_import_does():
    tables = SHEETS / "villages.csv", SHEETS / "warehouses.csv"
    assert preview_import(*tables, max_open=2).instance.depot_ids == ("AIR", "PORT", "HALL")


def test_the_instance_is_that_of_the_import():
    preview = preview_import(unsorted=sorted(SHEETS.glob("[svw]*.csv")))
    assert list(preview.tables) == ["points", "depots", "scenarios"]
    assert preview.instance == import_instance(**preview.arguments, warn=lambda text: None)
    taken = {column.heading: column.field for column in preview.tables["points"].columns}
    assert taken == {
        "ID": "id",
        "Village": "name",
        "Latitude": "lat",
        "Longitude": "lon",
        "Demand (t)": "demand",
    }


def test_problems_stand_by_their_rows_and_the_other_sites_are_placed(tmp_path):
    rows = [f"P{number},-16.{number},47.1,5" for number in range(300)]
    rows[250], rows[251] = "P250,-16.2,47.1,lots", "P251,north,47.1,5"
    (tmp_path / "a.csv").write_text("\n".join(["A title", "id,lat,lon,demand", *rows]))
    preview = preview_import(points=tmp_path / "a.csv")
    table = preview.tables["points"]
    marked = [(row.number, row.cells[0], remark.column) for row in table.rows for remark in row.remarks]
    assert marked == [(253, "P250", "demand"), (254, "P251", "lat")]
    assert (table.row_count, len(table.rows), len(preview.sites.points)) == (300, 102, 299)
    assert [remark.text for remark in preview.remarks] == ["the depots are missing"]
    assert preview.instance is None


def test_the_sheets_of_a_workbook_are_sorted_too(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        for name in ("warehouses", "villages"):
            sheet = book.add_worksheet()
            for number, line in enumerate((SHEETS / f"{name}.csv").read_text("utf-8").splitlines()):
                sheet.write_row(number, 0, line.split(","))
    preview = preview_import(unsorted=[path])
    assert preview.arguments["sheets"] == {"depots": "Sheet1", "points": "Sheet2"}
    assert (len(preview.instance.points), preview.instance.max_open) == (6, 3)


def test_a_file_that_is_no_table_says_so(tmp_path):
    (path := tmp_path / "depots.csv").write_bytes(b"%PDF-1.7")
    (remark,) = preview_import(unsorted=[path]).tables["depots"].remarks
    assert remark.is_problem and "is not a table" in remark.text


def test_each_sheet_says_what_it_was_taken_for_and_can_be_changed(xlsx):
    sites = [["id", "x", "y", "demand", "rate"], ["A", 0, 0, 1, 1]]
    trucks = [["id", "capacity"], ["T", 5]]
    book = xlsx(Villages=sites, Warehouses=sites, Trucks=trucks, Hired=trucks, Options=[["Title", "May"]])

    def uses(**sheets):
        return [each.table for each in preview_import(unsorted=[book], sheets=sheets).sheets]

    assert uses() == ["points", "depots", "fleet", None, "settings"]
    assert uses(fleet="Hired", settings="") == ["points", "depots", None, "fleet", None]
    assert uses(fleet="", points="Warehouses", depots="Villages")[:4] == ["depots", "points", None, None]


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("fleet", "Plate,Capacity (t),Count\nA,5,2\n"),
        ("goods", "Item,Weight (kg),Volume (m3)\nrice,5,2\n"),
        ("stock", "Warehouse,Item,Quantity\nA,rice,2\n"),
        ("depots", "ID,Capacity (t),Latitude,Longitude,Loading rate\nA,5,2,3,4\n"),
    ],
)
def test_trucks_goods_and_stock_are_known_by_their_headings(table, text, tmp_path):
    (path := tmp_path / "export.csv").write_text(text)
    assert preview_import(unsorted=[path]).arguments == {table: path, "max_open": 3}


def test_an_agency_s_exports_are_sorted_in_any_order(tmp_path):
    texts = {
        "rationsExport": "Item,Month,PersonsPerItem\nSoap,ANY,2\n",
        "export": "depotCity,depotLat,depotLong,siteCity,siteLat,siteLong,drivingTime_hrs\nA,1,2,B,3,4,5\n",
        "disasters": "Day,DisasterID,TotAffected,gglAddress\n1,F-1,200,B\n",
        "siteCoordinates": "gglAddress,gglLat,gglLong\nB,3,4\n",
        "depotCoordinates": "gglAddress,gglLat,gglLong\nA,1,2\n",
        "items": "ItemName,WeightMetricTon,CubicMeters\nSoap,0.001,0.002\n",
    }
    for name, text in texts.items():
        (tmp_path / f"{name}.csv").write_text(text)
    rations, *files = paths = [tmp_path / f"{name}.csv" for name in texts]
    expected = dict(zip(("travel", "needs", "points", "depots", "goods"), files, strict=True))
    for order in (paths, paths[::-1]):
        assert preview_import(unsorted=order).arguments == expected | {
            "joins": {"goods": rations},
            "max_open": 3,
        }


def test_the_labels_of_the_page_work_as_settings(xlsx):
    sites = [["id", "x", "y", "demand", "rate"], ["A", 0, 0, 100, 1]]
    settings = {
        "Truck speed, km/h": 30,
        "Need per person": "2 kg",
        "Most depots to open": 1,
        "Unloading takes": "15 min",
    }
    settings |= {
        "Share what there is": "yes",
        "A truck carries": 5,
        "The clock stops": "When the last delivery arrives",
        "Unit of amounts": "t",
    }
    sheets = {"Points in need": sites, "Possible depots": sites, "Settings": list(settings.items())}
    got = preview_import(unsorted=[xlsx(**sheets)]).instance
    assert (got.speed_kmh, got.demands[0], got.unloading_hours, got.shortage) == (30, 0.2, 0.25, "share")
