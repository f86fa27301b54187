"""A depot's `must_open`: every plan opens it."""

from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.rules.rule import Rule


class MustOpen(Rule):
    name = "must_open"
    label = "depots that must open (must_open)"

    def used_by(self, instance: InstanceData) -> bool:
        return any(depot.must_open for depot in instance.depots)
