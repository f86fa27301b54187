"""What was read, checked against the world: speeds, land, unused columns, repeated rows and assumptions."""

import json
import math

import pytest

from scheloc_cp import InputError, import_instance, preview_import
from scheloc_cp.io.tables.words import lexicon
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.numerals import in_time_order
from scheloc_cp.io.tables.words.vocabulary import FIELDS
from scheloc_cp.messages import Setting

# Inland, with 22 and 44 km from the depot to the points.
SITES = {"points": "id,lat,lon,demand\nA,1.2,32,4\nB,1.4,32,6\n", "depots": "id,lat,lon,rate\nD,1,32,5\n"}
UNPLACED = {"points": "id,demand\nA,4\nB,6\n", "depots": "id,rate\nD,5\n"}


def demands(instance):
    return [point.demand for point in instance.points]


@pytest.mark.parametrize(
    ("travel", "unit"),
    [
        ("point,D\nA,1800\nB,3600\n", "s"),
        ("point,D\nA,30000\nB,60000\n", "m"),
        ("point,depot,duration\nA,D,30\nB,D,60\n", "min"),
        ("point,depot,Time (s)\nA,D,0.5\nB,D,1\n", "h"),
        ("point,depot,Distance (km)\nA,D,30000\nB,D,60000\n", "m"),
        ("point,depot,Distance (m)\nA,D,30\nB,D,60\n", "km"),
    ],
)
def test_impossible_drives_are_refused_with_the_unit_that_fits(travel, unit, imports):
    assert f"--unit travel={unit}: 'A' to 'D' takes 0.5 h" in imports.refusal(**SITES, travel=travel)
    imports.warnings.clear()
    assert imports(**SITES, travel=travel, units={"travel": unit}).travel.tolist() == [[0.5], [1]]
    assert not imports.warnings


def test_a_unit_that_the_user_insists_on_is_taken(imports):
    instance = imports(**SITES, travel="point,D\nA,1800\nB,3600\n", units={"travel": "h"})
    assert instance.travel[0, 0] == 1800 and imports.warned("they look like seconds")


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"travel": "point,depot,hours\nA,D,30\nB,D,60\n"}, "look like minutes"),
        ({"travel": "point,depot,km\nA,D,16\nB,D,32\n"}, "look like miles"),
        (
            {"roads": "from,to,minutes\nA,D,1800\nB,A,900\n", "units": {"roads.time": "min"}},
            "--unit roads.time=s: 'A' to 'D' takes 0.5 h",
        ),
    ],
)
def test_doubtful_drives_get_a_warning(tables, words, imports):
    imports(**SITES, **tables)
    assert imports.warned(words)


def test_weeks_of_driving_need_no_positions_to_be_refused(imports):
    assert "would take 112 days" in imports.refusal(**UNPLACED, travel="point,D\nA,1800\nB,3600\n")


@pytest.mark.parametrize("hours", [(0.2, 0.3), (1, 2), (10, 22)])
def test_helicopters_trucks_and_porters_are_possible(hours, imports):
    imports(**SITES, travel="hours,D\nA,{}\nB,{}\n".format(*hours))
    assert not imports.warnings


@pytest.mark.parametrize(("lat", "lon"), [(18.9, -72.2), (-19.5, 34.6), (28, 84.5), (15, 121)])
def test_swapped_positions(lat, lon, imports):
    rows = f"id,lat,lon,demand,rate\nA,{lat},{lon},1,1\nB,{lat + 0.1},{lon},1,1\n"
    imports(points=rows, depots=rows)
    assert not imports.warnings
    swapped = dict.fromkeys(("points", "depots"), rows.replace("lat,lon", "lon,lat"))
    if lon > 90:
        assert "swapped" in imports.refusal(**swapped)
    else:
        imports(**swapped)
        assert imports.warned(f"swapped (it would be on land at {lat}, {lon})")


@pytest.mark.parametrize("heading", ["UoM", "Unité", "Unidade", "Measured in", "xyz"])
def test_a_column_of_units_is_known_by_its_values(heading, imports):
    assert demands(imports(points=f"id,x,y,Quantity,{heading}\nA,0,0,2,t\nB,1,1,500,kg\n")) == [2, 0.5]


