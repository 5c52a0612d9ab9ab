"""A family: as its file gives it, and resolved against the settings."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from lotsizer.model.fields import Name
from lotsizer.values.validation import Model, Whole
from lotstudy.config.sections import Paths, Patterns, Section, as_list
from lotstudy.config.settings import OwnLimits, RunLimits
from lotstudy.config.view import View
from lotstudy.core.naming import slug
from lotstudy.generation.source import Source

_Mappings = Annotated[
    tuple[dict[str, Any], ...], BeforeValidator(lambda value: () if value is None else as_list(value))
]
_Formula = Annotated[str, Field(coerce_numbers_to_str=True), BeforeValidator(lambda text: "" if text is None else text)]


class FamilyFile(Section):
    """config/families/NAME.yaml. docs/configuration.md is checked against the descriptions here."""

    description: str | int | None = Field(None, description="Plain text for the report")
    replicates: Whole = Field(5, ge=1, description="Instances for each grid point")
    algorithms: Annotated[tuple[Any, ...], BeforeValidator(as_list), Field(min_length=1)] = Field(
        ("paper", "exact"),
        description="Built-in names, `FILE.py:FUNCTION`, `kept:TAG`, or mappings with a command, options or seeds",
    )
    count_effort: bool = Field(False, description="Also count what `paper` would do on each instance, without solving")
    reference_table: str | None = Field(
        None, description="`paper` or `paper_shared`, against whose C(s,t) `verify` holds every other table"
    )
    limits: OwnLimits = Field(
        OwnLimits(), description="Each of its keys overrides the study's; a list of `seconds` is swept"
    )
    seed: Whole | None = Field(None, description="Overrides the study's")
    grid: dict[str, Any] | None = Field(None, description="A list is swept, and a single value is fixed")
    cases: _Mappings = Field((), description="Keys that move together; the grid is crossed with each case")
    exclude: _Mappings = Field((), description="Combinations of values that are left out")
    formulas: dict[str, _Formula] | None = Field(None, description="For a quantity, [how it is drawn](formulas.md)")
    generator: str | None = Field(None, description="`FILE.py:FUNCTION`, in place of the built-in generator")
    instances: str | None = Field(None, description="A folder of instance files, in place of a generator")
    labels: dict[str, Name] | None = Field(
        None, description="What figures and tables call a grid key, an option or a measure"
    )
    views: dict[str, Any] | None = Field(None, description="For each name, [a table or a figure](views.md)")
    figures: Patterns = Field(("*",), description="As `style.figures`, for this family alone")
    pooled: bool = Field(
        True, description="Whether it counts in [the findings that pool the families](report.md#numbers), or choose one"
    )
    report: Patterns = Field((), description="Each `FILE.py:FUNCTION` that adds figures, tables or findings")
    depends_on: Paths = Field(
        (), description="Files, folders or patterns that its generator, report functions and your algorithms depend on"
    )


class Variant(Model):
    """An algorithm with one setting of its options. It runs once with each seed; None stands for no seed."""

    name: str
    options: dict[str, Any] = Field(default_factory=dict)
    seeds: tuple[int | None, ...] = (None,)
    limits: dict[str, float] = Field(default_factory=dict)  # those that differ from the family's
    defaults: dict[str, Any] = Field(default_factory=dict)  # those of the values above that the function has anyway
    depends_on: tuple[str, ...] = ()

    def arguments(self, seed: int | None) -> dict[str, Any]:
        """What the function must be given. Without its defaults, a run is the same however the file spells it."""
        given = self.options | ({} if seed is None else {"seed": seed})
        return {key: value for key, value in given.items() if repr(self.defaults.get(key, ...)) != repr(value)}


class Family(Model):
    """A checked family; a folder's files are its replicates.

    `algorithms` maps each setting's label to its **entry**: a built-in name, a FILE.py:FUNCTION, a kept:TAG, or
    `command: ` and a command line. `variants` has the options, seeds and limits of those labels that have any.
    """

    source: Source
    description: str
    replicates: int
    algorithms: dict[str, str]
    limits: RunLimits
    variants: dict[str, Variant] = Field(default_factory=dict)
    labels: dict[str, str] = Field(default_factory=dict)
    views: dict[str, View] = Field(default_factory=dict)
    figures: tuple[str, ...] = ("*",)
    pooled: bool = True
    report: tuple[str, ...] = ()
    reference_table: str | None = None

    def variant(self, label: str) -> Variant:
        """What runs under a label."""
        return self.variants.get(label) or Variant(name=label)

    def label_of(self, built_in: str) -> str | None:
        """The setting that stands for a built-in algorithm in the findings.

        That is the one under its own name, or else the one without options that has the most time.
        """
        labels = [label for label, entry in self.algorithms.items() if entry == built_in]
        if built_in in labels:
            return built_in
        plain = [label for label in labels if not self.variant(label).arguments(None)]
        return max(
            plain, key=lambda label: self.variant(label).limits.get("seconds", self.limits.seconds), default=None
        )

    @property
    def runs_per_instance(self) -> int:
        """One for each setting and seed."""
        return sum(len(self.variant(label).seeds) for label in self.algorithms)

    @property
    def texts(self) -> list[str]:
        """The user's words that figures and tables may show."""
        values = [value for values in self.source.grid.values() for value in values if isinstance(value, str)]
        captions = [view.caption for view in self.views.values() if view.caption]
        return [*self.algorithms, *self.labels.values(), *values, *captions]

    @property
    def has_seeds(self) -> bool:
        """Whether some setting runs more than once on an instance."""
        return self.runs_per_instance > len(self.algorithms)

    @property
    def name(self) -> str:
        """The file's path under config/families/, without its suffix."""
        return self.source.family

    @property
    def slug(self) -> str:
        """The name as it appears in file names."""
        return slug(self.name)

    @property
    def instance_count(self) -> int:
        """Replicates times grid points."""
        return self.replicates * self.source.point_count
