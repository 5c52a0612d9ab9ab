"""What `check` and `compare` do with plans that no solver has made."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from lotsizer.checking.checker import Verdict, audit_plan
from lotsizer.checking.comparison import Entrant
from lotsizer.checking.tolerance import same_cost
from lotsizer.cli.inputs import Inputs
from lotsizer.cli.watching import watch_solve
from lotsizer.display.text import amount
from lotsizer.errors import InfeasibleError, InputError, LimitError, NumericalError, PlanError, warn
from lotsizer.files.changes import changed
from lotsizer.files.exports.read_options import as_list, is_for_plan
from lotsizer.files.instances import RawInstance
from lotsizer.files.saved.reading import read_plan
from lotsizer.files.tables import Dialect
from lotsizer.model.instance import Instance
from lotsizer.model.plan import Plan
from lotsizer.problem.limits import Limits
from lotsizer.problem.restating import reserve_tables
from lotsizer.solving.built_in import BuiltInAttempt
from lotsizer.solving.given_orders import Completion, completed
from lotsizer.solving.rules_of_thumb import ordering_every

logger = logging.getLogger("lotsizer")

USUAL_INTERVALS = 2, 4


class Audit(NamedTuple):
    """A plan once it is whole, and the checker's verdict."""

    completion: Completion
    verdict: Verdict

    def to_dict(self) -> dict[str, Any]:
        """Return plain data, as `lotsizer check --json` prints it."""
        problems, breakdown = self.verdict
        return {
            "feasible": not problems,
            "cost": breakdown and breakdown.total,
            "breakdown": breakdown and breakdown._asdict(),
            "problems": list(problems),
            "added": list(self.completion.added),
            **self.completion.plan.to_dict(),
        }


def read_saved(path: Path, instance: Instance, inputs: Inputs) -> tuple[Plan, float | None]:
    """The plan and the cost that its file states. A sheet with no scope is the plan's if no table is a workbook."""
    names = as_list(inputs.sheet)
    sheets = [name.partition(":")[2] for name in names if is_for_plan(name)]
    if not any(file.suffix.lower().startswith(".xls") for files in inputs.tables.values() for file in files):
        sheets += names
    return read_plan(
        path, instance, Dialect(inputs.encoding, inputs.decimal, next(iter(sheets), None)), inputs.read_options()
    )


def audit(instance: Instance, draft: Plan, limits: Limits) -> Audit:
    """Complete a plan if it needs that, and check it."""
    try:
        completion = completed(instance, draft, limits)
    except PlanError as error:
        return Audit(Completion(draft), Verdict(error.problems, None))
    return Audit(completion, audit_plan(instance, completion.plan))


def audit_file(path: Path, instance: Instance, inputs: Inputs, limits: Limits) -> tuple[Audit, list[str]]:
    """Returns all the file's faults too, of which a wrong cost is one."""
    draft, claimed = read_saved(path, instance, inputs)
    found = audit(instance, draft, limits)
    if added := found.completion.added:
        logger.info("%s: added the cheapest %s for its orders", path, " and ".join(added))
    if doubt := found.completion.doubt:
        warn(f"{path}: its dispatches are not proven best; others may save about {amount(float(f'{doubt:.3g}'))}")
    faults, breakdown = list(found.verdict.problems), found.verdict.breakdown
    if claimed is not None and breakdown and not faults and not same_cost(claimed, breakdown.total):
        faults.append(f"{path} states a cost of {amount(claimed)}, but the plan costs {amount(breakdown.total)}")
    return found, faults


def entrants(
    raw: RawInstance, inputs: Inputs, intervals: list[int], files: list[Path], changes: list[str], limits: Limits
) -> Iterator[Entrant]:
    """The plan, the what-ifs, the rules of thumb and the saved plans. All input is read before anything is solved."""
    instance = raw.instance()
    if min(intervals, default=1) < 1:
        raise InputError(f"--every takes a number of periods from 1 up, not {min(intervals)}")
    what_ifs = {option: changed(raw.data, option) for option in changes}
    for option in (option for option, other in what_ifs.items() if other == instance):
        warn(f"--set {option} changes nothing")
    intervals = intervals or [k for k in USUAL_INTERVALS if k < instance.periods]
    reserve_tables(instance, _afresh(limits))
    drafts = {"lot for lot" if k == 1 else f"every {k} periods": ordering_every(instance, k) for k in (1, *intervals)}
    saved = [(str(path), read_saved(path, instance, inputs)[0]) for path in files]

    yield _solved("the plan", instance, limits)
    for option, other in what_ifs.items():
        try:
            yield _solved(option, other, limits)._replace(is_what_if=True)
        except (InfeasibleError, LimitError, NumericalError) as error:
            yield Entrant(option, None, problems=(str(error),), is_undecided=not isinstance(error, InfeasibleError))
    for name, draft in (*drafts.items(), *saved):  # last, since no process should fork once HiGHS has run in it
        try:
            completion, (problems, breakdown) = audit(instance, draft, _afresh(limits))
            yield Entrant(name, breakdown, completion.doubt, problems)
        except (LimitError, NumericalError) as error:
            yield Entrant(name, None, problems=(str(error),), is_undecided=True)


def _solved(name: str, instance: Instance, limits: Limits) -> Entrant:
    reserve_tables(instance, limits := _afresh(limits))
    with watch_solve(BuiltInAttempt(instance, "auto"), limits) as solution:
        bound = instance.unavoidable_cost if solution.lower_bound is None else solution.lower_bound
        return Entrant(name, solution.breakdown, 0.0 if solution.status == "optimal" else solution.cost - bound)


def _afresh(limits: Limits) -> Limits:
    return Limits(limits.seconds, limits.memory_mb, gap=limits.gap)
