"""What a plan takes for granted, in sentences for the planner who must defend it."""

from collections.abc import Iterator

from scheloc_cp.problem.instance import Instance
from scheloc_cp.views.text import in_words, one_line, quantity, round_duration


def of_the_import(problem: Instance) -> list[str]:
    """What was guessed when the files were read."""
    return [sentence(one_line(assumption)) for assumption in problem.assumptions]


def of_the_model(problem: Instance) -> Iterator[str]:
    """What every time in the plan rests on, whatever the files say."""
    if problem.travel_hours is None and not any("km/h" in each for each in problem.assumptions):
        yield f"Trucks drive in straight lines at {quantity(problem.speed_kmh)} km/h."
    if not problem.fleet:
        whose = "Depots" if problem.trip == "deliver" else "Points in need"
        yield f"{whose} have as many trucks as the plan calls for."
    elif problem.unloading_hours:
        yield f"Unloading a truck takes {round_duration(problem.unloading_hours)}."
    else:
        yield "Unloading a truck takes no time."
    unlimited = [one_line(depot.name or depot.id) for depot in problem.depots if depot.stock is None]
    if unlimited and problem.total_stock is None:
        where = "any depot" if len(unlimited) == len(problem.depots) else in_words(unlimited, 5)
        yield f"Stock never runs out at {where}."
    yield "Times are working hours, with no stop for the night."


def sentence(text: str) -> str:
    """The text with a full stop, and with a capital unless it starts with the name of a file or a field."""
    starts_with_name = not text.partition(" ")[0].removesuffix(",").isalpha()
    text = text if starts_with_name else text[:1].upper() + text[1:]
    return text if text.endswith((".", "?", "!")) else f"{text}."
