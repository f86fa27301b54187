import csv
import io

import pytest

from scheloc_cp import InputError
from scheloc_cp.compare.results import ResultsFile
from tests.compare.rows import read_rows, row

FIRST = row("flow", "optimal", 3.625, 3.5, instance="Vallée", variables=120_000)
LAST = row("milp", "no-plan", number=2, instance="仓库", note='stopped, at "60 s"')
EXTRA = row("cp", "timeout", number=3)


def saved(*runs):
    results = ResultsFile("results.csv")
    for run in runs:
        results.add(run)
    return ResultsFile("results.csv").runs


def test_a_line_torn_at_any_byte_is_dropped_and_replaced(folder):
    path = folder / "results.csv"
    saved(FIRST)
    start = path.stat().st_size
    saved(LAST)
    whole = path.read_bytes()
    for length in range(start, len(whole)):
        path.write_bytes(whole[:length])
        assert saved() == ([FIRST, LAST] if length == len(whole) - 1 else [FIRST])
        saved(LAST)
        assert saved() == [FIRST, LAST]


@pytest.mark.parametrize(
    ("encoding", "separator", "decimal"),
    [("utf-8-sig", ",", "."), ("cp1252", ";", ","), ("utf-16", "\t", ","), ("utf-8", ",", ",")],
)
def test_a_file_saved_by_a_spreadsheet_resumes_and_keeps_the_users_column(
    folder, encoding, separator, decimal
):
    saved(FIRST)
    (cells,) = read_rows()
    cells = {"mine": "good; keep"} | {key: cell.replace(".", decimal) for key, cell in cells.items()}
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([cells, cells.values(), [""] * len(cells)])
    (folder / "results.csv").write_bytes(content := text.getvalue().encode(encoding))
    assert saved() == [FIRST]
    assert (folder / "results.csv").read_bytes() == content
    assert saved(EXTRA) == [FIRST, EXTRA]
    assert [cells["mine"] for cells in read_rows()] == ["good; keep", ""]


@pytest.mark.parametrize("name", ["=1+1", "+a", "-a", "@a", "007", "1-2", "1e5", "'quoted"])
def test_names_stay_text(name):
    assert saved(row(status="timeout", instance=name))[0].instance == name
    assert read_rows()[0]["instance"] == f"'{name}"


def test_two_benchmarks_on_one_file_lose_and_double_nothing():
    one, other = ResultsFile("results.csv"), ResultsFile("results.csv")
    one.add(FIRST)
    other.add(LAST)
    other.add(FIRST)
    one.add(EXTRA)
    assert saved() == [FIRST, LAST, EXTRA]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        (b"#VALUE!", "the column objective cannot hold '#VALUE!'"),
        (b"inf", "the column objective cannot hold 'inf'"),
        (b'"3,625"', "the column objective cannot hold '3,625'"),  # beside 3.5 it is no decimal comma
        (b"", "status optimal goes with an objective and bound"),
    ],
)
def test_a_wrong_cell_is_named(folder, cell, cause):
    saved(FIRST, LAST)
    path = folder / "results.csv"
    path.write_bytes(path.read_bytes().replace(b"3.625", cell))
    with pytest.raises(InputError, match=f"results.csv, row 2: {cause}"):
        saved()
