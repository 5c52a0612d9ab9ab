"""The way to SCIP, through the optional PySCIPOpt."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE

from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import Floats
from lotsizer.programmes.programme import Programme
from lotsizer.programmes.searching import INTEGER_TOLERANCE, Ending, Guard, Start, Watch, failure

SECOND_OPINION = {"presolving/maxrounds": 0, "randomization/randomseedshift": 1}
_EVENTS = SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.NODESOLVED, SCIP_EVENTTYPE.LPSOLVED


def search(
    model: Programme, limits: Limits, start: Start | None, watch: Watch | None, options: dict[str, Any]
) -> Ending:
    """Search on one thread and to a zero gap, which are SCIP's defaults."""
    guard = Guard(limits)
    scip, columns = load(model)
    if start and start.values:
        partial = scip.createPartialSol()
        for column, value in start.values.items():
            scip.setSolVal(partial, columns[column], value)
        scip.addSol(partial)

    def values() -> Floats:
        solution = scip.getBestSol()
        return np.array([scip.getSolVal(solution, column) for column in columns])

    def on_event(_: Any, event: Any) -> None:
        if watch and event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            guard.call(watch.on_solution, scip.getSolObjVal(scip.getBestSol()), values)
        elif watch:
            guard.call(watch.on_bound, scip.getDualbound())
        if guard.must_stop(scip.getSolvingTime()):
            scip.interruptSolve()

    scip.attachEventHandlerCallback(on_event, list(_EVENTS))
    own = {"numerics/feastol": INTEGER_TOLERANCE, "misc/catchctrlc": False}
    scip.setParams(own | {"limits/time": min(max(limits.seconds_left(), 0.0), 1e20)} | options)
    try:
        with guard:
            _optimise(scip)
    except MemoryError:
        return Ending(None, 0.0, "memory", scip.getNTotalNodes())
    status = scip.getStatus()
    if status not in ("optimal", "timelimit", "userinterrupt", "memlimit"):
        raise failure("SCIP", status, infeasible=status == "infeasible")
    stop = None if status == "optimal" else "memory" if guard.outgrown or status == "memlimit" else limits.stop()
    ending = Ending(values() if scip.getNSols() else None, scip.getDualbound(), stop, scip.getNTotalNodes())
    scip.free()  # its event handler refers to it, so it would wait for the garbage collector
    return ending


def _optimise(scip: Any) -> None:
    try:
        scip.optimize()
    except MemoryError:
        raise
    except Exception as error:  # PySCIPOpt has no class for a failure of the LP solver
        raise failure("SCIP", str(error)) from None


def load(model: Programme) -> tuple[Any, list[Any]]:
    """Hand a programme to a quiet SCIP. Returns that, and its variables."""
    scip = pyscipopt.Model()
    scip.hideOutput()
    columns = [
        scip.addVar(name, "I" if integer else "C", lower, None if upper == math.inf else upper, cost)
        for name, integer, lower, upper, cost in zip(
            model.names, model.integer, model.lower, model.upper, model.cost, strict=True
        )
    ]
    for (first, end), lower, upper in zip(pairwise(model.row_start), model.row_lower, model.row_upper, strict=True):
        total = pyscipopt.quicksum(value * columns[column] for column, value in model.entries[first:end])
        scip.addCons(total == upper if lower == upper else total <= upper)
    return scip, columns


def version() -> str:
    """That of SCIP itself."""
    scip = pyscipopt.Model()
    return f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"
