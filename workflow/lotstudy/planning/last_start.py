"""The seed and the limits with which each family was last started, which may have come from --config.

They are noted beside the family's journal, so that they travel with it to a merge.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from lotsizer.files.writing import replacing
from lotstudy.config.family import Family
from lotstudy.core.layout import JOURNAL
from lotstudy.core.naming import slug


def note_start(family: Family) -> None:
    """Write the note, unless it is there already."""
    keys = {"seed": family.source.seed, "limits": family.limits.model_dump()}
    if last_start(family.name) != keys:
        with replacing(_note_of(family.name)) as draft:
            draft.write_text(json.dumps(keys), encoding="ascii")


def last_start(family: str) -> dict[str, Any] | None:
    """Return the keys `seed` and `limits`, or None if the family has no such note."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(_note_of(family).read_bytes()))
    return None


def _note_of(family: str) -> Path:
    return JOURNAL / f"{slug(family)}.json"
