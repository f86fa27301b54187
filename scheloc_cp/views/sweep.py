"""A sweep as text, as plain data and as a spreadsheet."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import msgspec

from scheloc_cp.messages import Message
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.notebook import to_frame
from scheloc_cp.problem.risk import Risk
from scheloc_cp.views.shortfall import named_by_reason
from scheloc_cp.views.spreadsheet import Columns, as_csv, as_html, as_xlsx
from scheloc_cp.views.sweep_steps import Choice, SweepStep
from scheloc_cp.views.text import CLOCK_STOPS, counted, one_line, percent, quantity, table

_HEADINGS = {"max_open": "depots", "budget": "budget", "total_stock": "stock", "trucks": "trucks"}
_COLUMNS = ("status", "met", "objective", "bound", "expected", "worst", "cost", "open", "reason")


@dataclass(frozen=True)
class Sweep:
    """The result of `sweep`.

    Attributes:
        instance: The problem, with the options applied.
        by: The setting that the steps differ in: "max_open", "budget", "total_stock" or "trucks".
        risk: What was made least.
        steps: One for each value, rising.
    """

    instance: Instance = field(repr=False)
    by: str
    risk: Risk
    steps: Sequence[SweepStep]

    @property
    def own_value(self) -> float | None:
        """The value that the instance itself has."""
        fleet = self.instance.fleet
        return fleet[0].count if fleet and self.by == "trucks" else getattr(self.instance, self.by)

    def rows(self) -> list[dict[str, Any]]:
        """The steps as plain data, ready for JSON."""
        return [
            {self.by: step.value, "status": step.status}
            | (_plain(step.best) or {"reason": str(step.failure)})
            | {"ignoring_disruption": _plain(step.blind)}
            for step in self.steps
        ]

    def text(self) -> str:
        """The table that the terminal shows, with its legend."""
        return Message.joined("\n", self._lines())

    def csv(self) -> bytes:
        """A row for each step."""
        return as_csv(self._columns())

    def xlsx(self) -> bytes:
        """A workbook with a row for each step."""
        return as_xlsx("Sweep", self._columns())

    def to_frame(self, library: str = "pandas") -> Any:
        """A `pandas` or `polars` frame with a row for each step."""
        return to_frame(library, self._columns())

    def _repr_html_(self) -> str:
        return as_html([], self._columns())

    def __str__(self) -> str:
        return str(self.text())

    def with_value(self, step: SweepStep) -> str:
        """The step's value in words, as in `with 3 open`."""
        value, unit = f"{step.value:,.12g}", one_line(self.instance.unit)
        words = {
            "max_open": f"{value} open",
            "budget": f"a budget of {value}",
            "total_stock": f"{value} {unit} in stock",
            "trucks": counted(int(step.value), "truck"),
        }
        return f"with {words[self.by]}"

    def _columns(self) -> Columns:
        rows = [row | {"open": ", ".join(row.get("open", ()))} for row in self.rows()]
        names = (name for name in (self.by, *_COLUMNS) if any(name in row for row in rows))
        return {name: [row.get(name) for row in rows] for name in names}

    def _lines(self) -> Iterator[str]:
        risk, shares = self.risk, self.instance.shortage == "share"
        goal = {"expected": "expected", "worst": "worst case", "cvar": f"CVaR {risk.level}"}[risk.kind]
        other = "expected" if risk.kind == "worst" else "worst"
        befores = [None, *(step.best for step in self.steps)]
        rows = [self._cells(step, before, other) for step, before in zip(self.steps, befores, strict=False)]
        blind = ["ignoring", "gain"] if self.by in ("max_open", "budget") else []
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
        if self.by == "trucks" and (fleet := self.instance.fleet):
            kind = f"those that carry {quantity(fleet[0].capacity)} {one_line(self.instance.unit)}"
            yield f"trucks    {kind}" + ", beside the rest of the fleet" * (len(fleet) > 1)
        yield from self._remarks()

    def _cells(self, step: SweepStep, before: Choice | None, other: str) -> dict[str, str]:
        cells = {"value": "* " * (step.value == self.own_value) + f"{step.value:,.12g}"}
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
        for step, failure in [(step, step.failure) for step in self.steps if step.failure][-1:]:
            yield f"\nW{self.with_value(step)[1:]}: " + failure.message


def _plain(choice: Choice | None) -> dict[str, Any] | None:
    if choice is None:
        return None
    short = {"short": [each._asdict() for each in choice.short]} if choice.short else {}
    return msgspec.to_builtins(choice) | short
