"""How the makespans of all scenarios become one objective."""

from dataclasses import dataclass

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.types import Floats

OBJECTIVES = ("expected", "worst", "cvar")
DEFAULT_CVAR_LEVEL = 0.9
CONFIDENCE = 0.95
_NORMAL_QUANTILE = 1.959963984540054


@dataclass(frozen=True)
class Risk:
    """`expected`: the mean. `worst`: the largest. `cvar`: the mean of the worst `1 - level` of outcomes.

    Each is monotone, so applying it to lower bounds gives a lower bound.
    """

    kind: str = "expected"
    level: float | None = None

    def __post_init__(self) -> None:
        if self.kind not in OBJECTIVES:
            raise InputError(
                f"must be one of {', '.join(OBJECTIVES)}, not {self.kind!r}", place=Setting("objective")
            )
        if self.kind != "cvar":
            if self.level is not None:
                raise InputError(
                    Message(
                        Setting("cvar_level"), " needs ", Setting("objective", "cvar"), f", not {self.kind}"
                    )
                )
        elif self.level is None:
            object.__setattr__(self, "level", DEFAULT_CVAR_LEVEL)
        elif not 0 <= self.level < 1:
            raise InputError(
                f"must be at least 0 and below 1, such as 0.9, not {self.level:g}",
                place=Setting("cvar_level"),
            )

    def weights(self, makespans: Floats, probability: Floats) -> Floats:
        """The distribution, along the last axis, whose mean makespan is the objective."""
        probability = np.broadcast_to(probability, makespans.shape)
        if self.kind == "expected":
            return probability
        if self.level is None:
            return (np.arange(makespans.shape[-1]) == makespans.argmax(axis=-1)[..., None]).astype(float)
        tail = 1 - self.level
        latest_first = np.argsort(-makespans, axis=-1)
        reached = np.minimum(np.take_along_axis(probability, latest_first, -1).cumsum(axis=-1), tail)
        weights = np.empty(makespans.shape)
        np.put_along_axis(weights, latest_first, np.diff(reached, axis=-1, prepend=0) / tail, -1)
        return weights

    def values(self, makespans: Floats, probability: Floats) -> Floats:
        """The objective along the last axis; infinite where any scenario has no schedule."""
        if self.kind == "worst":
            return makespans.max(axis=-1)
        with np.errstate(invalid="ignore"):
            mean = (self.weights(makespans, probability) * makespans).sum(axis=-1)
        return np.where(np.isnan(mean), np.inf, mean)

    def value(self, makespans: Floats, probability: Floats) -> float:
        return float(self.values(makespans, probability))

    def margin(self, makespans: Floats, probability: Floats, samples: int) -> float:
        """Half the width of the 95% interval of an objective that was estimated from `samples` draws.

        It is the normal interval of a mean. CVaR is the mean of `q + (makespan - q)⁺ / (1 - level)` at the
        quantile q. A sampled plan also holds the best and the worst scenario, so `worst` has no error.
        """
        if self.kind == "worst":
            return 0.0
        terms = makespans
        if self.level is not None:
            # The quantile is uncertain too, and the low end of its own interval gives the wider margin.
            tail = 1 - self.level
            level = max(self.level - _NORMAL_QUANTILE * np.sqrt(tail / samples) - 2 / samples, 0.0)
            quantile = makespans[Risk("cvar", level).weights(makespans, probability) > 1e-12].min()
            terms = np.maximum(makespans - quantile, 0) / tail
        squares = (terms - probability @ terms) ** 2
        # Draws may miss a rare, costly scenario, so two more are imagined at the extreme (Agresti and Coull).
        variance = probability @ squares + 2 * squares.max() / samples
        return _NORMAL_QUANTILE * float(np.sqrt(variance / max(samples - 1, 1)))

    def interval(self, makespans: Floats, probability: Floats, samples: int) -> tuple[float, float]:
        """The 95% interval, which cannot reach past the best and the worst scenario."""
        value, margin = self.value(makespans, probability), self.margin(makespans, probability, samples)
        return max(value - margin, float(makespans.min())), min(value + margin, float(makespans.max()))
