"""A family: as its file gives it, and resolved against the settings."""

from typing import Any

from pydantic import Field

from lotsizer.validation import Model, Whole
from lotstudy.config.settings import Names, RunLimits, Section
from lotstudy.core.naming import slug
from lotstudy.generation.source import Grid as Grid
from lotstudy.generation.source import Point as Point
from lotstudy.generation.source import Source as Source


class FamilyFile(Section):
    """config/families/NAME.yaml. docs/configuration.md is checked against the descriptions here."""

    description: str | int | None = Field(None, description="Plain text for the report")
    replicates: Whole = Field(5, ge=1, description="Instances for each grid point")
    algorithms: Names = Field(
        ("paper", "exact"), description="`auto`, `exact`, `paper`, `mip`, `mip_facility`, or `FILE.py:FUNCTION`"
    )
    limits: RunLimits = Field(RunLimits(), description="Each of its keys overrides the study's")
    seed: Whole | None = Field(None, description="Overrides the study's")
    grid: dict[str, Any] | None = Field(None, description="A list is swept, and a single value is fixed")
    generator: str | None = Field(None, description="`FILE.py:FUNCTION`, in place of the built-in generator")
    instances: str | None = Field(None, description="A folder of instance files, in place of a generator")


class Family(Model):
    """A checked family. `algorithms` maps each name to its entry in the file; a folder's files are its replicates."""

    source: Source
    description: str
    replicates: int
    algorithms: dict[str, str]
    limits: RunLimits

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
