"""The options that `auto` and `matheuristic` share."""

from typing import Annotated

from pydantic import Field

from lotsizer.problem.limits import Limits

Seed = Annotated[int, Field(ge=0)]
Gap = Annotated[float | None, Field(ge=0, le=100)]  # in percent
Work = Annotated[float | None, Field(gt=0)]  # in millions of steps


def apply_to_limits(limits: Limits, gap: float | None, work: float | None) -> None:
    """Set the limits on the gap and on the work from these options, where they are given."""
    if gap is not None:
        limits.gap = max(gap, limits.gap or 0.0)
    if work is not None:
        limits.work = 1e6 * work
