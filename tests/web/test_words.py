"""The page's words: its labels work in files, and the library's messages name its controls."""

import inspect

import pytest

from scheloc_cp import InputError, dispatch, import_instance, preview_import
from scheloc_cp.io.tables.finding.header import fields_named
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.words.vocabulary import FIELDS
from scheloc_cp.messages import Message, Setting
from scheloc_cp.web import words
from tests.web.test_day import DISTRICT, workbook


@pytest.mark.parametrize("table", words.TABLES)
def test_every_label_of_a_column_works_as_its_heading(table):
    fields = FIELDS[table].keys() - ({"good"} if table != "stock" else set())  # that one needs goods
    taken = {field: fields_named([words.field_label(field)], TableOptions(table)) for field in fields}
    assert {field: found for field, found in taken.items() if field not in found} == {}


def test_the_labels_of_tables_and_rules_work_in_a_workbook(tmp_path):
    sheets = dict(
        zip((words.TABLES[table] for table in ("points", "depots", "fleet")), DISTRICT.values(), strict=True)
    )
    labels = words.SETTINGS | words.RULES
    given = {"name": "Elm", "speed_kmh": 30, "max_open": 1, "unloading_hours": 0.5, "shortage": "yes"}
    sheets["Settings"] = [[labels[name].label, value] for name, value in given.items()]
    (path := tmp_path / "book.xlsx").write_bytes(workbook(sheets))
    instance = preview_import(unsorted=[path]).instance
    assert {name: getattr(instance, name) for name in given} == given | {"shortage": "share"}
    assert len(instance.trucks) == 2


def test_the_controls_are_named_after_the_arguments_that_they_set():
    assert {*words.SETTINGS, *words.TABLE_SETTINGS, *words.TABLES} <= {
        *inspect.signature(import_instance).parameters
    }
    assert {*words.DAY} <= {*inspect.signature(dispatch).parameters}


@pytest.mark.parametrize(
    ("setting", "control"),
    [
        (Setting("shortage", "share"), "“Share what there is”"),
        (Setting("trip", "deliver"), "“When the last delivery arrives”"),
        (Setting("columns", "Rice", "points.demand"), "“Need” in the menu above the column Rice"),
        (Setting("columns", "HEADER", "points.demand"), "“Need” in the menu above its column"),
        (Setting("units", "s", "travel"), "“Unit” for travel times (s)"),
        (Setting("where", "rice", "points.Item"), "“Keep only rows with” for points in need (Item=rice)"),
        (Setting("roads"), "a file of roads"),
    ],
)
def test_a_setting_is_named_as_its_control(setting, control):
    assert words.plain(Message("use ", setting)) == f"Use {control}"


def test_a_users_text_that_looks_like_a_flag_is_left_alone():
    error = InputError("no depot has the id '--max-open'", place="my_file.csv")
    assert words.plain(error) == "my_file.csv: no depot has the id '--max-open'"
