"""Goods, their rations, and needs and stock by good."""

import pytest

from scheloc_cp.io.importing.day_tables import read_needs
from scheloc_cp.problem.records import Good

GOODS = "Item,Weight (kg),Volume (m3),People per piece\nrice,50,0.06,4\ntents,40,0.2,5\n"
HELD = [{"rice": 100, "tents": 20}, {"rice": 7}]
NEEDED = [{"rice": 10, "tents": 2}, {"tents": 3}]
PLACES = "id,x,y\nP1,0,0\nP2,1,1\n"


def test_goods_and_people(imports):
    instance = imports(goods=GOODS, points="id,x,y,Population\nP1,0,0,100\n", truck_volume="30 m3")
    assert list(instance.goods) == [
        Good(id="rice", weight=0.05, volume=0.06, per_person=0.25),
        Good(id="tents", weight=0.04, volume=0.2, per_person=0.2),
    ]
    assert (instance.demands[0], instance.truck_volume, imports.warnings) == (pytest.approx(2.05), 30, [])


@pytest.mark.parametrize(
    "goods",
    [
        "id,weight,per_person\nrice,0.05,0.25\n",
        "Commodity,Unit weight (kg per bag),Ration (kg per person)\nrice,50,12.5\n",
        "Good,Weight,Unit,Per person\nrice,50,kg,12.5 kg\n",
        "Item,Weight (kg),Per household\nrice,50,1.25\n",
        "Item,Kg per bag,Persons per bag\nrice,50,4\n",
        "Item,Unit,Weight (kg),Per person\nrice,bag,50,0.25\n",
        "Item,Weight (kg),Ration,Per\nrice,50,1.25,family\n",
        "Item,Weight (kg),Ration,Unit\nrice,50,62.5,kg per household\n",
        "Item,Weight (kg),Ration,Ration unit\nrice,50,12.5,kg\n",
        "Article;Poids (kg);Par personne\nrice;50;0,25\n",
        "Producto,Peso (kg),Personas por unidad\nrice,50,4\n",
        "Produto,Peso (kg),Por pessoa\nrice,50,0.25\n",
    ],
)
def test_a_ration_in_any_form(goods, imports):
    (good,) = imports(goods=goods, household_size=5).goods
    assert (good.id, good.weight, good.per_person, imports.warnings) == ("rice", 0.05, 0.25, [])


def test_rations_are_joined_and_may_be_listed_twice(imports, tmp_path):
    (rations := tmp_path / "rations.csv").write_text("Item,Month,PersonsPerItem\nrice,any,4\nrice,May,4\n")
    arguments = {"goods": "ItemName,Weight (t)\nrice,0.05\n", "joins": {"goods": rations}}
    assert imports(**arguments).goods[0].per_person == 0.25
    rations.write_text("Item,Month,PersonsPerItem\nrice,any,4\nrice,May,2\n")
    assert "rations.csv, row 3, column 'Item': 'rice' is also in row 2" in imports.refusal(**arguments)


@pytest.mark.parametrize(
    "tables",
    [
        {"stock": "depot,good,pieces\nD1,rice,100\nD1,tents,20\nD2,rice,7\n"},
        {"stock": "What,Where,Qty,UoM\nrice,D1,5,t\ntents,D1,20,pcs\nrice,D2,7,bags\nTotal,,32,\n"},
        {"stock": "Warehouse,rice,tents,Total\nD1,100,20,120\nD2,7,,7\n"},
        {"stock": "Warehouse,Rice (kg),Tents\nD1,5000,20\nD2,350,-\n"},
        {"stock": "Item,D1,D2\nrice,100,7\ntents,20,\n"},
        {
            "stock": "depot,good,batch,pieces\nD1,rice,a,60\nD1,rice,b,40\nD1,tents,a,20\nD2,rice,a,7\n",
            "summed": "stock",
        },
        {"depots": "id,x,y,rate,Stock of rice,tents_stock\nD1,0,0,5,100,20\nD2,1,1,5,7,\n"},
        {"depots": "id,x,y,rate,item,quantity\nD1,0,0,5,rice,100\nD1,0,0,5,tents,20\nD2,1,1,5,rice,7\n"},
    ],
)
def test_stock_in_any_form(tables, imports):
    assert [depot.stock for depot in imports(goods=GOODS, **tables).depots] == HELD
    assert not imports.warnings


