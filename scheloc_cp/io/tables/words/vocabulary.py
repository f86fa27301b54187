"""The fields of each table, and which entry of the word files has the headings of each."""

from functools import cache

from scheloc_cp.io.tables.words.headers import Field, Header
from scheloc_cp.io.tables.words.lexicon import words

_field = cache(Field)


def _fields(kind: str, *names: str, **keys: str) -> dict[str, Field]:
    """Fields of one kind. Those in `names` are called as their entries are."""
    return {name: _field(key, kind) for name, key in (dict(zip(names, names, strict=True)) | keys).items()}


POSITION = _fields("number", "lat", "lon", "x", "y")
_TRIP = _fields("time", "time") | _fields("length", "length")
_CLOSURE = _fields("text", "closed", "open")
_DEMAND, _UNIT = _fields("amount", "demand"), _fields("text", "unit")
_EVENT = _fields("text", "event") | _fields("number", "probability", "return_period")
_ROAD_ENDS = [f"{end}_{axis}" for end in ("from", "to") for axis in POSITION]

# Of two fields that a heading could name, the earlier takes it.
RATION_FIELDS = ("per_person", "people_per_piece", "per_household")
FIELDS: dict[str, dict[str, Field]] = {
    "points": _fields("text", id="point_id", name="point_name")
    | POSITION
    | _fields("text", "node", "unit")
    | _DEMAND,
    "depots": {
        **_fields("text", id="depot_id", name="depot_name"),
        **POSITION,
        **_fields("text", "node", "unit"),
        **_fields("rate", "loading_rate"),
        **_fields("number", "disruption_probability"),
        **_fields("time", "recovery_hours"),
        **_fields("amount", "stock"),
        **_fields("text", "must_open"),
        **_fields("number", "opening_cost", "bays"),
        **_fields("amount", "held"),
    },
    "travel": _fields("text", "point", "depot", "from", "to") | _TRIP | _CLOSURE | _UNIT,
    "needs": _EVENT | _fields("text", "point") | _DEMAND | _UNIT,
    "damage": {
        **_EVENT,
        **_fields("text", "road", "from", "to", "point", "depot", "closed", "open"),
        **_fields("time", "time", "delay"),
        **_fields("number", "factor"),
        **_UNIT,
    },
    "scenarios": {
        **_fields("text", name="event_name"),
        **_fields("number", "probability", "return_period"),
        **_fields("text", "lost", "status", "point", "districts", depot="depots_down"),
        **_fields("time", hours="hours_down", travel="event_travel"),
        **_fields("number", "stock_left", "stock_lost", "at_risk"),
        **_DEMAND,
        **_UNIT,
    },
    "roads": {
        **_fields("text", **{"from": "road_from", "to": "road_to"}),
        **_TRIP,
        **_fields("speed", "speed"),
        **_fields("text", "oneway", "closed", "open", "unit", name="road_name", id="road_id"),
        **_fields("number", *_ROAD_ENDS),
    },
    "nodes": _fields("text", id="node_id") | POSITION,
    "fleet": {
        **_fields("text", "unit", id="truck_id", depot="base"),
        **_fields("volume", "volume"),
        **_fields("number", "count"),
        **_fields("weight", "capacity"),
    },
    "goods": {
        **_fields("text", "unit", id="good_id", name="good_name"),
        **_fields("number", *RATION_FIELDS),
        **_fields("volume", "volume"),
        **_fields("weight", "weight"),
    },
    "stock": _fields("text", "depot", "good", "unit") | _fields("amount", "pieces"),
    "sheet": {},  # one whose reader names the headings itself
}
# With goods, these tables may have a row for each good of a site.
for _table in ("points", "depots", "needs"):
    FIELDS[_table]["good"] = Field("")  # no heading names it where there are no goods

COST = Field("cost", "number")  # under a budget, the opening cost
ROOM, ON_HAND = Field("room", "amount"), Field("on_hand", "amount")  # what a depot can hold, and does hold
MAIN_FIELD = {"points": "demand", "depots": "loading_rate", "fleet": "capacity", "goods": "weight"}
AMOUNTS = ("demand", "loading_rate", "stock", "held", "pieces")
SUMMED = ("demand", "stock", "held", "pieces")  # what is added up over the rows of one site
HELP_SHEET = "how to fill in"
SHEET_NAMES = {table: Field(table, section="sheets") for table in (*FIELDS, "settings")}


def counted_in(header: Header) -> str | None:
    """Whether a heading says that its column counts "households" or "people", as `TotAffected` does."""
    if header.is_about("household_size"):
        return None
    return next((topic for topic in ("households", "people") if header.is_about(topic)), None)


def names_a_key(header: Header) -> bool:
    """Whether a heading is like `Index` or `hamlet_id`."""
    return header.text == "#" or (bool(header.words) and Header.of(header.words[-1]).is_about("key"))


def mentions_kind(header: Header, noun: str) -> bool:
    """Whether a heading has a word for a point, a depot or a good in it, as `depotAddress` does."""
    return not words("nouns", noun).isdisjoint(header.words)
