"""Columns, units and faults in the tables of points and depots."""

import pytest


def depot(imports, heading, value, **options):
    return imports(depots=f"id,x,y,rate,{heading}\nD,0,0,20,{value}\n", **options).depots[0]


@pytest.mark.parametrize(
    ("heading", "value", "field", "expected"),
    [
        ("Recovery (min)", "90", "recovery_hours", 1.5),
        ("RECOVERYMINUTES", "90", "recovery_hours", 1.5),
        ("recovery_days", "2", "recovery_hours", 48),
        ("恢复时间（分钟）", "30", "recovery_hours", 0.5),
        ("Recovery", "1:45", "recovery_hours", 1.75),
        ("Recovery", "45 min", "recovery_hours", 0.75),
        ("Probability", "25%", "disruption_probability", 0.25),
        ("Failure risk (%)", "25", "disruption_probability", 0.25),
        ("Loading rate (t/day)", "48", "loading_rate", 2),
        ("loading_rate_t_per_min", "2", "loading_rate", 120),
        ("停工天数", "2", "recovery_hours", 48),
        ("受灾可能性", "0.3", "disruption_probability", 0.3),
        ("现有物资（吨）", "10", "stock", 10),
        ("Stock", "unlimited", "stock", None),
        ("Must open", "YES", "must_open", True),
    ],
)
def test_a_unit_is_honoured(heading, value, field, expected, imports):
    assert getattr(depot(imports, heading, value), field) == expected


def test_a_unit_is_honoured_in_a_column_that_the_user_names(imports):
    options = {"columns": {"depots.recovery_hours": "#5"}}
    assert depot(imports, "Repairs in minutes", 30, **options).recovery_hours == 0.5


@pytest.mark.parametrize(
    ("demand", "rate", "expected"),
    [
        ("demand (kg)", "rate (t/h)", ("t", 0.5, 2000)),
        ("demand (t)", "rate (kg/h)", ("t", 500, 2)),
        ("demand (kg)", "rate (kg/h)", ("kg", 500, 2000)),
        ("demand (kits)", "rate (kits/h)", ("kits", 500, 2000)),
    ],
)
def test_amounts_share_one_unit(demand, rate, expected, imports):
    instance = imports(points=f"id,x,y,{demand}\nP,0,0,500\n", depots=f"id,x,y,{rate}\nD,0,0,2000\n")
    assert (instance.unit, instance.points[0].demand, instance.depots[0].loading_rate) == expected
    assert imports.warnings == []


def test_a_column_of_units(imports):
    points = "id,x,y,demand,Unit\nA,0,0,500,kg\nB,0,0,2,t\n"
    instance = imports(points=points, depots="id,x,y,rate (t/h)\nD,0,0,1\n")
    assert [point.demand for point in instance.points] == [0.5, 2]
    assert "row 3, column 'demand': '2': 'kits' cannot be" in imports.refusal(
        points=points.replace(",t", ",kits")
    )
    assert imports(points="id,x,y,demand,Unit\nA,0,0,500,North\n").points[0].demand == 500


def test_an_amount_with_no_unit_beside_kg_is_said(imports):
    assert imports(points="id,x,y,demand (kg)\nP,0,0,500\n").unit == "kg"
    assert imports.warned("column 'loading rate': names no unit of amount, so it is taken in kg")


@pytest.mark.parametrize("heading", ["demand (kits)", "demand (t/km)", "demand (1000 t)"])
def test_a_foreign_unit_is_refused_until_it_is_stated(heading, imports):
    files = {"points": f"id,x,y,{heading}\nP,0,0,500\n", "depots": "id,x,y,rate (t/h)\nD,0,0,1\n"}
    assert f"row 1, column '{heading}': the unit" in imports.refusal(**files)
    assert imports(**files, units={"points.demand": "kg"}).points[0].demand == 0.5


