"""`scheloc import` on our example files, and on public data where SCHELOC_PUBLIC_DATA names its folder."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

from scheloc_cp import import_instance, read_instance, solve
from scheloc_cp.commands import import_tables
from scheloc_cp.commands.output import as_flag
from scheloc_cp.messages import Setting
from tests.cases import INSTANCES

EXAMPLE = "import --points villages.csv --depots warehouses.csv --max-open 2"
MADAGASCAR = """import --points madagascar/disasterCoordinates.csv --depots madagascar/depotCoordinates.csv
    --travel madagascar/distanceMatrix.csv --column points.id=emdatCity --column travel.point=emdatCity
    --set points.demand=40 --set depots.loading_rate=20 --set depots.recovery_hours=12"""
SAN_FRANCISCO = """import --points san_francisco/SF_demand_205_centroid_uniform_weight.csv
    --depots san_francisco/SF_store_site_16_longlat.csv
    --travel san_francisco/SF_network_distance_candidateStore_16_censusTract_205_new.csv
    --column points.id=NAME --column points.demand=POP2000 --column travel.point=DestinationName
    --column travel.depot=name --column travel.metres=distance --speed 20
    --set depots.loading_rate=500000 --set depots.recovery_hours=1"""
BY_ADDRESS = " --column depots.id=gglAddressAscii --column travel.depot=depotGglAddressAscii"
SHARED = " --set depots.disruption_probability=0.2 --max-open 4"


@pytest.fixture
def output(tmp_path):
    return tmp_path / "instance.json"


@pytest.fixture
def command(run, output, monkeypatch):
    monkeypatch.chdir(INSTANCES / "spreadsheets")
    return lambda line: run(*shlex.split(line), "-o", output)


@pytest.fixture
def public(command, monkeypatch):
    if not os.environ.get("SCHELOC_PUBLIC_DATA"):
        pytest.skip("SCHELOC_PUBLIC_DATA is not set")
    monkeypatch.chdir(os.environ["SCHELOC_PUBLIC_DATA"])


def test_it_says_which_column_is_what(command, output):
    ran = command(EXAMPLE)
    assert "recovery_hours: column 'Recovery time (min)', converted from min" in ran.stdout
    assert (ran.exit_code, ran.stderr) == (0, "")
    assert read_instance(output) == import_instance("villages.csv", "warehouses.csv", max_open=2)


@pytest.mark.parametrize(
    ("options", "hours"),
    [
        ("--travel travel.csv", 0.5),
        ("--travel travel-matrix.csv --scenarios scenarios.csv", 0.5),
        ("--roads roads.csv", 14 / 40),
    ],
)
def test_the_example_files(options, hours, command, output):
    assert command(f"{EXAMPLE} {options}").exit_code == 0
    assert read_instance(output).travel[0, 1] == hours


@pytest.mark.parametrize(
    "options", ["--set points.demand", "--set points.demand=lots", "--travel missing.csv"]
)
def test_a_refusal_leaves_the_old_output(options, command, output):
    output.write_text("old")
    assert command(f"{EXAMPLE} {options}").exit_code == 2
    assert output.read_text() == "old"


@pytest.mark.parametrize(
    ("points", "options", "choice"),
    [
        ("id,x,y,Kids' rice\nA,0,0,4\n", "", 0),
        ("id,x,y,rice\nA,0,0,4\n", "--column points.demand=rise --no-split", 0),
        ("id,x,y,demand\nA,0,0,1\nA,0,0,3\n", "--where points.x=0", -1),
        ("id,x,y,demand\nA,0,0,4\n\nid,name,x,y,demand\n1,B,0,0,9\n", "", 0),
    ],
)
def test_a_refusal_ends_with_a_command_that_works(
    points, options, choice, run, output, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    Path("my points.csv").write_text(points)
    Path("depots.csv").write_text("id,x,y,rate\nD,0,0,1\n")
    line = f"import --points 'my points.csv' --depots depots.csv --max-open 1 {options}"
    refused = run(*shlex.split(line), "-o", output)
    lines = refused.stderr.splitlines()
    choices = [line.partition(": ")[0] for line in lines if line.startswith("    --")]
    program, *arguments = shlex.split(" ".join([lines[-1], *choices[choice:][:1]]))
    assert (refused.exit_code, program, run(*arguments).exit_code) == (2, "scheloc", 0)
    instance = read_instance(output)
    assert ([point.demand for point in instance.points], instance.split) == ([4], "--no-split" not in options)


def test_the_rules_are_flags(command, output):
    flags = (
        "--shortage share --budget 9 --total-stock 50 --trip deliver --truck-capacity 7500kg --full-trucks"
    )
    assert command(f"{EXAMPLE} {flags}").exit_code == 0
    got = read_instance(output)
    rules = got.shortage, got.budget, got.total_stock, got.trip, got.truck_capacity, got.full_trucks
    assert rules == ("share", 9, 50, "deliver", 7.5, True)


def test_the_example_events(command, output):
    ran = command(f"{EXAMPLE} --roads roads.csv --needs needs.csv --damage damage.csv --per-person 15kg")
    flood, cyclone = read_instance(output).scenarios
    assert (flood.demand["001"], cyclone.probability, ran.exit_code) == (30, 0.5, 0)
    assert flood.travel and cyclone.travel


def test_tables_alone_load_no_road_library():
    script = "import sys, scheloc_cp.io.importing.api; print('scipy' in sys.modules)"
    ran = subprocess.run([sys.executable, "-c", script], cwd=INSTANCES.parent, capture_output=True, text=True)
    assert ran.stdout == "False\n"


def test_an_input_is_not_overwritten(run, output):
    output.write_text("id,demand")
    assert "already uses" in run("import", "--points", output, "--depots", output, "-o", output).stderr


@pytest.mark.parametrize(("line", "optimum"), [(MADAGASCAR + BY_ADDRESS, 15.6504), (SAN_FRANCISCO, 0.666658)])
def test_public_optima(line, optimum, public, command, output):
    assert command(line + SHARED).exit_code == 0
    assert solve(read_instance(output)).objective == pytest.approx(optimum, rel=1e-5)


def test_public_events_need_no_columns(public, command, output):
    files = MADAGASCAR.partition("--column")[0] + "--needs madagascar/disasters.csv"
    assert command(f"{files} --per-person 0.4 --set depots.loading_rate=2000 --max-open 3").exit_code == 0
    events = read_instance(output).scenarios
    assert (len(events), events[0].demand["Analamanga"]) == (64, 15429.2)


def test_public_misspelling(public, command):
    ran = command(MADAGASCAR + SHARED + " --column depots.id=depotCity --column travel.depot=depotCity")
    assert "'Toliara' (and 21 more rows) matches no depot" in ran.stderr
    assert "did you mean 'Toliary I'" in ran.stderr


@pytest.mark.parametrize(
    ("path", "columns", "count"),
    [
        ("mozambique/idai_health_sites.csv", {}, 19),
        ("india/event_data_IND.csv", {"points.demand": "figure"}, 113),
    ],
)
def test_public_points(path, columns, count, public, imports):
    assert len(imports(points=Path(path), depots="id,lat,lon,rate\nD,0,0,1", columns=columns).points) == count


def test_public_roads(public, imports):
    graph = nx.read_graphml("roads/piedmont.graphml")
    nodes = list(graph)[::20]
    sites = "".join(f"at {node},{graph.nodes[node]['y']},{graph.nodes[node]['x']},1\n" for node in nodes)
    instance = imports(
        points="id,lat,lon,demand\n" + sites,
        depots="id,lat,lon,rate\n" + sites,
        roads=Path("roads/piedmont.graphml"),
    )
    for *_, edge in graph.edges(data=True):
        edge["weight"] = float(edge["length"]) / 60_000
    for start, hours in zip(nodes, instance.travel, strict=True):
        reached = nx.single_source_dijkstra_path_length(graph, start)
        assert hours == pytest.approx([reached.get(end, float("inf")) for end in nodes])


def test_other_commands_name_the_flags_of_import():
    options = [each for each in import_tables.command.params if each.opts[0].startswith("--")]
    assert [as_flag(Setting(each.name)) for each in options] == [each.opts[0] for each in options]
