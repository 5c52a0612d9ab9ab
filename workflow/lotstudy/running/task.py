"""What a solve job is told: its slice of the config, and nothing that could rerun it for no reason."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import Field

from lotsizer.algorithms import ALGORITHMS
from lotsizer.problem.limits import hard_stop
from lotsizer.values.validation import Model
from lotstudy.config.family import Variant
from lotstudy.config.settings import RunLimits, Timing
from lotstudy.core.layout import JOURNAL
from lotstudy.core.naming import digest, slug
from lotstudy.plugins.kept import RUNS_FOLDER, is_kept, kept_folder
from lotstudy.running.journal import merged_journals


def longest_run(limits: RunLimits, timing: Timing) -> float:
    """The seconds after which a run is killed. A short one is repeated, and its last repeat may still be long."""
    return hard_stop(limits.seconds) + timing.repeats * min(timing.short_seconds, limits.seconds)


class Call(NamedTuple):
    """One run on each instance: a setting of an algorithm, with one of its seeds.

    A run is the same run while its instance, its code and its arguments stay the same; `stamp` stands for the last two.
    """

    label: str
    variant: Variant
    seed: int | None
    arguments: dict[str, Any]
    stamp: str
    entry: str
    limits: RunLimits
    depends_on: tuple[str, ...]

    def key(self, content: str) -> str:
        """What the journal keeps this call's run on an instance under."""
        return f"{content}-{self.stamp}"


class Task(Model):
    """`algorithms` maps each label to its entry in the family file and the fingerprint of its code."""

    family: str
    swept: list[str]
    algorithms: dict[str, tuple[str, str]]
    limits: RunLimits
    timing: Timing
    variants: dict[str, Variant] = Field(default_factory=dict)
    depends_on: tuple[str, ...] = ()  # the family's, which holds for the user's algorithms
    reference_table: str | None = None  # the built-in algorithm against whose table the others are held

    @property
    def journal(self) -> Path:
        """The folder of the family's journal."""
        return JOURNAL / slug(self.family)

    def journals(self) -> list[Path]:
        """Return every folder that may have a run for it, in order of precedence: its own, the kept, the merged."""
        versions = {kept_folder(entry) for entry, _ in self.algorithms.values() if is_kept(entry)}
        kept = sorted(path for version in versions for path in (version / RUNS_FOLDER).glob("*/"))
        kept.sort(key=lambda path: path.name != self.journal.name)  # another family may have had the same instances
        return [self.journal, *kept, *merged_journals(self.journal)]

    def calls(self) -> list[Call]:
        """In the order of the family's file, and then of the seeds."""
        calls = []
        for label, (entry, fingerprint) in self.algorithms.items():
            variant = self.variants.get(label) or Variant(name=label)
            for seed in variant.seeds:
                arguments = variant.arguments(seed)
                stamp = f"{fingerprint}-{digest(arguments)}" if arguments else fingerprint
                limits = self.limits.model_copy(update=variant.limits)
                depends_on = variant.depends_on + (() if entry in ALGORITHMS or is_kept(entry) else self.depends_on)
                calls.append(Call(label, variant, seed, arguments, stamp, entry, limits, depends_on))
        # Calls that differ in their limits alone are different runs.
        kinds = Counter(stamp for stamp, _ in {(call.stamp, call.limits) for call in calls})
        calls = [
            call._replace(stamp=f"{call.stamp}-{digest(call.limits.model_dump(), 8)}")
            if kinds[call.stamp] > 1
            else call
            for call in calls
        ]
        # Calls that differ in their labels alone are one run, which depends on all that any of them declares.
        declared = defaultdict[str, set[str]](set)
        for call in calls:
            declared[call.stamp].update(call.depends_on)
        return [call._replace(depends_on=tuple(sorted(declared[call.stamp]))) for call in calls]

    def longest_seconds(self) -> float:
        """What all runs on one instance may take together."""
        return sum(longest_run(call.limits, self.timing) for call in self.calls())
