"""What a solve job is told: its slice of the config, and nothing that could rerun it for no reason."""

from pathlib import Path

from lotsizer.validation import Model
from lotstudy.config.settings import RunLimits, Timing
from lotstudy.naming import slug
from lotstudy.results.layout import JOURNAL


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