def test_all_problems_come_at_once(imports):
    message = imports.refusal(
        points="Survey\nid,lat,lon,demand\nA,120,30,5\nB,10,20,lots\nA,10,20,-1\nTotal,,,4\n",
        depots="id,lat,lon,rate,probability\nD,1,2,,25\n",
        travel="point,depot,hours\nB,D9,1\n",
    )
    for words in (
        "7 problems",
        "points.csv, row 3, column 'lat': must be between -90 and 90, not 120; are latitude",
        "points.csv, row 4, column 'demand': 'lots' is not a number",
        "points.csv, row 5, column 'demand': must be 0 or more",
        "points.csv, row 5, column 'id': 'A' is also in row 3",
        "depots.csv, row 2, column 'rate': is empty",
        "depots.csv, row 2, column 'probability': must be between 0 and 1, not 25",
        "travel.csv, row 2, column 'depot': 'D9' matches no depot",
    ):
        assert words in message


@pytest.mark.parametrize("row", ["TOTAL:,3,3,3", "合计,,,3", ",,,3", "All villages,,,3", "Total of 2,0,0,3"])
def test_a_totals_row(row, imports):
    assert imports(points=f"id,x,y,demand\nA,1,1,1\nB,2,2,2\n{row}\n").point_ids == ("A", "B")
    assert any("left out as totals: row 4" in note for note in imports.notes) and not imports.warnings


def test_a_place_that_only_resembles_a_total(imports):
    assert imports(points="id,x,y,demand\nSum,1,1,1\nB,2,2,2\nC,3,3,3\n").point_ids == ("Sum", "B", "C")


def test_two_columns_for_one_field(imports):
    points = "id,x,y,Demand (t),demand\nP,0,0,1,2\n"
    assert "--column points.demand=demand: row 2 has demand 2" in imports.refusal(points=points)
    assert imports(points=points, columns={"points.demand": "demand"}).points[0].demand == 2


@pytest.mark.parametrize("heading", ["year", "T", "day"])
def test_a_heading_that_could_be_a_unit_is_not_the_demand(heading, imports):
    assert "no column for demand" in imports.refusal(points=f"id,x,y,{heading}\nP,0,0,2023\n")


def test_a_misspelt_optional_column_is_said(imports):
    assert depot(imports, "recovry time", 4).recovery_hours == 0
    assert imports.warned("--column 'depots.recovery_hours=recovry time'")


def test_set_replaces_a_column_or_fills_the_gaps_of_a_named_one(imports):
    arguments = {"points": "id,x,y,demand\nA,0,0,1\nB,0,0,\n", "values": {"points.demand": 7}}
    assert [point.demand for point in imports(**arguments).points] == [7, 7]
    assert [point.demand for point in imports(**arguments, columns={"points.demand": "demand"}).points] == [
        1,
        7,
    ]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"columns": {"point.id": "id"}}, "did you mean 'points'"),
        ({"columns": {"points.demnd": "id"}}, "did you mean 'demand'"),
        ({"columns": {"points.demand": "demnd"}}, "no column is called 'demnd'"),
        ({"columns": {"travel.hours": "h"}}, "give --travel FILE"),
        ({"values": {"depots.disruption_probability": "25"}}, "write 25%"),
        ({"values": {"points.demand": "1,234"}}, "ambiguous"),
        ({"sheets": {"points": "A"}}, "is not a workbook"),
        ({"encoding": "hex"}, "is unknown"),
        ({"speed_kmh": 0}, "--speed: must be above 0"),
        ({"max_open": None}, "give --max-open"),
        ({"closed": ["A,B"]}, "needs roads; give --roads"),
        ({"points": "id,demand\nP,1\n"}, "no columns for lat and lon"),
        ({"points": "id,lat,lon,demand\nP,1,1,1\n"}, "one kind of position"),
        ({"points": "id,x,y,demand\nP,1,1,1\nQ,,,1\n"}, "row 3, column 'x': is empty"),
    ],
)
def test_what_is_wrong_or_missing_is_named(options, words, imports):
    assert words in imports.refusal(**options)


def test_degrees_outrank_map_coordinates(imports):
    instance = imports(
        points="id,x,y,lat,lon,demand\nP,500000,0,0°30'S,10°E,1\n",
        depots="id,x,y,lat,lng,rate\nD,0,0,0.5,10,1\n",
    )
    assert instance.travel[0, 0] == pytest.approx(111.195 / 60, rel=1e-5)  # one degree of a meridian


