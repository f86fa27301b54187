"""Events, from the tables of needs, damage and scenarios; and the tables of the day."""

import pytest

from scheloc_cp import Drive, InputError, ListedScenario
from scheloc_cp.io.importing.day_tables import read_needs

PLACES = "id,x,y\nP1,0,0\nP2,30,40\nP3,60,0\n"
TRAVEL = "hours,D1,D2\nP1,1,2\nP2,3,4\nP3,5,6\n"
# D1 -1h- P1 -2h- D2, and D1 -5h- D2 round the hill. P2 and P3 hang on D2.
ROADS = "from,to,hours,name\nD1,P1,1,Ford\nP1,D2,2,Coast\nD1,D2,5,Hill\nD2,P2,1,Coast\nD2,P3,1,Lane\n"
NEEDS = {
    "long": "event,point,demand\nflood,P1,4\nquake,P3,9\nFlood,P2,6\n",
    "long, by values": "DisasterID,Region,Need (kg)\nflood,P1,4000\nflood,P2,6000\nquake,P3,9000\n",
    "long, names once": "event,point,demand\nflood,P1,4\n,P2,6\nquake,P3,9\n",
    "points across": "Needs\n\n,P1,P2,P3,Total\nflood,4,6,,10\nquake,-,,9,9\n",
    "points across, kg": "event (kg),P1,P2,P3 (t)\nflood,4000,6000,\nquake,,,9\n",
    "events across": "Village,lat,population,flood,quake\nP1,1,50,4,\nP2,2,50,6,\nP3,3,50,,9\n",
    "events across, two rows": "Site,Needs,\nVillage,flood,quake\n,t,t\nP1,4,\nP2,6,\nP3,,9\n",
    "events across, kg": "Needs in kg\n;flood;quake\nP1;4000;\nP2;6000;\nP3;;9000\n",
}


@pytest.mark.parametrize("form", NEEDS)
def test_the_same_needs(form, imports):
    instance = imports(points=PLACES, needs=NEEDS[form], amount_unit="t")
    assert [point.demand for point in instance.points] == [0, 0, 0]
    assert instance.scenarios == (
        ListedScenario(name="flood", probability=0.5, demand={"P1": 4, "P2": 6}),
        ListedScenario(name="quake", probability=0.5, demand={"P3": 9}),
    )


@pytest.mark.parametrize(
    "tables",
    [
        {"needs": "event,probability,point,demand\nflood,75%,P1,4\nquake,0.25,P3,9\n"},
        {"needs": "event,P1,P3,probability\nflood,4,,0.75\nquake,,9,0.25\n"},
        {"needs": "point,flood,quake\nProbability (%),75,25\nP1,4,\nP3,,9\n"},
        {"needs": NEEDS["long"], "scenarios": "event,probability\nflood,0.75\nquake,0.25\n"},
    ],
)
def test_the_same_probabilities(tables, imports):
    assert [(e.name, e.probability) for e in imports(**tables).scenarios] == [
        ("flood", 0.75),
        ("quake", 0.25),
    ]


def test_events_that_are_spelt_alike_are_said(imports):
    assert len(imports(needs="event,point,demand\nFlood 1,P1,1\nflood1.,P2,1\n").scenarios) == 2
    assert imports.warned("'flood1.' is spelt like 'Flood 1'")


def test_head_counts_have_no_three_decimals(imports):
    (event,) = imports(needs='event,point,people\na,P1,"2,000"\n', per_person=0.5).scenarios
    assert event.demand == {"P1": 1000}


def test_depots_keep_their_own_risks_unless_scenarios_are_given(imports):
    files = {"depots": "id,x,y,rate,risk,recovery\nD1,0,0,1,0.2,6\nD2,0,0,1,0,6\n", "needs": NEEDS["long"]}
    assert [event.at_risk for event in imports(**files).scenarios] == [{"D1": 0.2}] * 2
    flood, quake = sorted(
        imports(**files, scenarios="event,depot\nquake,D2\n").scenarios, key=lambda e: e.name
    )
    assert (flood.at_risk, flood.down, quake.down, quake.probability) == ({}, {}, {"D2": 6}, 0.5)


