"""What every optional rule has."""

from collections.abc import Sequence

from scheloc_cp.problem.data import InstanceData


class Rule:
    """An optional rule. `label` is how a refusal names it."""

    name: str
    label: str

    def used_by(self, instance: InstanceData) -> bool:
        """Whether the rule has a bearing on this instance."""
        raise NotImplementedError

    def validate(self, instance: InstanceData) -> None:
        """Raise `InputError` for the first of its fields that is wrong."""

    def figures(self, instance: InstanceData) -> Sequence[float | None]:
        """What it adds to the fingerprint; nothing if the instance does not use it."""
        return ()