def test_a_dash_for_stock_is_unlimited_with_a_warning(imports):
    assert depot(imports, "stock", "-").stock is None
    assert imports.warned("write 0 for none")


@pytest.mark.parametrize("cost", ["1200", "$1,200", "1 200 €", "€1.200", "USD 1200.00", "1200元", "Ar 1200"])
def test_a_currency_sign_does_no_harm(cost, imports):
    assert depot(imports, "Opening cost (local)", f'"{cost}"').opening_cost == 1200


def test_a_cost_is_never_scaled_in_silence(imports):
    assert "write all its digits" in imports.refusal(depots="id,x,y,rate,opening cost\nD,0,0,1,$5k\n")
    assert depot(imports, "Opening cost (thousand USD)", 5).opening_cost == 5
    assert imports.warned("the budget must be in")


def test_a_plain_cost_counts_only_under_a_budget(imports):
    assert depot(imports, "Cost", 70).opening_cost == 0
    assert depot(imports, "Cost", 70, budget="$100", max_open=None).opening_cost == 70


def test_bays_are_whole(imports):
    assert depot(imports, "Loading bays", 3).bays == 3
    assert "column 'bays': must be a whole number" in imports.refusal(
        depots="id,x,y,rate,bays\nD,0,0,1,1.5\n"
    )


@pytest.mark.parametrize("heading", ["POP2031", "Total population", "TotAffected", "IDPs", "人口"])
def test_head_counts(heading, imports):
    files = {"points": f"id,x,y,{heading}\nP,0,0,300\n", "columns": {"points.demand": heading}}
    assert imports(**files, amount_unit="people").points[0].demand == 300
    assert imports(**files, per_person=0.1).points[0].demand == 30
    assert not imports.warned("a count of")
    assert imports(**files, per_person="2.5kg").points[0].demand == 0.75
    imports(**files)
    assert imports.warned(f"column '{heading}': looks like a count of people, but is taken in t")


def test_people_by_any_name(imports):
    files = {"points": "id,x,y,demand\nP,0,0,10人\n", "depots": "id,x,y,rate (people/h)\nD,0,0,5\n"}
    assert imports(**files).points[0].demand == 10
    tonnes = {"points": "id,x,y,need (persons)\nP,0,0,10\n", "depots": "id,x,y,rate (t/h)\nD,0,0,5\n"}
    assert "--per-person" in imports.refusal(**tonnes)


@pytest.mark.parametrize(
    ("note", "is_remark"),
    [("1.5*2.5", True), ("north wing", True), ("x1000", False), ("sacks", False), ("food parcels", False)],
)
def test_a_remark_in_a_named_heading(note, is_remark, imports):
    files = {"points": f"id,x,y,Places ({note})\nP,0,0,10\n", "depots": "id,x,y,rate (kits/h)\nD,0,0,5\n"}
    files["columns"] = {"points.demand": "#4"}
    if is_remark:
        assert imports(**files).points[0].demand == 10
        assert imports.warned("is taken as a remark")
    else:
        assert "cannot be converted" in imports.refusal(**files)


def test_an_empty_column_is_not_proposed(imports):
    message = imports.refusal(points="id,x,y,Residents,Demand for all\nP,0,0,10,\n")
    assert "the column 'Demand for all' is empty" in message and "points.demand=Demand" not in message
    assert "--column points.demand=Residents --per-person VALUE" in message


def test_a_missing_rate_gets_advice(imports):
    assert "10 t in 40 minutes" in imports.refusal(depots="id,x,y\nD,0,0\n")
    assert "10 t in 40 minutes" in imports.refusal(depots="id,x,y,rate\nD,0,0,\n")


def test_a_far_outlier_is_said(imports):
    imports(points="id,x,y,demand\nA,0,0,1\nB,0,0,30\nC,0,0,500\nD,0,0,2000\n")
    assert imports.warnings == []
    imports(points="id,x,y,demand\nA,0,0,12\nB,0,0,14000\nC,0,0,9\nD,0,0,14\n")
    assert imports.warned("row 3, column 'demand': '14000' is 1,000 times the next largest")


def test_a_negative_number_is_quoted_as_written(imports):
    assert "not -6" in imports.refusal(depots="id,x,y,rate,Recovery (min)\nD,0,0,20,-6\n")
