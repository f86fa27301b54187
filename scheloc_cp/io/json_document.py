"""JSON text to typed values, with messages that name the place and the cause."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import msgspec

from scheloc_cp.errors import InputError, did_you_mean

Schema = TypeVar("Schema")

_TYPE_WORDS = {
    "float": "a number",
    "int": "a whole number",
    "str": "text in quotes",
    "bool": "true or false",
    "array": "a list",
    "object": "an object",
    "null": "null",
}


def parse_json(content: bytes, parse_float: Callable[[str], float] = float) -> Any:
    """The value in a JSON file. NaN and Infinity are read, so that the field's own check can name them."""
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line}: the text is not UTF-8; save the file as UTF-8") from None
    if not text.strip():
        raise InputError("the file is empty")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_float=parse_float)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {_cause(error)}"
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply; no scheloc file has more than 6 levels") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("not valid JSON: a number has thousands of digits") from None


def check_format(document: Any, expected: str) -> None:
    """Refuse a file of another kind or a newer version, before its fields can mislead."""
    if not isinstance(document, dict):
        raise InputError(f'expected a JSON object with "format": "{expected}"')
    found = document.get("format")
    if found == expected:
        return
    if found is None:
        raise InputError(f'format: is missing; expected "format": "{expected}"')
    family, version = expected.split("/")
    newer = re.fullmatch(rf"{family}/(\d{{1,9}})", str(found))
    if newer and int(newer[1]) > int(version):
        raise InputError(
            f"format: {found!r} is newer than {expected!r}, which this release reads; upgrade scheloc"
        )
    raise InputError(f"format: expected {expected!r}, not {str(found)[:60]!r}")


def convert(document: Any, schema: type[Schema], known_fields: dict[str, Iterable[str]]) -> Schema:
    """`document` as `schema`. `known_fields` gives the names to suggest in the objects of each list."""
    try:
        return msgspec.convert(document, schema)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).partition(" - at `$")
        place, event = place.rstrip("`").lstrip("."), ""
        if "scenarios" in known_fields:
            place, event = _in_event(document, place)
        if unknown := re.fullmatch(r"Object contains unknown field `(.*)`", cause, re.DOTALL):
            known = list(known_fields.get(place.rpartition(".")[2].partition("[")[0], ()))
            hint = did_you_mean(unknown[1], known) or f"; the known fields are {', '.join(known)}"
            cause = f"unknown field {unknown[1][:60]!r}{hint}"
        elif missing := re.fullmatch(r"Object missing required field `(.*)`", cause):
            place, cause = f"{place}.{missing[1]}".lstrip("."), "is missing"
        elif wrong := re.fullmatch(r"Expected `(.*)`, got `(.*)`", cause):
            wanted = " or ".join(_TYPE_WORDS.get(name, name) for name in wrong[1].split(" | "))
            decimal = wrong[2] == "float" and "int" in wrong[1]
            found = "one with a decimal point" if decimal else _TYPE_WORDS.get(wrong[2], wrong[2])
            cause = f"must be {wanted}, not {found}"
        raise InputError(f"{place}{event}: {cause}" if place else cause) from None
    except UnicodeError:
        raise InputError("a field's name holds half of a character (a lone surrogate)") from None


def _in_event(document: Any, place: str) -> tuple[str, str]:
    """For a place in a scenario: the place with the key that msgspec leaves out, and the scenario's name."""
    inside = re.match(r"scenarios\[(\d+)\](\.(\w+)\[\.\.\.\]$)?", place)
    if not inside or not isinstance(scenario := document["scenarios"][int(inside[1])], dict):
        return place, ""
    for key, value in scenario[inside[3]].items() if inside[3] else ():
        if type(value) not in (int, float):
            place = place.replace("...", repr(key[:60]))
            break
    name = scenario.get("name")
    return place, f" (event {name[:60]!r})" if name and isinstance(name, str) else ""


def plain_value(value: Any) -> Any:
    """For the encoder: numpy's numbers and arrays, and any mapping, as Python's own."""
    return dict(value) if isinstance(value, Mapping) else value.tolist()


def _cause(error: json.JSONDecodeError) -> str:
    """The usual slips in plain words, else the parser's own."""
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos : error.pos + 3]
    if before.endswith(",") and after.startswith(("]", "}")):
        return "remove the comma after the last item"
    if after.startswith(("//", "/*", "#")):
        return "remove the comment"
    if after == "```":
        return "remove the lines of ``` around it"
    return error.msg if after else "the file ends too early"


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        seen: set[str] = set()
        for name, _ in pairs:
            if name in seen:
                owner = f" in the object with id {fields['id']!r}" if "id" in fields else " in one object"
                raise InputError(f"the field {name!r} is given twice{owner}")
            seen.add(name)
    return fields
