"""The kernel and the buckets: which (scenario, point, depot) loads each subproblem may use."""

import numpy as np

from scheloc_cp.problem.types import Floats, Mask

COST_DIGITS = 9  # of the largest reduced cost; smaller differences are noise, and release decides


class Kernel:
    """`members` is the kernel. The other loads wait in `buckets`, by ascending reduced cost and then release.

    A load with an infinite cost is unreachable, or too late for any plan that beats the start.
    """

    def __init__(
        self, members: Mask, cost: Floats, release: Floats, bucket_length: int, drop_count: int
    ) -> None:
        self.members, self._drop_count = members.copy(), drop_count
        self._useful, self._first = np.isfinite(cost), members.copy()
        self._idle = np.zeros(members.shape, np.int64)
        rest = np.flatnonzero(self._useful & ~members)
        costs = cost.flat[rest] / (np.abs(cost.flat[rest]).max(initial=0.0) or 1.0)
        ranked = rest[np.lexsort((release.flat[rest], costs.round(COST_DIGITS)))]
        self.buckets = [
            ranked[first : first + bucket_length] for first in range(0, len(ranked), bucket_length)
        ]

    def __len__(self) -> int:
        return int(self.members.sum())

    def with_bucket(self, index: int) -> Mask:
        allowed = self.members.copy()
        allowed.flat[self.buckets[index]] = True
        return allowed

    def restricts(self, allowed: Mask) -> bool:
        """Whether a useful load is left out, so that the subproblem's bound is none for the whole."""
        return bool((self._useful & ~allowed).any())

    def promote(self, loads: Mask) -> int:
        """How many of these loads, which now join the kernel, are new to it."""
        count = int((loads & ~self.members).sum())
        self.members |= loads
        return count

    def drop_idle(self, used: Mask) -> int:
        """Drop the first kernel's loads that have now been unused more than `drop_count` times in a row."""
        self._idle = np.where(used, 0, self._idle + 1)
        dropped = self._first & (self._idle > self._drop_count)
        self._first &= ~dropped
        self.members &= ~dropped
        return int(dropped.sum())
