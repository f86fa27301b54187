"""Which rows are sites and what they are called: headers, ids, --where, --sum and --join."""

import pytest

ROWS = "A,1,2,10\nB,3,4,20\nC,5,6,30\n"
BY_NUMBER = {"points.id": "#1", "points.x": "#2", "points.y": "#3", "points.demand": "#4"}
ITEMS = "Village,x,y,Item,Year,Demand\nA,1,2,rice,2024,4\nB,3,4,Rice,2025,20\nA,1.0,,oil,2025,6000 kg\n"
EXPECTED = {"A": 10, "B": 20, "C": 30}


def demands(instance):
    return {point.id: point.demand for point in instance.points}


@pytest.mark.parametrize(
    ("points", "options"),
    [
        (ROWS, {}),
        (ROWS.replace("\n", ",Camp\n"), {}),
        (ROWS, {"headers": {"points": 0}}),
        ("Ort,Ost,Nord,2024\n" + ROWS, {}),
        ("Z,0,0,0\n" + ROWS, {"headers": {"points": 1}}),
        ("note\n" * 60 + "k,u,v,w\n" + ROWS, {"headers": {"points": 61}}),
    ],
)
def test_columns_by_number_lose_no_row(points, options, imports):
    assert demands(imports(points=points, columns=BY_NUMBER, **options)) == EXPECTED


@pytest.mark.parametrize(
    "headers", [("name,x,y,demand", "id,name,x,y,demand"), ("name,x,y,demand", "id,x,y,qty,kind")]
)
def test_stacked_tables(headers, imports):
    points = f"{headers[0]}\n{ROWS}\nThe south\n{headers[1]}\n7,0,0,5,5\n"
    assert "row 7: starts a second table, under that of row 1" in imports.refusal(points=points)
    assert demands(imports(points=points, headers={"points": 1})) == EXPECTED
    assert imports.warned("row 7: starts another table, which is not read")
    assert demands(imports(points=points, headers={"points": 7})) == {"7": 5}


@pytest.mark.parametrize(
    ("points", "words"),
    [
        (f"id,x,y,demand\n{ROWS}".replace("C,", "id,x,y,demand\nC,"), "the header comes again"),
        (f"id,x,y,demand\n,,,3\n{ROWS}", "row 2: is skipped as no site"),
        (f"id,x,y,demand\n{ROWS}\nSource: a survey\n", "row 6: is skipped as a note"),
        (f"Z,7,8,9\nid,x,y,demand\n{ROWS}", "row 1: stands above the header in row 2"),
    ],
)
def test_a_row_that_is_passed_over_is_said(points, words, imports):
    assert demands(imports(points=points)) == EXPECTED
    assert imports.warned(words)


def test_a_site_without_its_id_is_not_passed_over(imports):
    assert "row 2, column 'id': is empty" in imports.refusal(points=f"id,x,y,demand\n,1,1,3\n{ROWS}")


@pytest.mark.parametrize(
    "heading",
    [
        "id,a,b,demand\n#loc,#geo +lat +dd,#geo +wgs84 +lon,",
        "id,lat,lon,demand\nNom,N,E,Besoin\n#loc,,,#item",
    ],
)
def test_hxl(heading, imports):
    instance = imports(points=f"{heading}\nA,1,2,10\n", depots="id,lat,lon,rate\nD,1,2,1\n")
    assert [(point.lat, point.lon, point.demand) for point in instance.points] == [(1, 2, 10)]


@pytest.mark.parametrize(
    ("headings", "first", "second", "ids"),
    [
        ("Index,Kind", "1,Camp", "2,Camp", ("1", "2")),
        ("Remark,hamlet_id", "steep,h7", "flat,h9", ("h7", "h9")),
        ("Huts,Ort", "40,Alt", "55,Neu", ("Alt", "Neu")),
        ("Huts,Seen", "40,2024-01-05", "55,2024-02-07", ("P1", "P2")),
        ("Village,Ref", "Alt,r1", "Alt,r2", ("r1", "r2")),
    ],
)
def test_the_id_is_found_by_its_values(headings, first, second, ids, imports):
    assert imports(points=f"{headings},x,y,demand\n{first},0,0,1\n{second},0,0,1\n").point_ids == ids


@pytest.mark.parametrize(
    ("first", "ids"), [("Town", ("n1", "s1")), ("Ort", ("n1", "s1")), ("id", ("Alt", "Neu"))]
)
def test_the_key_is_the_column_that_the_travel_table_uses(first, ids, imports):
    instance = imports(
        points=f"{first},Tag,demand\nAlt,n1,1\nNeu,s1,1\n", travel="hours,D1,D2\ns1,3,4\nn1,1,2\n"
    )
    assert (instance.point_ids, instance.travel.tolist()) == (ids, [[1, 2], [3, 4]])


