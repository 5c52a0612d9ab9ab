"""One entry of a family's `algorithms`, as its file gives it. Nothing here runs any code of the user's."""

import re
from typing import Any, Self

from pydantic import Field, ValidationError, model_validator

from lotsizer.algorithms import ALGORITHMS
from lotsizer.errors import InputError
from lotsizer.values.validation import Model, Whole, explain
from lotstudy.config.sections import Paths
from lotstudy.config.settings import OwnLimits
from lotstudy.plugins.commands import COMMAND


class AlgorithmEntry(Model):
    """An entry of `algorithms` as a mapping. docs/configuration.md is checked against the descriptions here."""

    name: str | None = Field(None, description="A built-in name, `FILE.py:FUNCTION` or `kept:TAG`")
    command: str | None = Field(
        None, description="In place of `name`, [a program's command line](revisions.md#a-program-as-an-algorithm)"
    )
    options: dict[str, Any] | None = Field(
        None, description="Keyword-only parameters of the function, or placeholders of the command; a list is swept"
    )
    seeds: Whole | None = Field(
        None, ge=1, le=1000, description="Runs each setting this often, with the parameter `seed` set to 1, 2, …"
    )
    label: str | int | None = Field(None, description="Its name in the results and the report; swept options follow it")
    limits: OwnLimits = Field(
        OwnLimits(), description="Each of its keys overrides the family's; a list of `seconds` is swept"
    )
    depends_on: Paths = Field((), description="Files, folders or patterns that it depends on")

    @model_validator(mode="after")
    def _names_one_algorithm(self) -> Self:
        if self.name is None and self.command is None:
            raise ValueError("name: missing; add it, or a `command`")
        if self.name is not None and self.command is not None:
            raise ValueError("an entry has both `name` and `command`; to name a command, write `label`")
        if self.command is not None and not self.own_label:
            raise ValueError("a `command` needs a `label`, which is its name in the results")
        return self

    @classmethod
    def parse(cls, written: Any) -> "AlgorithmEntry":
        """Return the entry for a name or a mapping."""
        try:
            return cls.model_validate({"name": written} if isinstance(written, str) else written)
        except ValidationError as error:
            hint = ". The algorithm's own options go under `options`"
            problems = explain(error, cls)
            raise InputError(
                *(each + hint if re.match(r"\w+: unknown key; [^?]*$", each) else each for each in problems)
            ) from None

    @property
    def implementation(self) -> str:
        """What runs, as a Family's `algorithms` has it."""
        if self.name is None:
            return COMMAND + str(self.command).strip()
        return self.name.lower() if self.name.lower() in ALGORITHMS else self.name

    @property
    def own_label(self) -> str:
        """The `label`, or an empty text."""
        return str(self.label or "").strip()

    @property
    def algorithm(self) -> str:
        """Its value in the column `algorithm`: the label, or else the built-in name, the function's name or the tag."""
        return self.own_label or self.implementation.rpartition(":")[2]
