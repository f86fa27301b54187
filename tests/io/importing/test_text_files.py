"""A table gives the same instance however it was saved, or says why it cannot."""

import pytest

from scheloc_cp import Point

CLEAN = "id,name,x,y,demand\n007,Bétsiaro,1.5,2,1234.5\n060816029.00,São João,-3,4,8\n"
EXPECTED = (
    Point(id="007", name="Bétsiaro", x=1.5, y=2, demand=1234.5),
    Point(id="060816029.00", name="São João", x=-3, y=4, demand=8),
)
HEADER, BODY = CLEAN.split("\n", 1)
SAVED_AS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace("1.5", "1,5").replace("1234.5", "1.234,5"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands spaces": CLEAN.replace("1234.5", "1\xa0234.5"),
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "Windows lines": CLEAN.replace("\n", "\r\n"),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "title": "Needs, by village\nUpdated,2024\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "margins": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "spaces": CLEAN.replace(",", " , "),
    "HXL tags": f"{HEADER}\n#loc+code,#loc+name,,,#value\n{BODY}",
    "row of units": f"{HEADER}\n,,km,km,t\n{BODY}",
    "row of dashes": f"{HEADER}\n--,--,--,--,--\n{BODY}",
    "other words": f"Code,VILLAGE,X (km),Y [km],Needed amount (tonnes)\n{BODY}",
    "remark": f"id,name,x,y,Demand (2024)\n{BODY}",
    "Chinese": f"编号,名称,横坐标,纵坐标,需求量（吨）\n{BODY}",
    "ids as formulas": CLEAN.replace("007", '="007"'),
    "separate accents": CLEAN.replace("é", "e\u0301"),
}


@pytest.mark.parametrize("variant", SAVED_AS)
def test_the_same_points(variant, imports):
    assert imports(points=SAVED_AS[variant]).points == EXPECTED


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("北京", "gbk"),
        ("A村", "gbk"),
        ("汶川县", "gbk"),
        ("Москва", "cp1251"),
        ("Łódź", "cp1250"),
        ("서울 강남", "cp949"),
        ("Crème", "cp1252"),
    ],
)
def test_a_code_page_is_found_and_said(name, encoding, imports):
    assert imports(points=f"id,x,y,demand\n{name},0,0,1\n".encode(encoding)).point_ids == (name,)
    assert imports.warned(repr(name))


def test_an_unclear_code_page_is_asked_for_and_leaves_utf8_alone(imports):
    files = {
        "points": "id,x,y,demand\nJérémie,0,0,1\n".encode("cp850"),
        "depots": "id,x,y,rate\nDépôt,0,0,1\n",
    }
    assert "--encoding" in imports.refusal(**files)
    instance = imports(**files, encoding="cp850")
    assert (instance.point_ids, instance.depot_ids) == (("Jérémie",), ("Dépôt",))


@pytest.mark.parametrize(
    ("rows", "demand"),
    [
        ("A;0;0;1,234\nB;0;0;2,5", 1.234),
        ("A;0;0;1,234\nB;0;0;2.5", 1234),
        ("A;0;0;1,234\nB;0;0;1,000,000", 1234),
        ("A;0,5;0;1,234", 1.234),
        ("A;0,5;0;1.234", 1234),
        ("A;0;0;0,234", 0.234),
        ("A;0;0;1234,567", 1234.567),
        ("A;0;0;1,23,456", 123456),
        ("A;0;0;1,2E+03", 1200),
    ],
)
def test_the_file_settles_its_decimal_mark(rows, demand, imports):
    assert imports(points=f"id;x;y;demand\n{rows}\n").points[0].demand == demand


@pytest.mark.parametrize(
    ("text", "by_point", "by_comma"),
    [
        ("id;x;y;demand\nA;0;0;1,234", 1234, 1.234),
        ("id;x;y;demand\nA;0;0;1.234", 1.234, 1234),
        ('id,x,y,demand\nA,0,0,"1,234"', 1234, 1.234),
    ],
)
def test_an_ambiguous_number_is_never_guessed(text, by_point, by_comma, imports):
    assert "row 2, column 'demand': '1" in (message := imports.refusal(points=text))
    assert "ambiguous" in message
    assert imports(points=text, decimal="point").points[0].demand == by_point
    assert imports(points=text, decimal={"points": "comma"}).points[0].demand == by_comma


def test_a_point_in_a_comma_separated_file_is_decimal(imports):
    assert imports(points="id,x,y,demand\nA,0,0,1.234\n").points[0].demand == 1.234


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("id,x,y,demand\n", "no rows of data"),
        ("id,x,y,demand\nA,0,0,1,5\n", "row 2: has 5 cells"),
        ('id,x,y,demand\n"A,0,0,1\nB,0,0,1\n', "quotation mark"),
        ("%PDF-1.7", "is not a table"),
        ("<html>", "is XML or HTML"),
        ('{"features":' + "[" * 100_000, "nested too deeply"),
        ("id,x,y,demand\n" + "\n" * 5_000_001, "past the limit of 5,000,000"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_is_no_table(text, words, imports):
    assert words in imports.refusal(points=text)
