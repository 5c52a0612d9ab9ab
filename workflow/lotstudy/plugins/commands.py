"""A command line with placeholders, as a family gives it for an algorithm that is a program."""

import json
import os
import re
import shlex
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from lotsizer.errors import InputError, shown
from lotsizer.files.documents import tidy_key
from lotsizer.values.validation import Bare

COMMAND = "command: "  # the start of such an algorithm's entry, before the command line
INSTANCE, PLAN, SECONDS = FILLED_BY_THE_STUDY = "instance", "plan", "seconds"

_PLACEHOLDER = re.compile(r"\{(?P<escaped>\{[^\W\d][\w-]*\})\}|\{(?P<name>[^\W\d][\w-]*)\}")
_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,17})(\.[0-9]+)?([eE][+-]?[0-9]{1,2})?")


class Command(NamedTuple):
    """The words of a command line. `{name}` in a word is a placeholder, and `{{name}}` stands for that very text."""

    words: tuple[str, ...]

    @classmethod
    def of(cls, entry: str) -> "Command":
        """Return the command of an entry, split into words as a POSIX shell would split it."""
        try:
            return cls(tuple(shlex.split(entry.removeprefix(COMMAND))))
        except ValueError as error:
            raise InputError(f"{shown(entry)} cannot be split into words: {str(error).lower()}") from None

    @property
    def placeholders(self) -> list[str]:
        """Their names, spelt as the keys of a family file are read."""
        found = (match["name"] for word in self.words for match in _PLACEHOLDER.finditer(word))
        return list(dict.fromkeys(map(tidy_key, filter(None, found))))

    @property
    def options(self) -> list[str]:
        """The placeholders that the family must give values for. `seed` is one of them."""
        return [name for name in self.placeholders if name not in FILLED_BY_THE_STUDY]

    def filled(self, values: Mapping[str, Any]) -> list[str]:
        """Return the program and its arguments. A value never becomes more than one of them.

        >>> Command.of("./solver --mode={mode} '{{mode}} {plan}'").filled({"mode": "a; b", "plan": "{mode}"})
        ['./solver', '--mode=a; b', '{mode} {mode}']
        """

        def replacement(match: re.Match[str]) -> str:
            return match["escaped"] or str(values[tidy_key(match["name"])])

        return [_PLACEHOLDER.sub(replacement, word) for word in self.words]

    def check(self) -> None:
        """Refuse a command that cannot give a plan."""
        if PLAN not in self.placeholders:
            raise InputError("the command has no {plan}; add it where the program takes the file that it is to write")
        program = self.words[0]
        if _PLACEHOLDER.search(program) or shutil.which(program):
            return
        if not Path(program).is_file():
            raise InputError(
                f"there is no program {shown(program)}; build it, or give its path from the study's folder"
            )
        mend = "allow that with `chmod +x`" if os.sep in program else f"write ./{program}"
        raise InputError(f"{shown(program)} cannot be run as a program; {mend}")


def is_command(entry: str) -> bool:
    """Whether an algorithm is a program."""
    return entry.startswith(COMMAND)


def option_value(written: Any) -> int | float | str:
    """Return a command's option as a number if it is plainly one, and else as the text that was written.

    >>> [option_value(Bare(text)) for text in ("12", "0.5", "007", "off")], option_value("12")
    ([12, 0.5, '007', 'off'], '12')
    """
    if isinstance(written, str) and not isinstance(written, Bare):
        return written
    text = str(written) if isinstance(written, Bare) else json.dumps(written)
    return json.loads(text) if _NUMBER.fullmatch(text) else text
