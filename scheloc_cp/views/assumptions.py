"""What a plan takes for granted, in sentences for the planner who must defend it."""

from collections.abc import Iterator

from scheloc_cp.problem.instance import Instance
from scheloc_cp.views.text import capitalised, in_words, one_line, quantity, round_duration


def of_the_files(problem: Instance) -> list[str]:
    """The import's guesses; or, if there was no import, what stands in for missing figures."""
    assumed = [sentence(one_line(assumption)) for assumption in problem.assumptions]
    if problem.sources:
        return assumed
    if problem.travel_hours is None:
        assumed.append(f"Trucks drive in straight lines at {quantity(problem.speed_kmh)} km/h.")
    unlimited = [one_line(depot.name or depot.id) for depot in problem.depots if depot.stock is None]
    if unlimited and problem.total_stock is None:
        where = "any depot" if len(unlimited) == len(problem.depots) else in_words(unlimited, 5)
        assumed.append(f"Stock never runs out at {where}.")
    return assumed


def of_the_plan(problem: Instance) -> Iterator[str]:
    """All that the times in a plan rest on."""
    yield from of_the_files(problem)
    if not problem.fleet:
        whose = "Depots" if problem.trip == "deliver" else "Points in need"
        yield f"{whose} have as many trucks as the plan calls for."
    elif problem.unloading_hours:
        yield f"Unloading a truck takes {round_duration(problem.unloading_hours)}."
    else:
        yield "Unloading a truck takes no time."
    yield "Times are working hours, with no stop for the night."


def sentence(text: str) -> str:
    """The text with a capital and a full stop."""
    return capitalised(text if text.endswith((".", "?", "!")) else f"{text}.")