@pytest.mark.parametrize(
    ("heading", "cells", "words"),
    [
        ("Situação", ("Aberto", "Fechado"), "--where 'points.Situação=Aberto': leaves out row 63"),
        ("Still there", ("yes", "no"), "--where 'points.Still there=yes': leaves out row 63"),
        ("Gone", ("", "x"), "but it has 'x'"),
        ("Status", ("Running", "Wound up"), "it has 'Running', 'Wound up'"),
        ("Unit", ("t", "kg"), "has 'kg', but 'Demand (t)' is taken in t"),
        ("Revised (t)", ("5", "6"), "--column 'points.demand=Revised (t)': row 2 has demand 5 t"),
        ("Size", ("M", "L"), None),
        ("State", ("Goa", "Assam"), None),
        ("Surface", ("good", "poor"), None),
        ("Surveyed", ("yes", "yes"), None),
    ],
)
def test_an_unused_column_that_could_matter(heading, cells, words, imports):
    rows = "".join(f"P{at},0,0,5,{cells[at == 61]}\n" for at in range(62))
    imports(points=f"id,x,y,Demand (t),{heading}\n{rows}")
    assert imports.warned(words) if words else not imports.warnings


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("Etat", "Coupée,Praticable"), ("Situação", "Fechada,Aberta"), ("Actif", "non,oui")],
)
def test_closed_trips_in_other_languages(heading, cells, imports):
    travel = "point,depot,hours,{}\nA,D,1,{}\nB,D,2,{}\n".format(heading, *cells.split(","))
    assert imports(**UNPLACED, travel=travel).travel.tolist() == [[math.inf], [2]]


@pytest.mark.parametrize(
    ("heading", "first", "last"),
    [("Vague", "R9", "R10"), ("Seen", "2027-01-30", "2027-02-01"), ("Fecha", "30/01/2027", "01/02/2027")],
)
def test_rounds_are_not_added_up_in_silence(heading, first, last, imports):
    points = f"id,x,y,{heading},demand\nA,0,0,{last},7\nA,0,0,{first},5\nB,1,1,{first},3\n"
    assert f"--latest points={heading}: the latest row of each counts, and 'A' has 7" in imports.refusal(
        points=points
    )
    assert demands(imports(points=points, latest={"points": heading})) == [7, 3] and not imports.warnings
    assert demands(imports(points=points, summed="points")) == [12, 3] and imports.warned(f"'{heading}'")


@pytest.mark.parametrize("texts", [("01/02/2027", "02/01/2027"), ("Dec", "Jan"), ("1", "")])
def test_no_order_is_guessed(texts):
    assert in_time_order(texts) is None


@pytest.mark.parametrize(
    ("rows", "total", "words"),
    [
        ("Item\nA,2,rice\nA,3,All purpose flour", 5, None),
        ("Sex\nA,2,F\nA,3,M\nA,5,Both sexes", 5, "'Both sexes' stands for the sum of the other rows"),
        ("Item\nA,2,rice\nA,2,rice", 4, "row 3 repeats row 2"),
        ("Commune\nA,2,Hill\nA,3,Coast", 5, "differ in 'Commune', so they may be two places"),
        ("Item,Month\nA,2,rice,1\nA,3,rice,2\nA,1,oil,2", 6, "column 'Month'"),
        ("Source\nA,2,mayor\nA,3,clinic", 5, "column 'Source'"),
    ],
)
def test_what_is_added_up(rows, total, words, imports):
    tables = {"points": f"id,demand,{rows}\n", "depots": UNPLACED["depots"], "travel": "hours,D\nA,1\n"}
    assert "is also in row 2" in imports.refusal(**tables)
    assert demands(imports(**tables, summed="points")) == [total]
    assert imports.warned(words) if words else not imports.warnings


@pytest.mark.parametrize(
    "tables",
    [
        {"points": "id,x,y,Elevation\nA,0,0,900\n"},
        {"points": "id,x,y,Need May,Need June\nA,0,0,1,2\n"},
        {"points": "id,x,y,Pessoas afetadas\nA,0,0,900\n"},
        {"depots": "id,x,y,rate,Risk\nD1,0,0,1,3\n"},
        {"travel": "point,depot,cost\nP1,D1,30\n"},
        {"travel": "point,depot,distance\nP1,D1,30\n"},
    ],
)
def test_no_guess_is_put_in_the_command(tables, imports):
    with pytest.raises(InputError) as caught:
        imports(**tables)
    assert all(fix.value in ("HEADER", "VALUE") for fix in caught.value.fixes)
    assert "Elevation:" not in str(caught.value)


