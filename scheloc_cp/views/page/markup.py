"""The templates, and the page that holds any of their views."""

import base64
import hashlib
from collections.abc import Iterable
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from scheloc_cp.views import text
from scheloc_cp.views.page.drawing import clipped
from scheloc_cp.views.page.scenario import short_name


def render(template: str, **values: Any) -> Markup:
    return Markup(_templates().get_template(template).render(values))


def macros(template: str) -> Any:
    return _templates().get_template(template).module


def style() -> Markup:
    """The style sheet of every view."""
    return Markup("\n").join(map(render, ("style.css", "charts.css", "map.css")))


def script() -> Markup:
    """Drives the picker and the maps, also those that are added to the page later."""
    return Markup("\n").join(map(render, ("picker.js", "map.js")))


def document(title: str, views: Iterable[Markup]) -> str:
    """A page that needs nothing else, and that may run no script but its own."""
    script_hash = base64.b64encode(hashlib.sha256(script().encode()).digest()).decode()
    return str(
        render("page.html", title=title, views=views, style=style(), script=script(), script_hash=script_hash)
    )


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("scheloc_cp.views.page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    figures = text.duration, text.exact, text.percent, text.quantity, text.round_duration
    filters = *figures, text.counted, text.in_words, clipped, short_name
    environment.filters |= {function.__name__: function for function in filters}
    environment.globals["CLOCK_STOPS"] = text.CLOCK_STOPS
    return environment
