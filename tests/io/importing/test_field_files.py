"""Tables as they are kept in the field: statuses in words, positions in one cell, and drives that differ."""

import math

import numpy as np
import pytest

from scheloc_cp import Drive, InputError
from scheloc_cp.commands.output import as_flag

ONE_POINT = "id,demand\nP1,10\n"
ONE_DEPOT = "id,rate\nD1,20\n"
ON_GLOBE = "id,lat,lon,rate\nD1,-16.4,47.1,20\n"
RECOVERING = "id,x,y,rate,recovery (h),stock\nD1,0,0,20,5,90\nD2,30,0,10,7,90\n"


def hours(instance):
    return np.array(instance.travel_hours, float).tolist()


def demands(instance):
    return [point.demand for point in instance.points]


def fixes(imports, **arguments):
    with pytest.raises(InputError) as caught:
        imports(**arguments)
    return [as_flag(fix) for fix in caught.value.fixes]


@pytest.mark.parametrize(
    "table",
    [
        {"roads": "from,to,hours,oneway\nP1,D1,1,yes\nD1,P1,3,yes\n"},
        {"roads": "from,to,hours,oneway\nP1,D1,1,yes\nP1,D1,3,-1\n"},
        {"travel": "from,to,hours\nP1,D1,1\nD1,P1,3\n"},
        {"travel": "from (h),P1,D1\nP1,0,1\nD1,3,0\n"},
        {"travel": "to (h),P1,D1\nP1,0,3\nD1,1,0\n"},
    ],
)
@pytest.mark.parametrize("trip, expected", [("collect", 1), ("deliver", 3)])
def test_a_delivery_is_driven_from_the_depot(table, trip, expected, imports):
    assert hours(imports(points=ONE_POINT, depots=ONE_DEPOT, trip=trip, **table)) == [[expected]]


@pytest.mark.parametrize("heading", ["Road status", "Condition", "After the storm"])
def test_closures_under_any_heading(heading, imports):
    sites = {"points": ONE_POINT, "depots": "id,rate\nD1,20\nD2,20\n"}
    rows = f"from,to,hours,{heading}\nP1,D1,1,Washed out\nP1,D2,2,open\n"
    assert hours(imports(**sites, travel=rows))[0][1] == 2
    assert not math.isfinite(hours(imports(**sites, travel=rows))[0][0])
    assert hours(imports(**sites, roads=rows + "D2,D1,4,open\n")) == [[6, 2]]
    damage = f"event,point,depot,{heading}\nflood,P1,D1,Impassable\nflood,P1,D2,Passable\n"
    assert list(imports(damage=damage).scenarios[0].travel) == [Drive("P1", "D1", None)]


def test_a_closed_depot_is_pointed_out(imports):
    imports(depots="id,x,y,rate,State\nD1,0,0,20,Open\nD2,1,1,20,Destroyed\n")
    assert imports.warned("but it has 'Open', 'Destroyed'") and imports.warned("--where depots.State=Open")


def test_a_capacity_beside_a_stock(imports):
    imports(depots="id,x,y,rate,Capacity (t),Stock in May (t)\nD1,0,0,20,100,40\n")
    assert imports.warned("--column 'depots.stock=Stock in May (t)': row 2 has stock 40 t")


def test_fates_in_words(imports):
    rows = "event,chance,depot,status,stock lost\na,1/3,D1,Destroyed,\na,,D2,OK,30%\n"
    rows += "b,2 in 3,D1,ok,\nb,,D2,down,\n"
    first, second = imports(depots=RECOVERING, scenarios=rows).scenarios
    assert (list(first.lost), dict(first.down), dict(first.stock_left)) == (["D1"], {}, {"D2": 0.7})
    assert dict(second.down) == {"D2": 7}
    assert [first.probability, second.probability] == pytest.approx([1 / 3, 2 / 3])


def test_stock_left_and_lost_must_agree(imports):
    rows = "event,chance,depot,stock left,stock lost\na,1,D1,50%,30%\n"
    assert "do not add up" in imports.refusal(depots=RECOVERING, scenarios=rows)


def test_a_matrix_of_needs_with_dashes_and_an_average(imports):
    needs = "Village,Flood,Storm,Quake,Average\nP1,4,1,-,2\nP2,-,2,-,1\nP3,-,3,-,1\n"
    assert {event.name: dict(event.demand) for event in imports(needs=needs).scenarios} == {
        "Flood": {"P1": 4},
        "Storm": {"P1": 1, "P2": 2, "P3": 3},
        "Quake": {},
    }


