"""A sweep as text, as plain data and as a spreadsheet."""

import html
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import msgspec

from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.risk import Risk
from scheloc_cp.views.shortfall import named_by_reason
from scheloc_cp.views.spreadsheet import Columns, as_csv, as_xlsx
from scheloc_cp.views.sweep_steps import Choice, Step
from scheloc_cp.views.text import CLOCK_STOPS, one_line, percent, quantity, table

_HEADINGS = {"max_open": "depots", "budget": "budget", "total_stock": "stock"}


@dataclass(frozen=True)
class Sweep:
    """A step for each value of the instance's field `by`: `max_open`, `budget` or `total_stock`."""

    instance: Instance = field(repr=False)
    by: str
    risk: Risk
    steps: Sequence[Step]

    def rows(self) -> list[dict[str, Any]]:
        """Plain data, as `--json` prints it."""
        return [
            {self.by: step.value, "status": step.status}
            | (_plain(step.best) or {"reason": str(step.failure)})
            | {"ignoring_disruption": _plain(step.blind)}
            for step in self.steps
        ]

    def text(self) -> str:
        return "\n".join(self._lines())

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self.text())}</pre>"

    def csv(self) -> bytes:
        return as_csv(self._columns())

    def xlsx(self) -> bytes:
        return as_xlsx("Sweep", self._columns())

    def __str__(self) -> str:
        return self.text()

    def with_value(self, step: Step) -> str:
        """As in `with 3 open`."""
        words = {"max_open": "{} open", "budget": "a budget of {}", "total_stock": "{} {unit} in stock"}
        return "with " + words[self.by].format(f"{step.value:,.12g}", unit=one_line(self.instance.unit))

    def _columns(self) -> Columns:
        rows = [row | {"open": ", ".join(row.get("open", ()))} for row in self.rows()]
        names = (
            self.by,
            "status",
            "met",
            "objective",
            "bound",
            "expected",
            "worst",
            "cost",
            "open",
            "reason",
        )
        return {
            name: [row.get(name, "") for row in rows] for name in names if any(name in row for row in rows)
        }

    def _lines(self) -> Iterator[str]:
        risk, shares = self.risk, self.instance.shortage == "share"
        goal = {"expected": "expected", "worst": "worst case", "cvar": f"CVaR {risk.level}"}[risk.kind]
        other = "expected" if risk.kind == "worst" else "worst"
        befores = [None, *(step.best for step in self.steps)]
        rows = [self._cells(step, before, other) for step, before in zip(self.steps, befores, strict=False)]
        blind = [] if self.by == "total_stock" else ["ignoring", "gain"]
        figures = [
            "value",
            *["met"] * shares,
            "goal",
            "saves",
            "other",
            *blind,
            *["cost"] * (self.by == "budget"),
        ]
        headings = {"value": _HEADINGS[self.by], "met": "need met", "goal": goal, "other": other}
        columns = [*figures, "status", "open"]
        clock = f"until {CLOCK_STOPS[self.instance.trip].lower()}:"
        yield f"The share of the need that is met, and hours {clock}\n" if shares else f"Hours {clock}\n"
        cells = [[row.get(column, "") for column in columns] for row in rows]
        yield table([headings.get(column, column) for column in columns], cells, range(len(figures))) + "\n"
        above = "one depot fewer" if self.by == "max_open" else "the row above"
        yield f"saves     against {above}" + ", where that meets as much of the need" * shares
        if blind:
            yield f"ignoring  {goal} hours with the depots that are best if nothing ever fails"
            yield (
                "gain      what planning for disruption saves against those"
                + ", or adds to the need met" * shares
            )
        if blind and any(row.get("ignoring", "").startswith("~") for row in rows):
            yield "~         estimated, or not proven"
        if any(row["value"].startswith("*") for row in rows):
            yield f"*         the instance's {self.by}"
        yield from self._remarks()

    def _cells(self, step: Step, before: Choice | None, other: str) -> dict[str, str]:
        cells = {"value": "* " * (step.value == getattr(self.instance, self.by)) + f"{step.value:,.12g}"}
        if (best := step.best) is None:
            return cells | {"goal": "-", "status": step.status}
        stock, blind = best.stock or {}, step.blind
        cells |= {"met": percent(best.met or 0.0), "cost": f"{best.cost or 0:,.12g}", "status": best.proof}
        cells |= {"goal": f"{best.objective:,.2f}", "other": f"{getattr(best, other):,.2f}"}
        cells["open"] = ", ".join(d + (f" ({quantity(stock[d])})" if d in stock else "") for d in best.open)
        if before is not None and before.meets_as_much_as(best):
            cells["saves"] = f"{before.objective - best.objective:z,.2f}"
        if blind is None:
            return cells | {"ignoring": "-", "gain": "-"}
        more = f"{100 * ((best.met or 0) - (blind.met or 0)):+.2g}% met"
        cells["gain"] = f"{blind.objective - best.objective:z,.2f}" if blind.meets_as_much_as(best) else more
        return cells | {"ignoring": f"{'' if blind.status == 'optimal' else '~'}{blind.objective:,.2f}"}

    def _remarks(self) -> Iterator[str]:
        if short := [(step, step.best.short) for step in self.steps if step.best and step.best.short]:
            yield "\nWho falls short, the most first:"
        for step, shortfalls in short:
            yield f"  {self.with_value(step)}: {'; '.join(named_by_reason(self.instance, shortfalls, 4))}"
        if failed := [step for step in self.steps if step.failure is not None]:
            yield f"\nW{self.with_value(failed[-1])[1:]}: {one_line(str(failed[-1].failure))}"


def _plain(choice: Choice | None) -> dict[str, Any] | None:
    if choice is None:
        return None
    short = {"short": [each._asdict() for each in choice.short]} if choice.short else {}
    return msgspec.to_builtins(choice) | short
