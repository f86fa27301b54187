"""Step 3: the day that the planner tries a plan on."""

from dataclasses import dataclass, replace
from typing import Any

from scheloc_cp import Instance

LOST, USUAL = "lost", "usual"
OUTAGES = {LOST: "for good", USUAL: "for its usual time"} | {str(h): f"for {h} h" for h in (2, 6, 12, 24, 48)}


def outages(instance: Instance) -> dict[str, str]:
    """Those that every depot can have."""
    have_usual = all(depot.recovery_hours for depot in instance.depots)
    return {outage: words for outage, words in OUTAGES.items() if have_usual or outage != USUAL}


@dataclass(frozen=True)
class DayFacts:
    """The depots that are knocked `out` share one of the `OUTAGES`. `start` is the clock time of hour 0."""

    event: str | None = None
    out: tuple[str, ...] = ()
    outage: str = LOST
    start: str = ""

    def toggled(self, depot: str) -> "DayFacts":
        others = tuple(each for each in self.out if each != depot)
        return replace(self, out=others if depot in self.out else (*others, depot))

    def within(self, instance: Instance) -> "DayFacts":
        """With nothing knocked out, in the same event if the instance has it, or else in the likeliest."""
        events = {event.name: event.probability for event in instance.scenarios or () if event.name}
        likeliest = max(events, key=events.__getitem__) if instance.has_events else None
        outage = self.outage if self.outage in outages(instance) else LOST
        return DayFacts(self.event if self.event in events else likeliest, (), outage, self.start)

    def arguments(self) -> dict[str, Any]:
        """Those of `dispatch`."""
        down = dict.fromkeys(self.out, None if self.outage == USUAL else self.outage)
        return {"event": self.event, "down": down, "start": self.start or None}
