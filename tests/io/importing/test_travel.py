"""Travel tables and scenario tables."""

from math import inf

import pytest

from scheloc_cp import ListedScenario

HOURS = [[0.5, 1], [1.5, 2], [3, inf]]
PAIRS = [("P1", "D1", 0.5), ("P1", "D2", 1), ("P2", "D1", 1.5), ("P2", "D2", 2), ("P3", "D1", 3)]
SQUARE = {"points": "id,demand\n1,1\n2,1\n", "depots": "id,rate\n1,1\n2,1\n"}


def long_table(header, scale=1, row="{point},{depot},{value:g}"):
    rows = [row.format(point=point, depot=depot, value=hours * scale) for point, depot, hours in PAIRS]
    return "\n".join([header, *rows, ""])


FORMS = {
    "hours": long_table("point,depot,hours"),
    "minutes": long_table("Village,Warehouse,Driving time (min)", 60),
    "km": long_table("point,depot,distance_km", 40),
    "metres": long_table("需求点,仓库,距离（米）", 40_000),
    "from points": long_table("from,to,hours"),
    "from depots": long_table("origin,destination,hours", row="{depot},{point},{value}"),
    "both ways": long_table("from,to,hours") + "D1,P1,9\nP1,P2,9\n",
    "time beside distance": long_table("point,depot,km,hours", row="{point},{depot},7,{value}"),
    "other letter case": long_table("point,depot,hours").lower(),
    "repeated and unreachable": long_table("point,depot,hours") + "P1,D1,0.5\nP3,D2,n/a\n",
    "keys under unknown headings": long_table("hours,name,Label", row="{value},{depot},{point}"),
    "one heading known": long_table("Warehouse,DestinationName,hours", row="{depot},{point},{value}"),
    "a heading that misleads": long_table("point,depot,code,hours", row="{point},Town,{depot},{value}"),
    "closed": long_table("point,depot,hours,Closed", row="{point},{depot},{value},no") + "P3,D2,1,yes\n",
    "status": long_table("point,depot,hours,Status", row="{point},{depot},{value},OK") + "P3,D2,1,cut\n",
    "not open": long_table("point,depot,hours,Passable", row="{point},{depot},{value},") + "P3,D2,1,no\n",
    "rows without labels": "Times in hours\nD2,D1\n1,0.5\n2,1.5\n-,3\n",
    "matrix": "hours,D1,D2\nP1,0.5,1\nP2,1.5,2\nP3,3,\n",
    "turned": "km;P3;P1;P2\nD2;-;40;80\nD1;120;20;60\n",
    "unit in the title": "Driving times in minutes\n\n,D1,D2\nP1,30,60\nP2,90,120\nP3,180\n",
    "units in the headings": "id,D1 (min),D2 (h)\nP1,30,1\nP2,90,2\nP3,180,\n",
    "row of units": "id,D1,D2\n,min,min\nP1,30,60\nP2,90,120\nP3,180,\n",
    "labels last, with remarks": "D2,D1,Remarks,hours\n1,0.5,ford,P1\n2,1.5,,P2\n,3,,P3\n",
    "no unit in O/D": "O/D,D1,D2\nP1,0.5,1\nP2,1.5,2\nP3,3,\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_hours(form, imports):
    assert imports(travel=FORMS[form], speed_kmh=40).travel.tolist() == HOURS
    assert imports.warned("1 of 6 pairs are unreachable")


def test_a_time_with_no_unit_is_hours_and_is_said(imports):
    assert imports(travel=long_table("point,depot,time")).travel.tolist() == HOURS
    assert imports.warned("taken in hours")


@pytest.mark.parametrize(
    ("travel", "options"),
    [
        (long_table("point,depot,distance", 60_000), {"columns": {"travel.metres": "distance"}}),
        (long_table("point,depot,distance", 60), {"units": {"travel": "km"}}),
        (long_table("", 60).strip(), {"columns": {"travel.minutes": "#3"}}),
        (
            long_table("a,b,c", 60),
            {"columns": {"travel.point": "a", "travel.depot": "b", "travel.minutes": "c"}},
        ),
        ("Distance,D1,D2\nP1,30,60\nP2,90,120\nP3,180,\n", {"columns": {"travel.km": "Distance"}}),
        ("Distance,D1,D2\nP1,30,60\nP2,90,120\nP3,180,\n", {"units": {"travel": "km"}}),
    ],
)
def test_an_option_settles_what_is_unclear(travel, options, imports):
    assert "--" in imports.refusal(travel=travel)
    assert imports(travel=travel, **options).travel.tolist() == HOURS


def test_an_option_that_contradicts_the_heading(imports):
    assert "is in min" in imports.refusal(
        travel=FORMS["minutes"], columns={"travel.hours": "Driving time (min)"}
    )


def test_ids_that_fit_both_ways_round(imports):
    body = ",1,2\n1,0,3\n2,4,0\n"
    assert "fit both ways round" in imports.refusal(**SQUARE, travel="hours" + body)
    assert imports(**SQUARE, travel="point (h)" + body).travel.tolist() == [[0, 3], [4, 0]]
    assert imports(**SQUARE, travel="depot\\point" + body).travel.tolist() == [[0, 4], [3, 0]]
    assert imports(**SQUARE, travel="hours,1,2\n1,0,3\n2,3,0\n").travel.tolist() == [[0, 3], [3, 0]]


@pytest.mark.parametrize(
    ("travel", "words"),
    [
        (
            "point,depot,hours\nP1,D1,1\nP1,D1,2\n",
            "row 3, column 'hours': row 2 gives this pair another value",
        ),
        ("point,depot,hours\nP1,D1,-2\n", "row 2, column 'hours': must be 0 or more"),
        ("from,to,hours\nP1,D1,1\nP2,DD2,1\n", "row 3, column 'to': 'DD2' matches no depot"),
        ("hours,D1,D22\nP1,1,2\n", "row 1, column 'D22': 'D22' matches no depot"),
        ("hours,D1,D2\nP1,1,2\nP1,1,2\n", "row 3, column 'hours': 'P1' is there twice"),
        ("hours,D1,D2\nP1,1,soon\n", "row 2, column 'D2': 'soon' is not a number"),
        ("time (ms),D1,D2\nP1,1,2\n", "'ms' is not a unit"),
    ],
)
def test_a_fault_in_the_travel_table(travel, words, imports):
    assert words in imports.refusal(travel=travel)


def test_keys_that_fit_both_ways_are_asked_for(imports):
    travel = "a,b,hours\n1,1,0\n1,2,3\n2,1,4\n2,2,0\n"
    assert "the columns 'a', 'b' could each be point" in imports.refusal(**SQUARE, travel=travel)
    instance = imports(**SQUARE, travel=travel, columns={"travel.point": "b"})
    assert instance.travel.tolist() == [[0, 4], [3, 0]]


def test_a_square_matrix_with_no_row_labels(imports):
    sites = {"points": "id,demand\nA,1\nB,1\nC,1\n", "depots": "id,rate\nA,1\nC,1\n"}
    instance = imports(**sites, travel="C,A,B\n0,9,6\n8,0,3\n5,2,0\n", units={"travel": "h"})
    assert instance.travel.tolist() == [[0, 8], [2, 5], [9, 0]]
    assert imports.warned("taken in the order of the columns")
    assert "has 2 rows with no labels for the 3 sites" in imports.refusal(
        **sites, travel="C,A,B\n0,9,6\n8,0,3\n"
    )


@pytest.mark.parametrize(
    ("travel", "words"),
    [
        (
            "min,D1,D2\nP1,20,50\nP2,30,99999\nP3,9999,15\n",
            "row 4, column 'D1': '9999' looks like a placeholder",
        ),
        (long_table("point,depot,hours") + "P3,D2,1e6\n", "row 7, column 'hours': '1e6' is 333,333 times"),
    ],
)
def test_a_placeholder_time_is_said(travel, words, imports):
    imports(travel=travel)
    assert imports.warned(words)


@pytest.mark.parametrize("form", ["hours", "from depots", "both ways", "matrix", "turned"])
def test_trips_of_sites_that_are_left_out_are_passed_over(form, imports):
    where = {"points.id": ["P1", "P2"], "depots.id": "D2"}
    assert imports(travel=FORMS[form], speed_kmh=40, where=where).travel.tolist() == [[1], [2]]


def test_zeros_that_a_spreadsheet_dropped(imports):
    assert "did you mean '007'" in imports.refusal(
        points="id,demand\n007,1\n", travel="point,depot,h\n7,D1,1\n"
    )


@pytest.mark.parametrize(
    "rows",
    [
        "calm,0.75,,\nquake,0.25,D1,6\nquake,0.25,D2,6",
        "calm,75%,none,0\nquake,25%,D1,6\n,,D2,360 min",
        "calm,0.75\nquake,0.25,D1; D2,6",
        "calm,0.75\nquake,0.25,D1,\nQuake,,D2,",
    ],
)
def test_the_same_scenarios(rows, imports):
    instance = imports(
        scenarios=f"name,probability,depot,hours down\n{rows}", values={"depots.recovery_hours": 6}
    )
    assert instance.scenarios == (
        ListedScenario(name="calm", probability=0.75),
        ListedScenario(name="quake", probability=0.25, down={"D1": 6, "D2": 6}),
    )


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("quake,0.25,D1,6", "sum to 0.25, not 1; add a scenario of probability 0.75"),
        ("quake,1,D1,6\nquake,0.5,D2,6", "row 3, column 'probability': differs from row 2"),
        ("quake,1,D3,6", "row 2, column 'depot': 'D3' matches no depot"),
        ("quake,1,D1,", "'D1' has no hours down"),
        ("quake,1,,6", "fill in the depot"),
        ("quake,1,D1,6\nquake,1,D1,7", "twice"),
    ],
)
def test_a_fault_in_the_scenarios(rows, words, imports):
    assert words in imports.refusal(scenarios=f"name,probability,depot,hours\n{rows}")
