"""What a solve job is told: its slice of the config, and nothing that could rerun it for no reason."""

from pathlib import Path

from lotsizer.limits import hard_stop
from lotsizer.validation import Model
from lotstudy.config.settings import RunLimits, Timing
from lotstudy.core.layout import JOURNAL
from lotstudy.core.naming import slug


def longest_run(limits: RunLimits, timing: Timing) -> float:
    """The seconds after which a run is killed. A short one is repeated, and its last repeat may still be long."""
    return hard_stop(limits.seconds) + timing.repeats * min(timing.short_seconds, limits.seconds)


class Task(Model):
    """`algorithms` maps each name to its entry in the family file and the fingerprint of its code."""

    family: str
    swept: list[str]
    algorithms: dict[str, tuple[str, str]]
    limits: RunLimits
    timing: Timing

    @property
    def journal(self) -> Path:
        """The folder of the family's journal."""
        return JOURNAL / slug(self.family)

    def key(self, content: str, algorithm: str) -> str:
        """A run is the same run while the instance's content and the algorithm's code stay the same."""
        return f"{content}-{self.algorithms[algorithm][1]}"
