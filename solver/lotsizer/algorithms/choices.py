"""The options that `auto` and `matheuristic` share."""

from typing import Annotated

from pydantic import Field

from lotsizer.problem.limits import Limits

Seed = Annotated[int, Field(ge=0)]
Gap = Annotated[float | None, Field(ge=0, le=100)]
Work = Annotated[float | None, Field(gt=0)]  # in millions of steps


def heed(limits: Limits, gap: float | None, work: float | None) -> None:
    """Make these options limits of the solve."""
    if gap is not None:
        limits.gap = max(gap, limits.gap or 0.0)
    if work is not None:
        limits.work = 1e6 * work
