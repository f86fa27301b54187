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
        raise InputError(
            "the text is not UTF-8", place=f"line {line}", remedy="save the file as UTF-8"
        ) from None
    if not text.strip():
        raise InputError("the file is empty")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_float=parse_float)
    except json.JSONDecodeError as error:
        raise InputError(
            f"not valid JSON: {_cause(error)}", place=f"line {error.lineno}, column {error.colno}"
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
        raise InputError("is missing", place="format", remedy=f'expected "format": "{expected}"')
    family, version = expected.split("/")
    newer = re.fullmatch(rf"{family}/(\d{{1,9}})", str(found))
    if newer and int(newer[1]) > int(version):
        raise InputError(
            f"{found!r} is newer than {expected!r}, which this release reads",
            place="format",
            remedy="upgrade scheloc",
        )
    raise InputError(f"expected {expected!r}, not {str(found)[:60]!r}", place="format")


def convert(document: Any, schema: type[Schema], known_fields: dict[str, Iterable[str]]) -> Schema:
    """`document` as `schema`. `known_fields` gives the names to suggest in the objects of each list."""
    try:
        return msgspec.convert(document, schema)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).partition(" - at `$")
        place, event = place.rstrip("`").lstrip("."), ""
        place = _with_keys(document, place)
        if "scenarios" in known_fields:
            event = _event_at(document, place)
        if unknown := re.fullmatch(r"Object contains unknown field `(.*)`", cause, re.DOTALL):
            known = list(known_fields.get(place.rpartition(".")[2].partition("[")[0], ()))
            hint = did_you_mean(unknown[1], known) or f"the known fields are {', '.join(known)}"
            cause = f"unknown field {unknown[1][:60]!r}; {hint}"
        elif missing := re.fullmatch(r"Object missing required field `(.*)`", cause):
            place, cause = f"{place}.{missing[1]}".lstrip("."), "is missing"
        elif wrong := re.fullmatch(r"Expected `(.*)`, got `(.*)`", cause):
            kinds = wrong[1].split(" | ")
            if "float" in kinds and "object" in kinds:  # pieces by good are rarely what was meant
                kinds.remove("object")
            wanted = " or ".join(_TYPE_WORDS.get(name, name) for name in kinds)
            decimal = wrong[2] == "float" and "int" in wrong[1]
            found = "one with a decimal point" if decimal else _TYPE_WORDS.get(wrong[2], wrong[2])
            cause = f"must be {wanted}, not {found}"
        raise InputError(cause, place=place + event) from None
    except UnicodeError:
        raise InputError("a field's name holds half of a character (a lone surrogate)") from None


def _with_keys(document: Any, place: str) -> str:
    """The place with the keys of its mappings, for which msgspec writes `[...]`."""
    outer, is_mapping, _ = place.partition("[...]")
    if not is_mapping:
        return place
    for field, index in re.findall(r"(\w+)(?:\[(\d+)\])?", outer):
        document = document[field][int(index)] if index else document[field]
    keys = _keys_to_wrong_value(document, place.count("[...]"))
    return outer + "".join(f"[{key[:60]!r}]" for key in keys) if keys else place


def _keys_to_wrong_value(mapping: dict[str, Any], depth: int) -> list[str]:
    """The keys down to the first value at this depth that is neither a number nor a mapping of goods."""
    for key, value in mapping.items():
        if depth == 1 and type(value) not in (int, float, dict):
            return [key]
        if depth > 1 and isinstance(value, dict) and (inner := _keys_to_wrong_value(value, depth - 1)):
            return [key, *inner]
    return []


def _event_at(document: Any, place: str) -> str:
    """The end of a place that lies in a named scenario, or nothing."""
    inside = re.match(r"scenarios\[(\d+)\]", place)
    scenario = document["scenarios"][int(inside[1])] if inside else None
    name = scenario.get("name") if isinstance(scenario, dict) else None
    return f" (event {name[:60]!r})" if name and isinstance(name, str) else ""


def plain_value(value: Any) -> Any:
    """For the encoder: numpy's numbers and arrays, and any mapping, as Python's own."""
    return dict(value) if isinstance(value, Mapping) else value.tolist()


def _cause(error: json.JSONDecodeError) -> str:
    """The usual slips in plain words, else the parser's own."""
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos : error.pos + 3]
    # Python 3.13 points at a trailing comma, and earlier versions at the bracket after it.
    if (before.endswith(",") and after.startswith(("]", "}"))) or "trailing comma" in error.msg:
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