@pytest.mark.parametrize(
    ("points", "options"),
    [
        ("Ménages\nA,0,0,200", {"per_household": "15kg"}),
        ("Population,Households\nA,0,0,900,200", {"per_household": "15kg"}),
        ("People,Households\nA,0,0,1000,7", {"per_person": "3kg"}),
        ('Households\nA,0,0,"1,000"', {"per_household": "3kg"}),
        ("Families\nA,0,0,200", {"per_person": "3kg", "household_size": 5}),
        ("Population\nA,0,0,1000", {"per_household": "15kg", "household_size": 5}),
        ("Households,Need per household (kg)\nA,0,0,200,15", {}),
        ("People,Need (kg/person)\nA,0,0,200,15", {}),
        ("Demand (thousand kg)\nA,0,0,3", {"amount_unit": "t"}),
    ],
)
def test_needs_of_households(points, options, imports):
    instance = imports(points=f"id,x,y,{points}\n", depots="id,x,y,rate (t/h)\nD,0,0,1\n", **options)
    assert (demands(instance), instance.unit, imports.warnings) == ([3], "t", [])


def test_a_need_per_day_and_a_code_for_no_data(imports):
    assert demands(imports(points="id,x,y,Besoin (t/jour)\nA,0,0,3\n")) == [3] and imports.warned("per day")
    assert "-9999 looks like a code for no data" in imports.refusal(points="id,x,y,demand\nA,0,0,-9999\n")


def test_room_is_not_stock(imports):
    depots = "id,x,y,rate,Capacity (t),On hand (t)\nD,0,0,1,90,20\n"
    assert imports(depots=depots).depots[0].stock == 20
    (depot,) = imports(depots=depots, total_stock=50).depots
    assert (depot.stock, depot.held, imports.warnings) == (90, 20, [])


def test_every_assumption_is_saved(imports):
    instance = imports(depots="id,x,y,Capacity (t)\nD,0,0,90\n", values={"depots.loading_rate": 5})
    assert instance.sources == ("points.csv", "depots.csv")
    assert set(instance.assumptions) == {
        "depots.csv, row 1, column 'Capacity (t)': is the room in a depot, and is taken as its stock, "
        "as if each were full",
        "points.csv, row 1, column 'demand': names no unit of amount, so it is taken in t",
        "depots.csv: the loading rate is '5' for all",
        "with no roads or travel times, trucks drive in straight lines at 60 km/h, since no speed is given",
    }


DISTRICTS = {
    "points": "id,x,y,demand,Zone\nA,0,0,1,North\nB,0,0,2,South\nC,0,0,3,Côte\n",
    "depots": "id,x,y,rate,recovery,Zone\nD1,0,0,1,12,North\nD2,0,0,1,6,South\n",
}


@pytest.mark.parametrize("chances", [("Chance", "1 in 20 years", "every 4 years"), ("Return period", 20, 4)])
def test_events_as_districts_with_yearly_chances(chances, imports):
    scenarios = "Event,{},Districts hit\nStorm,{},North; cote\nFlood,{},South\n".format(*chances)
    storm, flood, calm = imports(**DISTRICTS, scenarios=scenarios).scenarios
    assert (storm.probability, storm.demand, storm.down) == (0.05, {"A": 1, "B": 0, "C": 3}, {"D1": 12})
    assert (flood.probability, flood.demand, flood.down) == (0.25, {"A": 0, "B": 2, "C": 0}, {"D2": 6})
    assert (calm.probability, sum(calm.demand.values()), calm.down) == (0.7, 0, {})
    assert "did you mean 'south'" in imports.refusal(
        **DISTRICTS, scenarios=scenarios.replace("South", "Suoth")
    )


