"""A wrong instance file ends with status 2 and a message that names the file, the field and the cause."""

import pytest

from scheloc_cp import read_instance

VALID = """{"format": "scheloc-instance/1", "max_open": 1,
"depots": [{"id": "D1", "loading_rate": 20, "disruption_probability": 0.2}, {"id": "D2", "loading_rate": 5}],
"points": [{"id": "Pé", "demand": 35}],
"travel_hours": [[1.5, null]],
"scenarios": [{"probability": 0.75}, {"probability": 0.25, "down": {"D1": 6}}]}"""


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (VALID, "", "the file is empty"),
        (VALID, "[]", "expected a JSON object"),
        ("}}]}", "}}]", "line 5, column 79: not valid JSON: the file ends too early"),
        ("35}", "35,}", "not valid JSON: remove the comma"),
        ('"points"', '// villages\n"points"', "line 3, column 1: not valid JSON: remove the comment"),
        ("35", "[" * 100_000, "nested too deeply"),
        ("instance/1", "instance/2", "format: 'scheloc-instance/2' is newer"),
        ('"demand"', '"demnad"', "points[0]: unknown field 'demnad'; did you mean 'demand'?"),
        ('"max_open": 1,', "", "max_open: is missing"),
        ('"max_open": 1', '"max_open": 0', "max_open: must be a whole number, 1 or more"),
        ("35", '35, "demand": 36', "'demand' is given twice"),
        ("35", "NaN", "points[0].demand (id 'Pé'): must be a finite number, not NaN"),
        ("35", "1e999", "points[0].demand (id 'Pé'): must be a finite number"),
        ("35", "9" * 400, "points[0].demand"),
        ("35", "-35", "points[0].demand (id 'Pé'): must be 0 or more"),
        ("35", '"35"', "points[0].demand: must be a number, not text"),
        ("35", "true", "points[0].demand: must be a number"),
        ("20", "0", "depots[0].loading_rate (id 'D1'): must be above 0"),
        ("0.2}", "25}", "depots[0].disruption_probability (id 'D1'): must be between 0 and 1"),
        ('"D2"', '"D1"', "depots[1].id: 'D1' is repeated"),
        ('"D2"', "2", "depots[1].id: must be text"),
        ('"D2"', r'"\ud800"', "lone surrogate"),
        ("[1.5, null]", "[1.5]", "travel_hours[0] (point 'Pé'): has 1 entries, but there are 2 depots"),
        ("null]]", "null], [1, 1]]", "travel_hours: has 2 rows"),
        ("null", "NaN", "travel_hours[0][1]: must be a finite number"),
        ("null", "Infinity", "travel_hours[0][1]: must be a finite number; write null"),
        ("1.5", "-1.5", "travel_hours[0][0]: must be 0 or more"),
        ('"travel_hours": [[1.5, null]],', "", "depots[0] (id 'D1'): has no x and y"),
        ("0.75", "0.5", "scenarios: the probability values sum to 0.75, not 1"),
        ('{"D1": 6}', '{"D3": 6}', "scenarios[1].down: no depot has the id 'D3'"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_is_named(old, new, words, run, tmp_path):
    assert VALID.count(old) == 1
    (tmp_path / "valley.json").write_text(VALID.replace(old, new), "utf-8")
    ran = run("solve", tmp_path / "valley.json")
    assert (ran.exit_code, ran.stdout) == (2, "")
    assert "valley.json: " in ran.stderr
    assert words in ran.stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_as_an_editor_saves_it(encoding, tmp_path):
    (tmp_path / "valley.json").write_text(VALID.replace(": 1,", ": 1.0,"), encoding, newline="\r\n")
    instance = read_instance(tmp_path / "valley.json")
    assert (instance.point_ids, instance.max_open) == (("Pé",), 1)
    assert instance.travel.tolist() == [[1.5, float("inf")]]


def test_a_table_is_sent_to_import(run, tmp_path):
    (tmp_path / "villages.csv").write_text("id,demand\n")
    assert "scheloc import" in run("solve", tmp_path / "villages.csv").stderr
