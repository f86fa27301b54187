"""Frames in place of files."""

from pathlib import Path

import pytest

from scheloc_cp import InputError, import_instance

pd, pl = pytest.importorskip("pandas"), pytest.importorskip("polars")

SHEETS = Path(__file__).parents[3] / "instances" / "spreadsheets"
POINTS = {"id": [101, 102], "Demand (kg)": [1500.0, 1.234]}
DEPOTS = {"id": ["A", "B"], "loading rate (t/h)": [5, 6], "stock": [None, 7], "must open": [True, False]}
TRAVEL = {"point": [101, 101, 102], "depot": ["A", "B", "B"], "hours": [1.0, 2.0, 3.0]}
QUIET = {"max_open": 2, "warn": lambda text: None}
READERS = {
    "pandas": lambda path: pd.read_csv(path, dtype={"ID": str, "From": str, "To": str}),
    "polars": lambda path: pl.read_csv(path, infer_schema=False),
    "lazy": lambda path: pl.scan_csv(path, infer_schema=False),
}


@pytest.mark.parametrize("read", READERS.values(), ids=READERS)
def test_frames_give_what_their_files_give(read):
    files = {"points": SHEETS / "villages.csv", "depots": SHEETS / "warehouses.csv"}
    files |= {table: SHEETS / f"{table}.csv" for table in ("roads", "needs", "damage")}
    frames = {table: read(path) for table, path in files.items()}
    rest = {"per_person": "15kg", **QUIET}
    assert import_instance(**frames, **rest) == import_instance(**files, **rest)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_numbers_gaps_and_flags_keep_their_meaning(frame):
    instance = import_instance(frame(POINTS), frame(DEPOTS), travel=frame(TRAVEL), amount_unit="kg", **QUIET)
    assert [(point.id, point.demand) for point in instance.points] == [("101", 1500), ("102", 1.234)]
    assert [(depot.stock is None, depot.must_open) for depot in instance.depots] == [(1, 1), (0, 0)]
    assert instance.travel.tolist() == [[1, 2], [float("inf"), 3]]


def test_an_index_counts_unless_it_only_numbers_the_rows():
    points = pd.DataFrame(POINTS).set_index("id")
    depots = pd.DataFrame(DEPOTS).iloc[[1, 0]]
    matrix = pd.DataFrame([[3.0, 4.0], [1.0, 2.0]], index=[102, 101], columns=["A", "B"])
    instance = import_instance(points, depots, travel=matrix, units={"travel": "h"}, **QUIET)
    assert (instance.point_ids, instance.depot_ids) == (("101", "102"), ("B", "A"))
    assert instance.travel.tolist() == [[2, 1], [4, 3]]


def test_a_frame_is_joined_to_a_file():
    costs = pl.DataFrame({"ID": ["HALL", "AIR", "PORT"], "Opening cost": [3, 1, 2]})
    files = SHEETS / "villages.csv", SHEETS / "warehouses.csv"
    instance = import_instance(*files, joins={"depots": costs}, **QUIET)
    assert [depot.opening_cost for depot in instance.depots] == [1, 2, 3]


def test_a_problem_names_the_frame_and_its_row():
    points = pd.DataFrame(POINTS | {"Demand (kg)": [1, "lots"]})
    with pytest.raises(InputError, match=r"the points frame, row 2, column 'Demand \(kg\)': 'lots'"):
        import_instance(points, pd.DataFrame(DEPOTS), travel=pd.DataFrame(TRAVEL), **QUIET)
    with pytest.raises(InputError, match="points: must be a path, or a pandas or Polars frame, not dict"):
        import_instance(POINTS, pd.DataFrame(DEPOTS), **QUIET)
