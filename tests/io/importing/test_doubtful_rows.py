"""Rows and columns that can be read in two ways: the right one is taken, or each is offered."""

import pytest

SITES = {"points": "id,demand\nA,1\n", "depots": "id,rate\nD,1\n"}
IN_DISTRICTS = "id,x,y,demand,district\nA,0,0,1,North\nB,1,1,2,Salt and Sand\nC,2,2,3,Coast\n"


def demands(instance):
    return [point.demand for point in instance.points]


@pytest.mark.parametrize("name, demand", [("Soma", 5), ("Suma", 9), ("Todos Santos", 3), ("Media", 7)])
def test_a_village_named_like_a_total_stays(name, demand, imports):
    assert demands(imports(points=f"id,x,y,demand\nA,0,0,1\nB,1,1,2\n{name},2,2,{demand}\n")) == [
        1,
        2,
        demand,
    ]
    assert imports.warned("is taken as a site") == (demand == 3)


def test_without_positions_a_doubtful_name_must_add_up(imports):
    tables = {"depots": SITES["depots"], "travel": "hours,D\nA,1\nB,1\nSoma,1\n"}
    assert demands(imports(points="id,demand\nA,1\nSoma,4\nB,2\n", **tables)) == [1, 4, 2]
    tables["travel"] = "hours,D\nA,1\nB,1\n"
    assert demands(imports(points="id,demand\nA,1\nB,2\nSoma,3\n", **tables)) == [1, 2]


@pytest.mark.parametrize(
    "rows",
    [
        "N,A,0,0,1\nN,B,1,1,2\nN Total,,,,3\nS,C,2,2,6\nS Total,,,,6\nGrand Total,,,,9\n",
        "N,A,0,0,1\nN,B,1,1,2\nS,C,2,2,6\n,Average,1,1,3\n,Total,3,3,9\n",
        "N,A,0,0,1\nN,B,1,1,2\nS,C,2,2,6\n,Total,,,9\n,Moyenne,,,3\n",
    ],
)
def test_the_summary_rows_of_a_spreadsheet(rows, imports):
    assert demands(imports(points=f"district,id,x,y,demand\n{rows}")) == [1, 2, 6]
    assert not imports.warnings


def test_each_value_of_a_doubtful_column_is_offered(imports):
    imports(points="id,x,y,demand,Served\nA,0,0,1,no\nB,1,1,2,yes\n")
    assert imports.warned("Served=no: leaves out row 3") and imports.warned("Served=yes: leaves out row 2")
    refusal = imports.refusal(points="id,x,y,Survey,demand\nA,0,0,Baseline,1\nA,0,0,Endline,2\n")
    assert "Survey=Baseline: only these rows count, and 'A' has 1" in refusal
    assert "Survey=Endline: only these rows count, and 'A' has 2" in refusal


@pytest.mark.parametrize("later, earlier", [("janvier 2027", "décembre 2026"), ("3 Apr 2027", "28 Mar 2027")])
def test_the_latest_by_the_name_of_a_month(later, earlier, imports):
    points = f"id,x,y,When,demand\nA,0,0,{later},1\nA,0,0,{earlier},2\n"
    assert demands(imports(points=points, latest={"points": "When"})) == [1]


@pytest.mark.parametrize("heading", ["Need (50kg bags)", "Besoin (sacs de 50 kg)"])
def test_bags_of_a_stated_weight(heading, imports):
    depots = "id,x,y,rate (t/h)\nD,0,0,1\n"
    assert demands(imports(points=f"id,x,y,{heading}\nA,0,0,30\n", depots=depots)) == [1.5]


@pytest.mark.parametrize(
    "counted, ration, expected", [("Households", "per_person", 600), ("People", "per_household", 24)]
)
def test_each_row_has_its_own_household_size(counted, ration, expected, imports):
    points = f"id,x,y,{counted},Avg HH size\nA,0,0,60,5\n"
    assert demands(imports(points=points, **{ration: 2})) == [expected]


def test_a_ration_that_is_given_is_not_asked_for(imports):
    refusal = imports.refusal(points="id,x,y,Population,Displaced\nA,0,0,90,30\n", per_person=1)
    assert "--column points.demand=Displaced: row 2 has demand 30" in refusal


@pytest.mark.parametrize(
    "heading, chance", [("Chance", "20-year"), ("Chance", "1:20 years"), ("Quando", "1 em cada 20 anos")]
)
def test_a_yearly_chance(heading, chance, imports):
    instance = imports(points=IN_DISTRICTS, scenarios=f"event,{heading},districts\nflood,{chance},North\n")
    assert [event.probability for event in instance.scenarios] == [0.05, 0.95]


@pytest.mark.parametrize(
    "cell, needs",
    [("North et Coast", [1, 0, 3]), ("Salt and Sand; North/Coast", [1, 2, 3]), ("all", [1, 2, 3])],
)
def test_lists_of_districts(cell, needs, imports):
    (event,) = imports(points=IN_DISTRICTS, scenarios=f"event,districts\nflood,{cell}\n").scenarios
    assert list(event.demand.values()) == needs


@pytest.mark.parametrize(
    "heading, barred, free",
    [("Type de route", "Sentier", "piste"), ("RoadClass", "Footpath", "A"), ("Truck access", "no", "yes")],
)
def test_a_planners_words_keep_trucks_off_a_road(heading, barred, free, imports):
    roads = f"from,to,hours,{heading}\nA,D,1,{barred}\nA,D,4,{free}\n"
    assert imports(**SITES, roads=roads).travel.tolist() == [[4]]


def test_a_planners_column_about_bridges_is_said(imports):
    imports(**SITES, roads="from,to,hours,bridge,Bridge standing\nA,D,1,yes,no\nA,D,4,no,yes\n")
    assert imports.warned("'Bridge standing'") and not imports.warned("'bridge'")


def test_one_impossible_drive_among_good_ones(imports):
    points = "id,lat,lon,demand\nA,3,34,1\nB,3.5,34,1\nC,3,33,1\n"
    imports(points=points, depots="id,lat,lon,rate\nD,2,34,1\n", travel="hours,D\nA,3\nB,0.04\nC,4\n")
    assert imports.warned("'B' to 'D' takes 0.04 h, though they are 167 km apart")


def test_a_kind_of_aid_is_no_unit(imports):
    assert demands(imports(points="id,x,y,demand,Aid\nA,0,0,1,tents\nB,1,1,2,kits\n")) == [1, 2]
    assert not imports.warnings


def test_trips_on_foot_are_pointed_out(imports):
    imports(travel="point,depot,hours,Mode\nP1,D1,1,truck\nP2,D1,2,foot\nP3,D1,2,truck\n")
    assert imports.warned("--where travel.Mode=truck: leaves out row 3 ('foot')")


def test_a_catalogue_of_items_that_nobody_needs(imports, xlsx):
    book = xlsx(
        Points=[["id", "x", "y", "Demand (t)"], ["A", 0, 0, 3]],
        Depots=[["id", "x", "y", "rate"], ["D", 0, 0, 1]],
        Items=[["Item", "Weight (kg)"], ["rice", 25]],
    )
    instance = imports(points=None, depots=None, workbook=book)
    assert demands(instance) == [3] and not instance.goods and imports.warned("sheet 'Items'")


def test_a_header_lined_up_with_non_breaking_spaces(imports):
    header = "ID   x    y    Demand (t)".replace(" ", "\xa0")
    assert demands(imports(points=f"{header}\nA    0    0    12\nB    1    1     8\n")) == [12, 8]
