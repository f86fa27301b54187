"""`scheloc import`."""

from collections.abc import Callable
from typing import Any

import click

from scheloc_cp.commands.output import show, warn
from scheloc_cp.io.files import check_json_output
from scheloc_cp.io.instance_json import write_instance
from scheloc_cp.report.text import counted

_FILES = ("workbook", "points", "depots", "travel", "roads", "nodes", "scenarios")


def _pairs(flag: str, name: str, metavar: str, meaning: str) -> Callable[[Any], Any]:
    """An option that may be repeated, as a mapping. Where `metavar` lets the key be left out, it is ""."""

    def parse(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
        pairs: dict[str, str] = {}
        for text in texts:
            if "=" not in text and not metavar.startswith("["):
                raise click.BadParameter(f"{text!r} is not of the form {metavar}")
            key, value = text.split("=", 1) if "=" in text else ("", text)
            if pairs.setdefault(key, value) != value:
                raise click.BadParameter(f"{text!r} contradicts the earlier {pairs[key]!r}")
        return pairs

    return click.option(flag, name, metavar=metavar, multiple=True, callback=parse, help=meaning)


@click.command("import")
@click.argument("workbook", required=False)
@click.option("--points", metavar="FILE", help="Villages or shelters: id, demand and position.")
@click.option("--depots", metavar="FILE", help="Candidate depots: id, loading rate, position and risk.")
@click.option("--travel", metavar="FILE", help="Times or distances, a row per pair or a matrix.")
@click.option("--roads", metavar="FILE", help="Roads: an edge list, GIS lines, GraphML or .osm.pbf.")
@click.option("--nodes", metavar="FILE", help="Positions of the nodes of an edge list.")
@click.option("--close", "closed", metavar="ROAD", multiple=True, help="Close a road, by name, id or A,B.")
@click.option("--scenarios", metavar="FILE", help="Events: name, probability, depot and hours down.")
@click.option("--max-open", type=click.IntRange(1), metavar="M", help="Most depots to open.")
@click.option("--speed", "speed_kmh", type=float, metavar="KMH", help="Speed of the trucks.  [default: 60]")
@click.option("--name", help="A title for reports.")
@click.option("--amount-unit", metavar="UNIT", help="Unit of amounts.  [default: by the headings, else t]")
@click.option("--split/--no-split", default=None, help="Whether a point may fetch from several depots.")
@_pairs("--column", "columns", "TABLE.FIELD=HEADER", "Take this column for the field.")
@_pairs("--set", "values", "TABLE.FIELD=VALUE", "Give every row this value; with --column, fill its gaps.")
@_pairs("--unit", "units", "TABLE.FIELD=UNIT", "The unit of a column; travel=UNIT for a matrix.")
@_pairs("--sheet", "sheets", "TABLE=NAME", "The sheet of a workbook that holds the table.")
@_pairs("--encoding", "encoding", "[TABLE=]NAME", "The encoding of text that is not UTF-8, such as gbk.")
@_pairs("--decimal", "decimal", "[TABLE=]point|comma", "The decimal mark, where a file leaves it open.")
@_pairs("--crs", "crs", "TABLE=CODE", "The coordinate system of its x and y, such as EPSG:32738.")
@click.option("-o", "--output", metavar="INSTANCE", required=True, help="File to write.")
def command(output: str, **options: Any) -> None:
    """Make an instance from your own tables and road maps.

    Each FILE is CSV, TSV, xlsx, xls, ods, GeoJSON, KML, GeoPackage or a shapefile. A WORKBOOK laid out like
    `scheloc template` supplies every table and setting that is not given otherwise.
    """
    from scheloc_cp.io.importing.api import import_instance

    check_json_output(output, *(options[name] for name in _FILES))
    instance = import_instance(**options, note=show, warn=lambda text: warn(f"Warning: {text}"))
    write_instance(instance, output)
    sites = f"{counted(len(instance.points), 'point')}, {counted(len(instance.depots), 'depot')}"
    show(f"Wrote {output}: {sites}, at most {instance.max_open} open, amounts in {instance.unit}.")