def test_a_region_beside_the_depots_only_describes_the_event(imports):
    (event,) = imports(**DISTRICTS, scenarios="Event,p,Region,Depot\nStorm,1,North,D2\n").scenarios
    assert (event.demand, event.down) == ({}, {"D2": 6})


@pytest.mark.parametrize(
    ("columns", "down", "lost"),
    [
        ("D1,D2\nx,1,yes,no", {"D1": 12}, ()),
        ("D1 (h),D2 (h)\nx,1,1,lost", {"D1": 1}, ("D2",)),
        ("D1 lost,D2 down\nx,1,1,1", {"D2": 6}, ("D1",)),
    ],
)
def test_events_by_depots(columns, down, lost, imports):
    (event,) = imports(**DISTRICTS, scenarios=f"event,p,{columns}\n").scenarios
    assert (event.down, event.lost) == (down, lost)


def test_a_routing_service_s_reply(imports):
    ends = [{"location": [32, lat]} for lat in (1.4, 1, 1.2)]
    reply = {"durations": [[0, 3600, 9], [7200, 0, 900], [9, None, 0]], "sources": ends, "destinations": ends}
    assert imports(**SITES, travel=json.dumps(reply)).travel.tolist() == [[math.inf], [1]]
    assert imports(**SITES, travel=json.dumps(reply), trip="deliver").travel.tolist() == [[0.25], [2]]
    assert "no whole table" in imports.refusal(**SITES, travel=json.dumps(reply | {"sources": ends[:2]}))
    ends[0]["location"][0] = 33
    assert "has no location at 'B'" in imports.refusal(**SITES, travel=json.dumps(reply))


def test_columns_lined_up_with_spaces(imports):
    points = (
        "Code  Village name     x    y  Need (kg)\n"
        "A     Upper Ford     0.5   10       1500\n"
        "B     Mill          12.5  2.5        250\n"
    )
    instance = imports(points=points, amount_unit="t")
    assert [(point.name, point.demand) for point in instance.points] == [("Upper Ford", 1.5), ("Mill", 0.25)]


def test_a_row_of_totals_in_any_table(imports):
    travel, needs = (
        "hours,D,Total\nA,1,1\nB,2,2\nTotal,3,3\n",
        "event,point,demand\nx,A,1\nx,Total,1\nTOTAL,,1\n",
    )
    instance = imports(**UNPLACED, travel=travel, needs=needs)
    assert (instance.travel.tolist(), instance.scenarios[0].demand) == ([[1], [2]], {"A": 1})


def test_each_label_is_a_heading_of_its_field():
    for table, fields in FIELDS.items():
        for name in fields.keys() - ({"good"} if table != "stock" else set()):
            header = Header.of(lexicon.label(name))
            assert next(each for each in fields if fields[each].rank(header) is not None) == name, table


def test_python_names_arguments_and_the_preview_has_the_choices(tmp_path):
    (points := tmp_path / "p.csv").write_text("id,x,y,Round,demand\nA,0,0,1,5\nA,0,0,2,7\n")
    (depots := tmp_path / "d.csv").write_text("id,x,y,rate\nD,0,0,1\n")
    with pytest.raises(InputError, match=r"where=\{'points.Round': '2'\}") as caught:
        import_instance(points, depots, max_open=1)
    assert "--" not in str(caught.value)
    (remark,) = preview_import(points=points, depots=depots).tables["points"].rows[1].remarks
    assert remark.choices[0][1] == (Setting("where", "2", "points.Round"),)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"depots": "id,x,y,rate,Shed (t)\nD,0,0,1,5\n"}, "'Shed (t)' is not used; if it is stock"),
        ({"points": "id,x,y,Monthly need (t)\nA,0,0,9\n"}, "is a need per month"),
        ({"points": "id,x,y,demand\nA,0,0,90000\n"}, "loading it all would take 125 days"),
        (
            {"points": "id,x,y,demand (t)\nA,0,0,9\n", "depots": "id,x,y,rate\nD,0,0,8000\n"},
            "it is 8000 kg/h",
        ),
        ({**SITES, "travel": "hours,D\nA,1\nB,0\n"}, "'B' to 'D' takes no time, though they are 44 km apart"),
    ],
)
def test_other_figures_that_can_hardly_be(tables, words, imports):
    imports(**tables)
    assert imports.warned(words)
