"""`split: false`: a point gets everything from one depot."""

from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.rules.rule import Rule


class Unsplit(Rule):
    name = "unsplit"
    label = "split: false (--no-split)"

    def used_by(self, instance: InstanceData) -> bool:
        return not instance.split
