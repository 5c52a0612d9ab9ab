"""A claim, with its evidence."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from numbers import Integral
from typing import NamedTuple

from lotstudy.analysis.sweeps import Sweep
from lotstudy.core.naming import slug
from lotstudy.report import wording
from lotstudy.report.tables import Table


class Finding(NamedTuple):
    """One sentence. Each of its numbers is in `numbers`, under the name by which a paper can ask for it, and stands in
    one of `tables` or follows from numbers that do.

    `figure` names the figure that goes beside it. The page opens with the findings of the lowest `rank`; one without a
    rank stays with its `family`.

    A finding without a text only defines numbers.

    If the report has chosen among families or slices, `origin` says which it took. Another study may take another, so
    `stable_numbers` has the same numbers for each candidate, under names that include the family and the slice.
    """

    text: str
    tables: Sequence[Table] = ()
    numbers: Mapping[str, str] = {}
    figure: str = ""
    rank: int | None = None
    family: str = ""
    origin: str = ""
    stable_numbers: Mapping[str, str] = {}
    may_show_times: bool = True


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


def of_one_sweep(
    describe: Callable[[Sweep], Finding | None], sweeps: Iterable[Sweep], chosen: Sweep | None
) -> Iterator[Finding]:
    """The chosen sweep's finding, with the stable numbers of all: FAMILY/FINDING-SLICE/key."""
    findings = {sweep: finding for sweep in sweeps if (finding := describe(sweep))}
    stable = {
        f"{sweep.family.slug}/{name.split('/')[-2]}{wording.slice_name(sweep)}/{name.split('/')[-1]}": value
        for sweep, finding in findings.items()
        for name, value in finding.numbers.items()
    }
    if chosen in findings:
        origin = f"{chosen.family.slug}{wording.slice_name(chosen)}"
        yield findings[chosen]._replace(origin=origin, stable_numbers=stable)
    elif stable:
        yield Finding("", stable_numbers=stable)


def origin_of(families: Iterable[str]) -> str:
    """For a finding that pools the runs of these families."""
    return ", ".join(sorted(map(slug, set(families))))
