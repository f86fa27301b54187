"""Kernel search, the paper's heuristic for model AP.

It solves the LP relaxation, and takes the loads that this uses as the kernel. The other loads wait in
buckets, by reduced cost. It then solves the model on the kernel, and on the kernel with each bucket in turn.
A restricted model's bound holds only for its own loads, so only unrestricted ones give the reported bound.
"""

from typing import Any

import numpy as np

from mip_reference import Solution
from scheloc_cp.problem.types import Mask
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.whole.incumbent import ModelIncumbent
from scheloc_cp.solvers.whole.kernel.loads import Kernel
from scheloc_cp.solvers.whole.kernel.subproblems import MilpSubproblems, Subproblems

DEFAULT_DROP_COUNT = 2
DEFAULT_SOLVE_SHARE = 1 / 3  # of the time limit
POSITIVE = 1e-9


class KernelSearch:
    """Improves `incumbent`. `whole` gives the relaxation."""

    def __init__(
        self, task: Task, whole: MilpSubproblems, subproblems: Subproblems, incumbent: ModelIncumbent
    ) -> None:
        self._task, self._whole, self._subproblems, self._incumbent = task, whole, subproblems, incumbent
        self._solve_limit = task.options.solve_limit or DEFAULT_SOLVE_SHARE * task.options.time_limit
        self.size = whole.size
        self.trace: list[dict[str, Any]] = []

    def run(self) -> None:
        if self._done:
            return
        kernel = self._first_kernel(self._relax())
        self._record("relaxation", kernel)
        if self._done:
            return
        self._step(kernel, None)
        for bucket in range(len(kernel.buckets))[: self._task.options.bucket_count]:
            if self._done:
                return
            self._step(kernel, bucket)

    @property
    def _done(self) -> bool:
        return self._incumbent.is_done or self._task.clock.expired

    def _relax(self) -> Solution:
        """The LP relaxation. If its depots are integral, its amounts are tried as a plan."""
        incumbent = self._incumbent
        incumbent.report("solving the LP relaxation")
        relaxation = self._whole.relax(incumbent.objective, self._task.clock.within(self._solve_limit))
        self.size = relaxation.size
        if relaxation.open is not None and np.allclose(relaxation.open, relaxation.open.round(), atol=1e-6):
            incumbent.consider(self._whole.data.read(relaxation).answer, "relaxation")
        incumbent.prove(relaxation.bound)
        if not relaxation.finished and not incumbent.is_done:
            basis = "release times" if relaxation.reduced_cost is None else "its last round"
            incumbent.notes.append(f"The LP relaxation did not finish, so the kernel came from {basis}.")
        return relaxation

    def _first_kernel(self, relaxation: Solution) -> Kernel:
        """The relaxation's loads, or else each point's earliest; and those of the best plan so far."""
        release, options = self._whole.data.problem.release, self._task.options
        if relaxation.share is not None and relaxation.reduced_cost is not None:
            members, cost = relaxation.share > POSITIVE, relaxation.reduced_cost
        else:
            cost = release - np.nan_to_num(release.min(axis=2, keepdims=True))
            members = cost == 0
        bucket_length = options.bucket_length or int(np.count_nonzero(self._whole.data.problem.need))
        drop_count = DEFAULT_DROP_COUNT if options.drop_count is None else options.drop_count
        return Kernel(members | self._used(), cost, release, bucket_length, drop_count)

    def _step(self, kernel: Kernel, bucket: int | None) -> None:
        """Solve on the kernel and a bucket. Until there is a plan, the kernel keeps every bucket whole."""
        incumbent = self._incumbent
        incumbent.report("kernel" if bucket is None else f"bucket {bucket + 1:,} of {len(kernel.buckets):,}")
        allowed = kernel.members if bucket is None else kernel.with_bucket(bucket)
        clock = self._task.clock.within(self._solve_limit)
        solved = self._subproblems.solve(allowed, incumbent.objective, clock)
        incumbent.consider(solved.answer, "kernel")
        if not kernel.restricts(allowed):
            incumbent.prove(solved.bound)
        if incumbent.best is None:
            promoted, dropped = kernel.promote(allowed), 0
        else:
            used = self._used()
            promoted, dropped = kernel.promote(used), 0 if bucket is None else kernel.drop_idle(used)
        self._record("kernel" if bucket is None else "bucket", kernel, bucket, promoted, dropped)

    def _used(self) -> Mask:
        """The loads of the best plan, in every scenario of the model that they serve."""
        data, best = self._whole.data, self._incumbent.best
        used = np.zeros(data.problem.shape, bool)
        if best is not None:
            outcomes = dict(zip(best.scenarios.identities(), best.outcomes, strict=True))
            for loads, key in zip(used, data.scope.seen_by(best.depots).identities(), strict=True):
                amounts = outcomes[key].amounts
                assert amounts is not None
                loads[data.rows(key[0])[amounts.point], best.depots[amounts.depot]] = True
        return used

    def _record(
        self, step: str, kernel: Kernel, bucket: int | None = None, promoted: int = 0, dropped: int = 0
    ) -> None:
        incumbent = self._incumbent
        self.trace.append(
            {
                "step": step,
                "kernel_size": len(kernel),
                "bucket": None if bucket is None else bucket + 1,
                "promoted": promoted,
                "dropped": dropped,
                "objective": incumbent.objective if incumbent.best else None,
                "seconds": round(self._task.clock.elapsed, 3),
            }
        )