@pytest.mark.parametrize(
    "tables",
    [
        {"points": "id,x,y,rice,tents\nP1,0,0,10,2\nP2,1,1,,3\n"},
        {"points": "id,x,y,Rice needed (kg),Tents needed\nP1,0,0,500,2\nP2,1,1,,3\n"},
        {"points": "Village,x,y,Item,Quantity\nP1,0,0,rice,10\nP1,0,0,tents,2\nP2,1,1,tents,3\n"},
        {"points": PLACES, "needs": "point,good,pieces\nP1,rice,10\nP1,tents,2\nP2,tents,3\n"},
        {"points": PLACES, "needs": "point,rice,tents\nP1,10,2\nP2,,3\n"},
    ],
)
def test_needs_in_any_form(tables, imports):
    instance = imports(goods=GOODS, **tables)
    assert ([point.demand for point in instance.points], instance.scenarios) == (NEEDED, None)
    assert not imports.warnings


@pytest.mark.parametrize(
    ("needs", "expected"),
    [
        ("event,point,item,quantity\nflood,P1,rice,10\nflood,P1,tents,2\nflood,P2,tents,3\n", NEEDED),
        ("event,point,rice,tents\nflood,P1,10,2\nflood,P2,,3\n", NEEDED),
        ("event,point,Affected\nflood,P1,100\nflood,P2,50\n", [100, 50]),
        ("point,flood\nP1,100\nP2,50\n", [100, 50]),
    ],
)
def test_the_needs_of_events(needs, expected, imports):
    instance = imports(goods=GOODS, points=PLACES, needs=needs)
    assert list(instance.scenarios[0].demand.values()) == expected


def test_each_ration_may_have_its_own_unit(imports):
    goods = "Item,Weight (kg),Ration,Unit\nrice,50,10,kg/person\ntents,40,1,per household\n"
    rice, tents = imports(goods=goods, household_size=4).goods
    assert (rice.per_person, tents.per_person) == pytest.approx((0.2, 0.25))


@pytest.mark.parametrize(
    ("needs", "expected"),
    [
        ("Village,Item,Quantity\nP1,rice,10\nP1,tents,2\nP2,tents,3", NEEDED),
        ("Village,People\nP1,8\nP2,9", [8, 9]),
    ],
)
def test_needs_and_rations_may_have_sheets_of_their_own(needs, expected, imports, xlsx):
    sheets = {
        "Villages": PLACES,
        "Needs": needs,
        "Goods": "Item,Weight (kg)\nrice,50\ntents,40",
        "Rations": "Item,People per piece\ntents,5\nrice,4",
    }
    book = xlsx(**{name: [row.split(",") for row in text.splitlines()] for name, text in sheets.items()})
    instance = imports(workbook=book, points=None)
    assert [point.demand for point in instance.points] == expected
    assert [good.per_person for good in instance.goods] == [0.25, 0.2]


def test_people_need_the_goods_that_have_no_column(imports):
    instance = imports(goods=GOODS, points="id,x,y,Population,tents\nP1,0,0,100,7\n")
    assert instance.points[0].demand == {"tents": 7, "rice": 25}


def test_households_become_people(imports):
    tables = {"goods": GOODS, "points": "id,x,y,Households\nP1,0,0,20\n"}
    assert "--household-size" in imports.refusal(**tables)
    assert imports(**tables, household_size=5).points[0].demand == 100


def test_a_depot_that_is_not_listed_holds_nothing(imports):
    instance = imports(goods=GOODS, stock="depot,good,pieces\nD1,rice,1\n")
    assert instance.depots[1].stock == {}
    assert "stock.csv: these depots are not listed, so they hold nothing: 'D2'" in instance.assumptions