@pytest.mark.parametrize(
    "columns, cells",
    [
        ("GPS", '"-16.1, -47.5"'),
        ("geopoint", "-16.1 -47.5 812.0 4.5"),
        ("Where", "16.1°S 47.5°W"),
        ("Lon/Lat", '"[-47.5, -16.1]"'),
        ("WKT", "POINT (-47.5 -16.1)"),
        ("Latitude (S),Longitude (W)", "16.1,47.5"),
        ("Lat (°S),Lon (west)", "-16.1,47.5"),
        ("POINT_X,POINT_Y", "-47.5,-16.1"),
    ],
)
def test_the_same_position(columns, cells, imports):
    depots = "id,lat,lon,rate\nD1,-16.4,-47.1,20\n"
    (point,) = imports(points=f"id,{columns},demand\nA,{cells},10\n", depots=depots).points
    assert (point.lat, point.lon, point.demand) == (-16.1, -47.5, 10)


@pytest.mark.parametrize(
    "text, expected", [("1h30", 1.5), ("2 hours 15 mins", 2.25), ("1 day 2 hours", 26), ("1小时30分", 1.5)]
)
@pytest.mark.parametrize("heading", ["duration", "minutes"])
def test_a_time_in_two_units(text, expected, heading, imports):
    travel = f"point,depot,{heading}\nP1,D1,{text}\n"
    assert hours(imports(points=ONE_POINT, depots=ONE_DEPOT, travel=travel)) == [[expected]]


@pytest.mark.parametrize("heading", ["Population ('000)", "Population in thousands", "人口(千人)"])
def test_people_in_thousands(heading, imports):
    assert demands(imports(points=f"id,x,y,{heading}\nA,0,0,1.125\n", per_person="2kg")) == [2.25]


def test_what_may_be_no_head_count(imports):
    imports(points="id,x,y,Demand,Population\nA,0,0,3,900\n", per_person="2kg")
    assert imports.warned("--column points.demand=Population: row 2 has demand 900")
    imports(points="id,x,y,Families\nA,0,0,3\n", per_person="2kg", columns={"points.demand": "Families"})
    assert imports.warned("counts households, and each is given the need of one person")


def test_a_rate_in_trucks(imports):
    instance = imports(depots="id,x,y,rate (trucks/h)\nD1,0,0,2\n", truck_capacity="7500kg")
    assert (instance.unit, instance.depots[0].loading_rate) == ("t", 15)


def test_one_currency_in_two_spellings(imports):
    depots = "id,x,y,rate,cost\nD1,0,0,2,$1200\nD2,0,0,2,USD 900\n"
    assert [depot.opening_cost for depot in imports(depots=depots, budget=2000).depots] == [1200, 900]
    assert not imports.warnings


def test_subtotals_are_left_out(imports):
    points = "id,demand\nA,1\nB,2\nTotal North,3\nC,4\nD,5\nSouth total,9\nAll villages,12\n"
    instance = imports(points=points, depots=ONE_DEPOT, travel="h,D1\nA,1\nB,1\nC,1\nD,1\n")
    assert instance.point_ids == ("A", "B", "C", "D")
    assert "points.csv: left out as totals: row 4, 7, 8" in instance.assumptions


@pytest.mark.parametrize("option", [{"summed": "points"}, {"where": {"points.item": ["rice", "oil"]}}])
def test_an_item_under_its_site_is_not_dropped(option, imports):
    points = "id,x,y,item,demand\nA,0,0,rice,1\n,,,oil,5\nB,1,1,rice,2\n"
    assert "row 3, column 'id': is empty" in imports.refusal(points=points, **option)


def test_a_table_beside_the_first(imports):
    columns = {f"points.{field}": f"#{at}" for at, field in enumerate(("id", "x", "y", "demand"), 1)}
    imports(points="id,x,y,demand,,id,x,y,demand\nA,0,0,1,,B,1,1,2\n", columns=columns)
    assert imports.warned("a second table stands beside the first")


@pytest.mark.parametrize(
    "arguments, expected",
    [
        ({"scenarios": "event,chance,depot,hours\na,70,,\nb,30,D1,2\n"}, []),
        ({"scenarios": "event,chance,depot,hours\na,0.7,,\nb,30,D1,2\n"}, []),
        ({"points": "id,x,y,Need (as of 3 May)\nA,0,0,1\n"}, []),
        ({"points": "id,x,y,demand\nA,767000,8218000,1\n", "depots": ON_GLOBE}, ["--crs points=CODE"]),
        (
            {"travel": "point,depot,xyz\nP1,D1,5\n", "columns": {"travel.minutes": "HEADER"}},
            ["--column travel.minutes=HEADER"],
        ),
    ],
)
def test_only_what_is_certain_or_a_blank_is_put_in_the_command(arguments, expected, imports):
    assert fixes(imports, **arguments) == expected


def test_a_blank_left_in_the_command(imports):
    assert "in place of UNIT" in imports.refusal(units={"points.demand": "UNIT"})
