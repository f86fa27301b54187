"""`scheloc import`."""

from collections.abc import Callable, Iterator
from typing import Any

import click

from scheloc_cp.commands.output import show, warn
from scheloc_cp.errors import InputError
from scheloc_cp.io.files import check_json_output
from scheloc_cp.io.instance_json import write_instance
from scheloc_cp.problem.instance import SHORTAGES, TRIPS
from scheloc_cp.views.text import counted


def _pairs(flag: str, name: str, metavar: str, meaning: str, several: bool = False) -> Callable[[Any], Any]:
    """An option that may be repeated, as a mapping: to a list, if a key may have `several` values.

    Where `metavar` lets the key be left out, it is "".
    """

    def parse(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> dict[str, Any]:
        pairs: dict[str, Any] = {}
        for text in texts:
            if "=" not in text and not metavar.startswith("["):
                raise click.BadParameter(f"{text!r} is not of the form {metavar}")
            key, value = text.split("=", 1) if "=" in text else ("", text)
            if several:
                pairs.setdefault(key, []).append(value)
            elif pairs.setdefault(key, value) != value:
                raise click.BadParameter(f"{text!r} contradicts the earlier {pairs[key]!r}")
        return pairs

    return click.option(flag, name, metavar=metavar, multiple=True, callback=parse, help=meaning)


def _arguments(ctx: click.Context) -> Iterator[tuple[str | None, str | None]]:
    """Each option that was given, with its value. An argument has no flag, and a switch no value."""
    for param in ctx.command.params:
        value = ctx.params.get(param.name or "")
        flag = param.opts[0] if isinstance(param, click.Option) else None
        if isinstance(value, bool):
            yield (flag if value else param.secondary_opts[0]), None
        elif isinstance(value, dict):
            for key, texts in value.items():
                for text in texts if isinstance(texts, list) else [texts]:
                    yield flag, f"{key}={text}" if key else text
        elif value is not None:
            for each in value if isinstance(value, tuple) else [value]:
                yield flag, str(each).removesuffix(".0") if isinstance(each, float) else str(each)


@click.command("import")
@click.argument("workbook", required=False)
@click.option("--points", metavar="FILE", help="Villages or shelters: id, demand and position.")
@click.option("--depots", metavar="FILE", help="Candidate depots: id, loading rate, position and risk.")
@click.option("--travel", metavar="FILE", help="Times or distances, a row per pair or a matrix.")
@click.option("--roads", metavar="FILE", help="Roads: an edge list, GIS lines, GraphML or .osm.pbf.")
@click.option("--nodes", metavar="FILE", help="Positions of the nodes of an edge list.")
@click.option("--close", "closed", metavar="ROAD", multiple=True, help="Close a road, by name, id or A,B.")
@click.option("--scenarios", metavar="FILE", help="Events: name, probability, depot and its fate.")
@click.option("--needs", metavar="FILE", help="Each event's demands: a row per event and point, or a matrix.")
@click.option("--damage", metavar="FILE", help="Each event's closed or slower roads, or trips.")
@click.option("--fleet", metavar="FILE", help="The trucks: id, capacity, count, depot and volume.")
@click.option("--goods", metavar="FILE", help="The goods: id, weight, volume and ration.")
@click.option("--stock", metavar="FILE", help="Pieces in stock: a row per depot and good, or a matrix.")
@click.option("--per-person", metavar="AMOUNT", help="Demands are head counts; each needs this, as in 2.5kg.")
@click.option("--per-household", metavar="AMOUNT", help="Demands count households; each needs this.")
@click.option("--household-size", type=float, metavar="N", help="People in a household.")
@click.option("--max-open", type=click.IntRange(1), metavar="M", help="Most depots to open.")
@click.option("--speed", "speed_kmh", type=float, metavar="KMH", help="Speed of the trucks.  [default: 60]")
@click.option("--name", help="A title for reports.")
@click.option("--amount-unit", metavar="UNIT", help="Unit of amounts.  [default: by the headings, else t]")
@click.option("--split/--no-split", default=None, help="Whether a point may fetch from several depots.")
@click.option("--shortage", type=click.Choice(SHORTAGES), help="With too little stock, refuse or share it.")
@click.option("--budget", metavar="B", help="The most that the open depots may cost.")
@click.option("--total-stock", metavar="AMOUNT", help="Let the plan place this much stock.")
@click.option("--trip", type=click.Choice(TRIPS), help="Which drives the clock counts.  [default: collect]")
@click.option("--truck-capacity", metavar="AMOUNT", help="The largest load.")
@click.option("--truck-volume", metavar="M3", help="The volume that a load of goods may fill.")
@click.option("--unloading", "unloading_hours", metavar="HOURS", help="How long a truck stays at a point.")
@click.option("--full-trucks/--no-full-trucks", default=None, help="Fill all of a point's trucks but one.")
@_pairs("--column", "columns", "TABLE.FIELD=HEADER", "Take this column for the field.")
@_pairs("--set", "values", "TABLE.FIELD=VALUE", "Give every row this value; with --column, fill its gaps.")
@_pairs("--unit", "units", "TABLE.FIELD=UNIT", "The unit of a column; travel=UNIT for a matrix.")
@_pairs("--sheet", "sheets", "TABLE=NAME", "The sheet of a workbook that holds the table; none if empty.")
@_pairs("--header", "headers", "TABLE=ROW", "The row of the header; 0 for none.")
@_pairs("--where", "where", "TABLE.HEADER=VALUE", "Keep only the rows with this value.", several=True)
@_pairs("--latest", "latest", "TABLE=HEADER", "Keep each site's latest row, by these dates or rounds.")
@click.option("--sum", "summed", metavar="TABLE", multiple=True, help="Add up the rows of one site.")
@_pairs("--join", "joins", "TABLE=FILE", "More columns for the same ids; FILE:SHEET too.", several=True)
@_pairs("--encoding", "encoding", "[TABLE=]NAME", "The encoding of text that is not UTF-8, such as gbk.")
@_pairs("--decimal", "decimal", "[TABLE=]point|comma", "The decimal mark, where a file leaves it open.")
@_pairs("--crs", "crs", "TABLE=CODE", "The coordinate system of its x and y, such as EPSG:32738.")
@click.option("-o", "--output", metavar="INSTANCE", required=True, help="File to write.")
def command(output: str, **options: Any) -> None:
    """Make an instance from your own tables and road maps.

    Each FILE is CSV, TSV, xlsx, xls, ods, GeoJSON, KML, GeoPackage or a shapefile. A WORKBOOK laid out like
    `scheloc template` supplies every table and setting that is not given otherwise.
    """
    from scheloc_cp.commands.retry import with_command
    from scheloc_cp.io.importing.api import import_instance
    from scheloc_cp.io.tables.options import TABLES

    joined = (file for files in options["joins"].values() for file in files)
    check_json_output(output, *(options[name] for name in ("workbook", *TABLES)), *joined)
    try:
        instance = import_instance(**options, note=show, warn=lambda text: warn("Warning: " + text))
    except InputError as error:
        raise with_command(error, _arguments(click.get_current_context())) from None
    write_instance(instance, output)
    sites = f"{counted(len(instance.points), 'point')}, {counted(len(instance.depots), 'depot')}"
    for noun, entries in (
        ("event", instance.scenarios),
        ("good", instance.goods),
        ("truck", instance.trucks),
    ):
        sites += f", {counted(len(entries), noun)}" if entries else ""
    show(f"Wrote {output}: {sites}, at most {instance.max_open} open, amounts in {instance.unit}.")
