"""`scheloc generate`."""

from collections.abc import Callable
from typing import Any

import click

from scheloc_cp.commands.output import show
from scheloc_cp.io.files import check_json_output
from scheloc_cp.io.instance_json import write_instance
from scheloc_cp.problem.generator import generate
from scheloc_cp.problem.instance import SHORTAGES, TRIPS
from scheloc_cp.problem.recipe import Range, Recipe
from scheloc_cp.views.text import counted


class _RangeType(click.ParamType):
    name = "LOW[:HIGH]"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Range:
        low, _, high = str(value).partition(":")
        try:
            return float(low), float(high or low)
        except ValueError:
            self.fail(f"{value!r} is neither a number nor a range such as 20:60", param, ctx)


def _range_option(name: str, meaning: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    ends = getattr(Recipe, name.replace("-", "_"))
    default = ends and ":".join(f"{end:g}" for end in dict.fromkeys(ends))
    return click.option(f"--{name}", type=_RangeType(), default=default, show_default=True, help=meaning)


@click.command("generate")
@click.option("--points", type=click.IntRange(1), required=True, help="Number of demand points.")
@click.option("--depots", type=click.IntRange(1), required=True, help="Number of candidate depots.")
@click.option(
    "--max-open",
    type=click.IntRange(1),
    help="Most depots to open.  [default: depots - 2; all with --budget]",
)
@click.option(
    "--seed", type=click.IntRange(0), default=0, show_default=True, help="Same seed, same instance."
)
@_range_option("rate", "Loading rate, per hour.")
@_range_option("demand", "Demand of a point.")
@_range_option("probability", "Disruption probability.")
@_range_option("recovery", "Recovery time, in hours.")
@_range_option("coordinates", "Range of x and y, in km.")
@click.option(
    "--speed", "speed_kmh", type=float, default=Recipe.speed_kmh, show_default=True, help="In km/h."
)
@_range_option("stock", "Stock of a depot.  [default: unlimited]")
@_range_option("opening-cost", "Cost of opening a depot.")
@_range_option("bays", "Bays of a depot.  [default: 1]")
@click.option("--events", type=int, default=0, help="Number of events, each with its own needs and risks.")
@click.option("--event-points", type=int, help="Points that an event strikes.  [default: a quarter]")
@click.option(
    "--damage", type=float, default=0.0, help="Chance that an event harms a road or depot in its area."
)
@click.option(
    "--shortage", type=click.Choice(SHORTAGES), default=Recipe.shortage, help="When stock runs short."
)
@click.option("--budget", type=float, help="Most that the open depots may cost.")
@click.option("--total-stock", type=float, help="Stock for the plan to place.")
@click.option("--trip", type=click.Choice(TRIPS), help="Which drives are on the clock.")
@click.option("--truck-capacity", type=float, help="Largest load.")
@click.option("--full-trucks", is_flag=True, help="All of a point's trucks but one are full.")
@click.option("--goods", type=int, default=0, help="Number of goods that share each demand and stock.")
@click.option("--truck-volume", type=float, metavar="M3", help="Largest volume of a load of goods.")
@click.option("--trucks", multiple=True, metavar="COUNTxCAPACITY[@DEPOT]", help="The fleet; repeat it.")
@click.option("--unloading", type=float, default=0.0, metavar="HOURS", help="A truck's stay at a point.")
@click.option("-o", "--output", metavar="INSTANCE", required=True, help="File to write.")
def command(points: int, depots: int, max_open: int | None, seed: int, output: str, **recipe: Any) -> None:
    """Write a random instance, by default with the paper's recipe."""
    check_json_output(output)
    given = {name: value for name, value in recipe.items() if value is not None}
    instance = generate(points, depots, max_open, seed, Recipe(**given))
    write_instance(instance, output)
    events = f" {counted(len(instance.scenarios), 'event')}," if instance.scenarios else ""
    show(f"Wrote {output}: {points:,} points, {depots:,} depots,{events} at most {instance.max_open} open.")