def test_today_s_needs_by_good(imports, tmp_path):
    (path := tmp_path / "today.csv").write_text("point,rice,tents\nP1,10,2\nP2,,3\n")
    assert list(read_needs(path, imports(goods=GOODS), print).values()) == NEEDED


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            {"goods": GOODS + "Tent,40,0.2,5\n"},
            "goods.csv, row 4, column 'Item': 'Tent' is also in row 3, spelt",
        ),
        ({"goods": GOODS + "soap,,0.1,5\n"}, "goods.csv, row 4, column 'Weight (kg)': 'soap' has no weight"),
        ({"goods": GOODS + "soap,0,0.1,5\n"}, "goods.csv, row 4, column 'Weight (kg)': must be"),
        ({"goods": "id,per person\nrice,1\n"}, "no column for weight"),
        ({"goods": "id,weight\nrice,0.1\n"}, "has no rations, but the needs count people"),
        (
            {"stock": "depot,good,pieces\nD1,rice,1\nD1,soap,1\n"},
            "row 3, column 'good': 'soap' matches no good",
        ),
        ({"stock": "depot,good,pieces\nD1,tent,1\n"}, "row 2, column 'good': 'tent' matches no good"),
        ({"stock": "depot,rice,soap\nD1,1,1\n"}, "row 1, column 'soap': 'soap' matches no good"),
        (
            {"stock": "depot,good,pieces\nD1,rice,1\nD1,Rice,2\n"},
            "row 3, column 'good': 'rice' is also in row 2",
        ),
        ({"stock": "depot,good,pieces\nD9,rice,1\n"}, "row 2, column 'depot': 'D9' matches no depot"),
        ({"stock": "depot,rice\nD1,n/a\n"}, "row 2, column 'rice': 'n/a' is not a number"),
        ({"stock": "depot,rice,tents\nD1,unlimited,1\n"}, "'D1' has only some goods without limit"),
        ({"points": "id,x,y,rice,tent\nP1,0,0,1,1\n"}, "column 'tent': 'tent' matches no good"),
        ({"points": "id,x,y,Demand (t)\nP1,0,0,1\n"}, "is in t, but with goods a need counts people"),
        ({"depots": "id,x,y,rate,stock\nD1,0,0,1,5\n"}, "with goods a stock is by good"),
        ({"per_person": "2kg"}, "--per-person: does not apply to goods"),
        ({"goods": None, "stock": "depot,pieces\nD1,1\n"}, "there is no table of goods"),
    ],
)
def test_a_fault_names_its_row(tables, words, imports):
    assert words in imports.refusal(**{"goods": GOODS} | tables)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            {"stock": "depot,good,pieces\nD1,rice,1\nD2,RICE,2\n"},
            "row 3, column 'good': 'RICE' is taken as 'rice'",
        ),
        (
            {"stock": "depot,good,qty,unit\nD1,rice,1,t\nD2,rice,2,pallets\n"},
            "row 3, column 'qty': counts pallets",
        ),
        ({"truck_volume": 0.1}, "row 3, column 'Weight (kg)': one piece of 'tents' fits on no truck"),
        ({"goods": "id,weight,per person\nrice,50,1\n"}, "--unit goods.weight=kg: it is 50 kg"),
        ({"goods": GOODS + "soap,1,0.1,\n"}, "row 4, column 'People per piece': 'soap' has no ration"),
    ],
)
def test_a_doubt_names_its_row(tables, words, imports):
    imports(**{"goods": GOODS} | tables)
    assert imports.warned(words)


def test_litres_are_pieces_only_of_goods_that_are_counted_so(imports):
    tables = {
        "goods": "Item,Unit,Weight (kg),Per person\noil,litre,0.9,1\n",
        "stock": "depot,good,qty,unit\nD1,oil,40,litre\n",
    }
    assert imports(**tables).depots[0].stock == {"oil": 40}
    assert "'litre' cannot be converted" in imports.refusal(
        **tables | {"goods": tables["goods"].replace("litre", "can")}
    )


def test_the_room_in_a_depot_is_no_stock_of_goods(imports):
    depots = "id,x,y,rate,Capacity (t)\nD1,0,0,5,900\n"
    assert imports(goods=GOODS, depots=depots, stock="depot,rice\nD1,4\n").depots[0].stock == {"rice": 4}
    assert not imports.warnings
