"""Small instances for the commands that use a plan, and every kind of plan that they must take."""

from dataclasses import replace

import msgspec

from scheloc_cp import ListedScenario, Recipe, generate, solve, write_instance, write_plan
from tests.cases import build

HOSTILE = [
    "</script><img src=x onerror=document.title='hit'>",
    '=HYPERLINK("x","y")',
    "<r>&</r>",
    "+1",
    "-1",
    "@sum",
    "{{7*7}}\"'&amp;",
    "汶川,映秀",
]


def twins(**fields):
    """Two depots load 10 an hour. Two points need 20 each, 1 h from one depot and 2 h from the other.

    Each depot loads from its first release r, so with both at work T = (4 + r1 + r2) / 2: 3 h undisrupted.
    One depot alone takes 1 + 4 = 5 h. D1 is down for 3 h one time in five, which gives 4 h.
    """
    depot_fields = {"disruption_probability": [0.2, 0], "recovery_hours": [3, 0]}
    depot_fields |= fields.pop("depot_fields", {})
    return build([[1, 2], [2, 1]], [20, 20], [10, 10], depot_fields=depot_fields, **fields)


def renamed(instance, field, names):
    """The instance with these ids or names: the depots take the first, and the points those that follow."""
    sites = zip((*instance.depots, *instance.points), names, strict=True)
    changed = [msgspec.structs.replace(site, **{field: name}) for site, name in sites]
    count = len(instance.depots)
    return replace(instance, depots=changed[:count], points=changed[count:])


def saved(folder, instance, **options):
    """The paths of the instance and of its plan."""
    write_instance(instance, folder / "instance.json")
    write_plan(solve(instance, **options).plan, folder / "plan.json")
    return folder / "instance.json", folder / "plan.json"


_SMALL = generate(5, 3, 2, seed=4, recipe=Recipe(rate=(40, 120)))
_EVENTS = [
    ListedScenario(name="calm", probability=0.7),
    ListedScenario(name="quake", probability=0.3, down={"D1": 2.5, "D2": 1, "D3": 4}),
]
KINDS = {
    "flow": (_SMALL, {}),
    "cp": (_SMALL, {"method": "cp"}),
    "worst": (_SMALL, {"objective": "worst"}),
    "cvar": (_SMALL, {"objective": "cvar", "cvar_level": 0.8}),
    "sampled": (_SMALL, {"samples": 30}),
    "listed": (replace(_SMALL, scenarios=_EVENTS), {}),
    "unsplit": (_SMALL, {"split": False}),
    "fixed": (_SMALL, {"open": ["D1", "D2", "D3"], "max_open": 3}),
    "no coordinates": (twins(), {}),
}
