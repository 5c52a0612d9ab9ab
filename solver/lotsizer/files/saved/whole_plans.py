"""The public reader of plans, which completes what a file leaves out."""

from os import PathLike
from pathlib import Path

from lotsizer.errors import warn
from lotsizer.files.saved import reading
from lotsizer.files.tables import Dialect
from lotsizer.model.instance import Instance
from lotsizer.model.plan import Plan
from lotsizer.problem.limits import Limits
from lotsizer.solving.given_orders import COMPLETION_SECONDS, completed
from lotsizer.values.numerals import DecimalMark


def read_plan(
    path: str | PathLike[str],
    instance: Instance,
    *,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
    seconds: float = COMPLETION_SECONDS,
) -> Plan:
    """Return the plan in a JSON, YAML, CSV or Excel file, as `lotsizer check` reads it.

    The form is known by the content. A file may hold the orders alone: they then get their cheapest containers and
    dispatches, for which a search may take up to `seconds`. The plan is not yet checked; pass it to `check_plan`.
    InputError means that the file cannot be read, and PlanError that its orders do not belong to this instance.
    """
    draft, _ = reading.read_plan(Path(path), instance, Dialect(encoding, decimal, sheet))
    completion = completed(instance, draft, Limits(seconds))
    if completion.doubt:
        warn(f"{path}: its dispatches are not proven best; others may save about {completion.doubt:.3g}")
    return completion.plan