def test_needs_are_head_counts_summed_and_filtered(imports):
    needs = "event,type,point,affected\na,Flood,P1,100\na,Flood,P1,20\nb,Storm,P2,7\n"
    options = {"per_person": "500 g", "summed": "needs", "where": {"needs.type": "flood"}}
    (event,) = imports(points=PLACES, needs=needs, **options).scenarios
    assert (event.probability, event.demand) == (1, {"P1": 0.06})


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"needs": "event,point,demand\na,P1,1\na,P9,1\n"}, "row 3, column 'point': 'P9' matches no point"),
        ({"needs": "event,point,demand\na,P1,1\na,P1,2\n"}, "--sum needs: 'P1' has 1 + 2"),
        ({"needs": "event,point,demand\na,P1,1\na,P2,\n"}, "row 3, column 'demand': is empty"),
        ({"needs": "point,demand\nP1,1\nP2,2\n"}, "no column for event"),
        ({"needs": "Year,point,Hit\n2020,P1,5\n2021,P1,6\n"}, "no column for event"),
        ({"needs": "Hazard,point,Rice\nflood,P1,5\nquake,P2,6\n"}, "no column for event"),
        ({"needs": "event,P1,P2\na,1,2\na,3,4\n"}, "row 3, column 'event': 'a' is also in row 2"),
        ({"needs": "event,P1,P22\na,1,2\n"}, "column 'P22': 'P22' matches no point"),
        ({"needs": "event,P11,P2\na,1,2\n"}, "column 'P11': 'P11' matches no point"),
        (
            {"needs": "event,p,point,demand\na,0.5,P1,1\nb,,P2,1\n"},
            "row 3, column 'event': 'b' has no probab",
        ),
        ({"needs": NEEDS["long"], "damage": "event,depot,closed\nflod,D1,yes\n"}, "did you mean 'flood'"),
        ({"damage": "event,road\na,Ford\n"}, "give --roads FILE"),
        ({"damage": "event,point,depot,closed\na,P1,D1,\n"}, "row 2: says neither closed nor"),
        ({"damage": "event,point,factor\na,P1,0.5\n"}, "for half the speed, write 2"),
        ({"damage": "event,point,hours\na,P1,5\na,P1,6\n"}, "row 2 of the same event says otherwise"),
        ({"damage": "event,road\na,Frod\n", "roads": ROADS}, "did you mean 'Ford'"),
        ({"damage": "event,road,hours\na,Coast,9\n", "roads": ROADS}, "'Coast' has 2 stretches"),
        (
            {"scenarios": "name,p,depot,hours,lost\na,1,D1,5,yes\n"},
            "'D1' is both lost and down in the event 'a'",
        ),
        (
            {"scenarios": "name,p,depot,stock left\na,1,D1,40\n"},
            "must be between 0 and 1, not 40; write a share",
        ),
        ({"scenarios": "name,p,depot,at risk\na,1,D1,0.5\n"}, "'D1' is at risk, but has no recovery time"),
    ],
)
def test_a_fault_in_the_events(tables, words, imports):
    assert words in imports.refusal(**tables)


@pytest.mark.parametrize(
    ("damage", "drives"),
    [
        ("point,depot,closed\na,P1,D2,yes\na,P2,D2,no", [("P1", "D2", None)]),
        ("from,to\na,D2,P1", [("P1", "D2", None)]),
        ("point,depot,time (min)\na,P2,D1,300\na,P3,D1,closed", [("P2", "D1", 5), ("P3", "D1", None)]),
        ("point,depot,factor\na,P1,,1.5\na,P1,D2,3", [("P1", "D1", 1.5), ("P1", "D2", 6)]),
        ("depot,delay (h)\na,D2,1", [("P1", "D2", 3), ("P2", "D2", 5), ("P3", "D2", 7)]),
    ],
)
def test_damage_to_trips(damage, drives, imports):
    (event,) = imports(travel=TRAVEL, damage=f"event,{damage}\n").scenarios
    assert event.travel == tuple(Drive(*drive) for drive in drives)


@pytest.mark.parametrize(
    ("damage", "drives"),
    [
        ("road\na,ford", [("P1", "D1", 7), ("P2", "D1", 6), ("P3", "D1", 6)]),
        ("from,to,status\na,P3,D2,closed", [("P3", "D1", None), ("P3", "D2", None)]),
        ("road,factor\na,Lane,3\na,Hill,2", [("P3", "D1", 6), ("P3", "D2", 3)]),
    ],
)
def test_damage_to_roads_is_driven_round(damage, drives, imports):
    (event,) = imports(roads=ROADS, damage=f"event,{damage}\n").scenarios
    assert event.travel == tuple(Drive(*drive) for drive in drives)


def test_damage_as_the_crow_flies(imports):
    (event,) = imports(damage="event,point,depot,factor\na,P2,D1,2\n", speed_kmh=50).scenarios
    assert event.travel == (Drive("P2", "D1", 2),)  # 50 km


def test_the_scenarios_table_has_every_field(imports):
    table = (
        "event,probability,depot,hours down,lost,at risk,stock left,point,demand,travel time (h)\n"
        "a,0.5,D1,,yes\n,,D2,,,30%,40%\n,,,,,,,P1,80\n,,D2,,,,,P2,,9\n,,D2,,,,,P3,,closed\n"
        "b,0.5,D1,lost\n,,D2,,no,,0.5\n"
    )
    drives = [Drive("P2", "D2", 9), Drive("P3", "D2", None)]
    fields = {"at_risk": {"D2": 0.3}, "stock_left": {"D2": 0.4}, "demand": {"P1": 80}, "travel": drives}
    assert imports(scenarios=table, values={"depots.recovery_hours": 6}).scenarios == (
        ListedScenario(name="a", probability=0.5, lost=["D1"], **fields),
        ListedScenario(name="b", probability=0.5, lost=["D1"], stock_left={"D2": 0.5}),
    )


def test_today_s_needs(imports, tmp_path):
    instance, path = imports(), tmp_path / "today.csv"
    path.write_text("Assessed today\nWhere;Need (kg)\np3;1500\nP1;0\n")
    assert read_needs(path, instance, pytest.fail) == {"P3": 1.5, "P1": 0}
    path.write_text("id,demand\nP1,1\nP1,2\n")
    with pytest.raises(InputError, match=r"row 3, column 'id': 'P1' is also in row 2[^-]*$"):
        read_needs(path, instance, pytest.fail)
