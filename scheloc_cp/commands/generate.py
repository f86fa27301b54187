"""`scheloc generate`."""

from collections.abc import Callable
from typing import Any

import click

from scheloc_cp.commands.output import show
from scheloc_cp.io.files import check_json_output
from scheloc_cp.io.instance_json import write_instance
from scheloc_cp.problem.generator import Range, Recipe, generate


class _RangeType(click.ParamType):
    name = "LOW[:HIGH]"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Range:
        low, _, high = str(value).partition(":")
        try:
            return float(low), float(high or low)
        except ValueError:
            self.fail(f"{value!r} is neither a number nor a range such as 20:60", param, ctx)


def _range_option(name: str, meaning: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    low, high = getattr(Recipe, name)
    default = f"{low:g}" if low == high else f"{low:g}:{high:g}"
    return click.option(f"--{name}", type=_RangeType(), default=default, show_default=True, help=meaning)


@click.command("generate")
@click.option("--points", type=click.IntRange(1), required=True, help="Number of demand points.")
@click.option("--depots", type=click.IntRange(1), required=True, help="Number of candidate depots.")
@click.option("--max-open", type=click.IntRange(1), help="Most depots to open.  [default: depots - 2]")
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
@click.option("-o", "--output", metavar="INSTANCE", required=True, help="File to write.")
def command(points: int, depots: int, max_open: int | None, seed: int, output: str, **recipe: Any) -> None:
    """Write a random instance, by default with the paper's recipe."""
    check_json_output(output)
    instance = generate(points, depots, max_open, seed, Recipe(**recipe))
    write_instance(instance, output)
    show(f"Wrote {output}: {points:,} points, {depots:,} depots, at most {instance.max_open} open.")
