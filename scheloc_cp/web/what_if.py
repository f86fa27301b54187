"""Explore: the day that the planner tries a plan on. Nothing here is handed out."""

from dataclasses import dataclass, replace
from typing import Any

from scheloc_cp import Instance

LOST, USUAL = "lost", "usual"
OUTAGES = {LOST: "for good", USUAL: "for its usual time"}
OUTAGES |= {f"+{hours}": f"for {hours} h" for hours in (1, 2, 3, 4, 6, 12, 24, 48)}


def outages(instance: Instance) -> dict[str, str]:
    """The `OUTAGES` that every depot can have."""
    have_usual = all(depot.recovery_hours for depot in instance.depots)
    return {outage: words for outage, words in OUTAGES.items() if have_usual or outage != USUAL}


def downtime(outage: str) -> str | None:
    """An outage as `dispatch` takes it."""
    return None if outage == USUAL else outage


@dataclass(frozen=True)
class TrialDay:
    """An event, and the depots that are knocked `out`. They share one of the `OUTAGES`."""

    event: str | None = None
    out: tuple[str, ...] = ()
    outage: str = LOST

    def toggled(self, depot: str) -> "TrialDay":
        """With the depot knocked out, or brought back."""
        others = tuple(each for each in self.out if each != depot)
        return replace(self, out=others if depot in self.out else (*others, depot))

    def within(self, instance: Instance) -> "TrialDay":
        """With nothing knocked out, in the same event if the instance has it, or else in the likeliest."""
        events = {event.name: event.probability for event in instance.scenarios or () if event.name}
        likeliest = max(events, key=events.__getitem__) if instance.has_events else None
        outage = self.outage if self.outage in outages(instance) else LOST
        return TrialDay(self.event if self.event in events else likeliest, (), outage)

    def arguments(self) -> dict[str, Any]:
        """The arguments of `dispatch` for this day."""
        return {"event": self.event, "down": dict.fromkeys(self.out, downtime(self.outage))}
