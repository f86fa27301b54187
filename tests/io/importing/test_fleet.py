"""The table of trucks."""

import pytest

from scheloc_cp import read_instance, workbook_template
from scheloc_cp.problem.records import TruckType


def test_kinds_of_truck(imports):
    fleet = "Vehicle type,Payload (kg),Number,Based at,Volume (m3)\nLorry,10000,3,D2,30\nPickup,1500,,,\n"
    instance = imports(fleet=fleet + "Old,5000,0,,\nTotal,,4,,\n", unloading_hours="30 min")
    assert list(instance.fleet) == [
        TruckType(id="Lorry", capacity=10, count=3, depot="D2", volume=30),
        TruckType(id="Pickup", capacity=1.5),
    ]
    assert (instance.trip, instance.unloading_hours, imports.warnings) == ("deliver", 0.5, [])


@pytest.mark.parametrize(
    ("fleet", "names"),
    [
        ("Plate,Type,Capacity (t)\nAB 1,Lorry,8\nAB 2,Lorry,8\n", ["AB 1", "AB 2"]),
        ("Type,Capacity (t)\nLorry,8\nLorry,8\n", ["Lorry 1", "Lorry 2"]),
        ("capacity,count\n8,2\n", ["truck-1", "truck-2"]),
        ("Truck,Capacity,No. of trucks\nL,8,2\n", ["L-1", "L-2"]),
        ("Truck,Capacity,Vehicle count\nL,8,2\n", ["L-1", "L-2"]),
        ("Truck,Capacity,Units\nL,8,2\n", ["L-1", "L-2"]),
        ("Truck,Capacity,Units\nL,8000,kg\n", ["L"]),
        ("Camion;Capacité (t);Nombre de camions\nBenne;8,0;2\n", ["Benne-1", "Benne-2"]),
        ("Camión,Capacidad (toneladas),Cantidad\nGrande,8,2\n", ["Grande-1", "Grande-2"]),
        ("Viatura,Capacidade,Unidade,Quantidade\nGrande,8000,kg,2\n", ["Grande-1", "Grande-2"]),
    ],
)
def test_each_truck_has_a_name(fleet, names, imports):
    assert [(truck.name, truck.capacity) for truck in imports(fleet=fleet).trucks] == [(n, 8) for n in names]


def test_a_fleet_drives_the_way_from_the_depot(imports):
    sites = {
        "points": "id,demand\nP,1\n",
        "depots": "id,rate\nD,1\n",
        "travel": "from,to,hours\nP,D,1\nD,P,2\n",
    }
    assert imports(**sites, fleet="id,capacity\nA,1\n").travel.tolist() == [[2]]


@pytest.mark.parametrize(
    ("fleet", "words"),
    [
        ("id,capacity,depot\nA,5,D1\nB,5,D9\n", "row 3, column 'depot': 'D9' matches no depot"),
        ("id,capacity\nA,5\nB,\n", "row 3, column 'capacity': is empty"),
        ("id,capacity\nA,0\n", "row 2, column 'capacity': must be"),
        ("id,capacity\nA,5\nA,6\n", "row 3, column 'id': 'A' is also in row 2"),
        ("id,capacity,count\nA,5,1.5\n", "row 2, column 'count': must be a whole number"),
        ("id,capacity,count\nA,5,0\n", "fleet.csv: has no trucks"),
        ("id,colour\nA,red\n", "no column for capacity"),
    ],
)
def test_a_fault_names_its_place(fleet, words, imports):
    assert words in imports.refusal(fleet=fleet)


def test_kilograms_taken_as_tonnes_and_a_truck_out_of_service_are_said(imports):
    imports(fleet="id,capacity,Status\nA,7500,Operational\nB,9000,Out of service\n")
    assert imports.warned("9,000 t, more than a truck carries") and imports.warned("--unit fleet.capacity=kg")
    assert imports.warned("--where fleet.Status=Operational: leaves out row 3")


@pytest.mark.parametrize("goods", [False, True])
def test_the_template_reads_back(goods, tmp_path):
    (path := tmp_path / "book.xlsx").write_bytes(workbook_template(fleet=True, goods=goods, needs=True))
    warnings = []
    instance = read_instance(path, warnings.append)
    assert (len(instance.trucks), len(instance.good_ids), warnings) == (5, 3 * goods, [])
    assert instance.demands[0] == pytest.approx(2400 * 0.0085 if goods else 24)


def test_a_sheet_of_vehicles_with_no_capacity_is_no_fleet(imports, xlsx):
    sites = {
        "points": [["id", "x", "y", "demand"], ["P", 0, 0, 1]],
        "depots": [["id", "x", "y", "rate"], ["D", 0, 0, 1]],
    }
    book = xlsx(**sites, Vehicles=[["Plate", "Driver"], ["AB 1", "on leave"]])
    assert imports(points=None, depots=None, workbook=book).fleet is None
    assert imports.warned("sheet 'Vehicles'")


@pytest.mark.parametrize(
    ("column", "words"),
    [
        ("Number,1,2,3", "is taken as counts, so there are 6 trucks"),
        ("Number,101,102,103", "is taken as counts, so there are 306 trucks"),
        ("No.,2,5,1", "--column fleet.count=No.: row 2 has count 2"),
        ("Available,yes,no,yes", "--where fleet.Available=yes: leaves out row 3"),
    ],
)
def test_a_count_that_is_in_doubt(column, words, imports):
    imports(fleet="Truck,Capacity (t),{}\nA,5,{}\nB,5,{}\nC,5,{}\n".format(*column.split(",")))
    assert imports.warned(words)