def test_two_keys_that_order_the_sites_differently(imports):
    files = {"points": "a,b,demand\n1,2,1\n2,1,1\n", "travel": "point,depot,hours\n1,D1,1\n2,D1,2\n"}
    assert "the columns 'a', 'b' could each be id" in imports.refusal(**files)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"summed": ["points"]}, {"A": 10, "B": 20}),
        ({"where": {"points.item": "RICE"}}, {"A": 4, "B": 20}),
        ({"where": {"points.Item": "rice", "points.#5": 2025.0}}, {"B": 20}),
        ({"where": {"points.Item": ["oil", "rice"], "points.id": "A"}, "summed": "points"}, {"A": 10}),
        ({"summed": "points", "values": {"points.demand": 7}}, {"A": 7, "B": 7}),
    ],
)
def test_where_and_sum(options, expected, imports):
    assert demands(imports(points=ITEMS, **options)) == expected


def test_a_depot_s_stock_is_summed_and_its_rate_is_not(imports):
    (depot,) = imports(depots="id,x,y,rate,stock\nD,0,0,5,10\nD,0,0,5,30\n", summed="depots").depots
    assert (depot.loading_rate, depot.stock) == (5, 40)
    (depot,) = imports(depots="id,x,y,rate,stock\nD,0,0,5,10\nD,0,0,5,unlimited\n", summed="depots").depots
    assert depot.stock is None


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "'A' is also in row 2"),
        ({"where": {"points.Item": "rise"}}, "no row has 'rise'; did you mean 'Rice'"),
        ({"where": {"points.Item": "oil", "points.Year": 2024}}, "meets them all"),
        ({"where": {"points.Colour": "red"}}, "no column is called 'Colour'"),
        ({"summed": "points", "points": ITEMS.replace("1.0", "9")}, "row 4, column 'x': differs from row 2"),
        ({"summed": "travel"}, "applies only to points, depots, needs"),
        ({"headers": {"points": 9}}, "row 9: is empty"),
    ],
)
def test_what_where_and_sum_refuse(options, words, imports):
    assert words in imports.refusal(**{"points": ITEMS} | options)


@pytest.fixture
def joined(tmp_path):
    def arguments(text):
        (tmp_path / "more.csv").write_text(text)
        return {"points": "id,x,y\nA,1.5,2\nB,3,4\nC,5,6\n", "joins": {"points": tmp_path / "more.csv"}}

    return arguments


def test_a_join_goes_by_the_ids_wherever_they_are(imports, joined):
    instance = imports(
        **joined("Needs in kg\ndemand;Label;x\n30000;c;5\n1;Z;0\n10000;A;1\n20000,0;B;3\n"), amount_unit="t"
    )
    assert demands(instance) == EXPECTED
    assert imports.warned("points.csv has the id of row 4")
    assert imports.warned("more.csv, row 5, column 'x': differs from")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,demand\nC,1\nB,2\nA,lots\n", "more.csv, row 4, column 'demand': 'lots' is not a number"),
        ("id,demand\nA,1\nB,2\n", "points.csv, row 4, column 'demand': is empty"),
        ("id,demand\nA,1\nB,2\nC,3\nA,4\n", "more.csv, row 5, column 'id': 'A' is also in row 2"),
        ("id,demand\nX,1\nY,2\n", "no column has the ids of"),
        ("p,q,demand\nA,B,1\nB,C,2\nC,A,3\n", "in 2 ways"),
        ("id;demand\nA;1,250\nB;2\nC;3\n", "'1,250' is ambiguous"),
    ],
)
def test_a_fault_in_a_join_names_its_own_file(text, words, imports, joined):
    assert words in imports.refusal(**joined(text))


@pytest.mark.parametrize("names", [("needs", "places"), ("Sheet1", "Sheet2"), ("demand", "villages")])
def test_a_site_on_two_sheets(names, imports, xlsx):
    rows = [["id", "demand"], [1, 10], [2, 20]], [["id", "x", "y"], [2, 3, 4], [1, 5, 6]]
    path = xlsx(**dict(zip(names, rows, strict=True)))
    for joins in ({}, {"points": path}, {"points": names[1]}, {"points": f"{path}:{names[1]}"}):
        assert [(point.x, point.demand) for point in imports(points=path, joins=joins).points] == [
            (5, 10),
            (3, 20),
        ]


def test_points_never_borrow_the_positions_of_depots(imports, xlsx):
    path = xlsx(points=[["id", "demand"], [1, 10]], Sheet2=[["id", "x", "y", "rate"], [1, 0, 0, 5]])
    assert "no columns for lat and lon" in imports.refusal(points=path)
