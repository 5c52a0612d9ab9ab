"""A claim, with its evidence."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import NamedTuple

from lotstudy.report.tables import Table


class Finding(NamedTuple):
    """One sentence. Each of its numbers is in `numbers`, under the name by which a paper can ask for it, and stands in
    one of `tables` or follows from numbers that do.

    `figure` names the figure that goes beside it. The page opens with the findings of the lowest `rank`; one without a
    rank stays with its `family`.
    """

    text: str
    tables: Sequence[Table] = ()
    numbers: Mapping[str, str] = {}
    figure: str = ""
    rank: int | None = None
    family: str = ""


class Numbers(dict[str, str]):
    """Notes the numbers of a sentence as they are written into it.

    >>> numbers = Numbers("gcd")
    >>> f"{numbers('fall', '512')}-fold", numbers
    ('512-fold', {'gcd/fall': '512'})
    """

    def __init__(self, prefix: str) -> None:
        super().__init__()
        self.prefix = prefix

    def __call__(self, name: str, value: object) -> str:
        self[f"{self.prefix}/{name}"] = text = f"{value:,}" if isinstance(value, Integral) else str(value)
        return text
