"""XML read as a stream, since a region's map is several times larger as a tree than on disk."""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, iterparse

from scheloc_cp.errors import InputError

MAX_DEPTH = 50

_PROLOGUE = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\])?\s*>)*+", re.DOTALL)


def root_tag(text: str) -> str | None:
    """The name of the outermost element, or None when the text does not start as XML."""
    prologue = _PROLOGUE.match(text)
    root = re.compile(r"<(?:[\w.-]+:)?([^\W\d][\w.-]*)[\s/>]").match(text, prologue.end() if prologue else 0)
    return root[1] if root else None


def elements(text: str, place: str) -> Iterator[tuple[str, str, Element]]:
    """The "start" and the "end" of each element, with its tag less the namespace."""
    from defusedxml import DefusedXmlException, ElementTree

    # The guarded parser is in Python, and twice as slow. Only an entity gives it anything to refuse.
    parse = ElementTree.iterparse if "<!ENTITY" in text else iterparse
    depth = 0
    try:
        for event, element in parse(io.StringIO(text.lstrip()), ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > MAX_DEPTH:
                raise InputError(f"is nested past the limit of {MAX_DEPTH} levels", place=place)
            yield event, element.tag.rpartition("}")[2], element
    except ParseError as error:
        raise InputError(f"is not valid XML: {error}", place=place) from None
    except DefusedXmlException:
        raise InputError("declares XML entities, which are not allowed", place=place) from None
