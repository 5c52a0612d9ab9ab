"""What a program says in its plan file: the plan, and in JSON or YAML also its claims and counters."""

from pathlib import Path

from pydantic import ConfigDict, ValidationError

from lotsizer.checking.checker import check_plan
from lotsizer.checking.tolerance import same_cost
from lotsizer.errors import InputError, PlanError
from lotsizer.files.saved.forms import plan_document
from lotsizer.files.saved.reading import read_plan
from lotsizer.files.tables import Dialect
from lotsizer.model.counters import Counters
from lotsizer.model.instance import Instance
from lotsizer.model.solution import Effort, Outcome
from lotsizer.problem.limits import Limits
from lotsizer.solving.given_orders import completed
from lotsizer.values.validation import Model, Number, Whole, explain


class _Effort(Model):
    states: Whole | None = None
    transitions: Whole | None = None


class _Report(Model):
    model_config = ConfigDict(extra="ignore")

    lower_bound: Number | None = None
    effort: _Effort = _Effort()
    counters: dict[str, Number] | None = None


def read_outcome(path: Path, instance: Instance, seconds: float) -> Outcome:
    """Return the file's plan, completed within `seconds`, with its claims. InputError means that it cannot be read."""
    draft, cost = read_plan(path, instance, Dialect())
    document = plan_document(path)
    try:
        report = _Report.model_validate(document.data if document else {})
    except ValidationError as error:
        raise InputError(*explain(error, _Report)) from None
    Counters().record_all(report.counters)  # which refuses a bad name
    plan = completed(instance, draft, Limits(seconds)).plan
    effort = Effort(report.effort.states, report.effort.transitions)
    return Outcome(plan, cost, report.lower_bound, effort, counters=report.counters)


def checked_outcome(path: Path, instance: Instance, seconds: float) -> Outcome:
    """The same, but raise PlanError if the plan breaks a rule, or the file misstates its cost."""
    outcome = read_outcome(path, instance, seconds)
    cost = check_plan(instance, outcome.plan).total
    if outcome.cost is not None and not same_cost(outcome.cost, cost):
        raise PlanError(f"the program claims a cost of {outcome.cost}, but its plan costs {cost}")
    return outcome
