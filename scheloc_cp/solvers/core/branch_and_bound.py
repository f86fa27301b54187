"""Best-first branch and bound, for any search whose nodes can bound and split themselves.

Every plan that may beat the incumbent lies in some node of the queue, so the least bound in the queue is a
lower bound on all of them, whenever the search stops.
"""

import heapq
import itertools
from collections.abc import Callable, Iterable
from typing import Any, Protocol

import numpy as np

from scheloc_cp.solvers.core.incumbent import Incumbent


class Node(Protocol):
    """A set of plans."""

    def bound(self) -> float:
        """A lower bound on its plans; infinite if it has none. Its parent's bound is applied anyway."""

    def split(self) -> Iterable["Node"]:
        """Nodes that together hold all its plans that may beat the cutoff, but for those it has offered.

        A leaf offers its plans to the incumbent and gives no nodes. If it is not finished, it gives itself,
        and is bounded again.
        """


def branch_and_bound(
    incumbent: Incumbent[Any], root: Node, stage: str, must_stop: Callable[[], bool] | None = None
) -> None:
    """Split the node of least bound, until that bound reaches the incumbent's target. Proves it there.

    Among equal bounds the newest node goes first. So the search dives to a leaf where bounds do not tell the
    nodes apart, and a split should give its most promising node last.

    Args:
        stage: What the progress calls this search.
        must_stop: Asked before each node. By default, whether the clock of the incumbent's task has ended.
    """
    must_stop = must_stop or (lambda: incumbent.task.clock.expired)
    newest_first = itertools.count(step=-1)
    queue = [(incumbent.proven, next(newest_first), False, root)]
    while queue and max(queue[0][0], incumbent.proven) < incumbent.target and not must_stop():
        bound, _, is_bounded, node = heapq.heappop(queue)
        incumbent.prove(bound)
        incumbent.report(stage)
        if is_bounded:
            for child in node.split():
                heapq.heappush(queue, (bound, next(newest_first), False, child))
        # A node is bounded only when its turn comes, since by then a better plan may have discarded it.
        elif (bound := max(bound, node.bound())) < incumbent.cutoff:
            heapq.heappush(queue, (bound, next(newest_first), True, node))
    incumbent.prove(queue[0][0] if queue else np.inf)
