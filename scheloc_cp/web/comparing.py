"""Comparing plans: what differs between two questions, and the numbers of depots or trucks to try."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from scheloc_cp import InputError, Instance
from scheloc_cp.views.sweep import Sweep
from scheloc_cp.views.text import exact, in_words
from scheloc_cp.web.question import AMOUNTS, Question, SolvedQuestion
from scheloc_cp.web.words import CHOICES, RULES

MOST_COUNTS = {"max_open": 12, "trucks": 7}


@dataclass(frozen=True)
class CountsCompared:
    """The best plan for each of several numbers of depots or trucks, under the rules of `question`."""

    question: Question
    sweep: Sweep
    charts: Markup

    def holds_for(self, question: Question) -> bool:
        """Whether `question` differs from the one compared in nothing but the number that was varied."""
        return self.question.with_count(self.sweep.by, 1) == question.with_count(self.sweep.by, 1)


def counts_to_try(by: str, first: float, last: float, instance: Instance) -> list[int]:
    """Every count from `first` to `last`. Of too many, an even choice and the instance's own."""
    if by == "max_open":
        last = min(last, len(instance.depots))
    if not (1 <= first <= last <= 1e9 and float(first).is_integer() and float(last).is_integer()):
        raise InputError("the numbers to compare must be whole, and rise from 1 or more")
    own = instance.fleet[0].count if instance.fleet and by == "trucks" else instance.max_open
    spread = np.linspace(first, last, MOST_COUNTS[by]).round().astype(int).tolist()
    return sorted({*spread, *[own] * (first <= own <= last)})


def why_incomparable(before: SolvedQuestion, now: SolvedQuestion) -> str:
    """Why the two plans' times measure different things; nothing if they can stand side by side."""
    if before.question.base != now.question.base:
        return "it was made from other tables"
    if before.instance.trip != now.instance.trip:
        return f"its clock stopped {CHOICES['trip'][before.instance.trip].lower()}"
    return ""


def differences(before: SolvedQuestion, now: SolvedQuestion) -> Iterator[str]:
    """A phrase for each rule and decision that differs, with both its values."""
    old, new = _rules_in_words(before), _rules_in_words(now)
    yield from (f"{label}: {new[label]}, was {old[label]}" for label in new if new[label] != old[label])


def _rules_in_words(solved: SolvedQuestion) -> dict[str, str]:
    instance, question = solved.instance, solved.question
    figures = {name: question.rules().get(name) for name in ("max_open", *AMOUNTS, "unloading_hours")}
    words = {name: "none" if value is None else exact(value) for name, value in figures.items()}
    switches = {"shortage": instance.shortage == "share", "split": not instance.split}
    switches["full_trucks"] = instance.full_trucks
    words |= {name: "yes" if is_on else "no" for name, is_on in switches.items()}
    words["objective"] = CHOICES["objective"][solved.plan.risk.kind].lower()
    kinds = [
        f"{kind.count:,} x {exact(kind.capacity)} {instance.unit}"
        + (f" ({exact(kind.volume)} m³)" if kind.volume else "")
        + (f" at {kind.depot}" if kind.depot else "")
        for kind in instance.fleet or ()
    ]
    words["fleet"] = in_words(kinds) or CHOICES["fleet"]["no"].lower()
    pins = in_words([f"{depot} {pin}" for depot, pin in question.pins.items()]) or "none"
    return {RULES[name].label: value for name, value in words.items()} | {"Your decisions": pins}
