"""`exact` against HiGHS and SCIP, each on both formulations."""

import math
import statistics
import time
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, NamedTuple

import highspy
import typer
from joblib.externals.loky import ProcessPoolExecutor

from benchmarks.cases import load_cases
from benchmarks.timing import median_cpu_seconds, print_header, print_row
from lotsizer import Instance, LimitError, solve
from lotsizer.algorithms.mip.models import FORMULATIONS
from lotsizer.problem.limits import Limits
from lotsizer.problem.restating import Restated
from lotsizer.programmes.highs import load
from lotsizer.programmes.programme import Programme

TOLERANCE = 1e-6  # the MIP solvers keep their default tolerances here, which are their fastest


class Attempt(NamedTuple):
    """A MIP solver's run. Building the model is not charged to it."""

    seconds: float
    proven: bool
    bound: float
    cost: float


def run_highs(model: Programme, cap: float) -> Attempt:
    """Run HiGHS on one thread, to a zero gap."""
    highs = load(model)
    for name, value in {"threads": 1, "mip_rel_gap": 0.0, "time_limit": cap}.items():
        highs.setOptionValue(name, value)
    start = time.process_time()
    highs.run()
    seconds, info = time.process_time() - start, highs.getInfo()
    proven = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return Attempt(seconds, proven, info.mip_dual_bound, info.objective_function_value)


def run_scip(model: Programme, cap: float) -> Attempt:
    """Run SCIP, whose defaults are one thread and a zero gap."""
    from lotsizer.programmes.scip import load

    scip, _ = load(model)
    scip.setParam("limits/time", cap)
    start = time.process_time()
    scip.optimize()
    return Attempt(
        time.process_time() - start, scip.getStatus() == "optimal", scip.getDualbound(), scip.getPrimalbound()
    )


def attempt(run: Callable[[Programme, float], Attempt], form: str, instance: Instance, cap: float) -> Attempt | None:
    """Run a solver in a process of its own, stopped if it overruns the cap; None if the model is too large to build."""
    pool = ProcessPoolExecutor(1)
    try:
        future = pool.submit(lambda: run(FORMULATIONS[form](Restated(instance).problem, Limits()), cap))
        result: Attempt = future.result(timeout=1.5 * cap + 15)
        return result
    except LimitError:
        return None
    except TimeoutError:
        return Attempt(cap, False, -math.inf, math.inf)
    finally:
        pool.shutdown(kill_workers=True)


def describe(result: Attempt | None, optimum: float) -> str:
    """Fill a cell of the table, after holding the run against the optimum of `exact`."""
    if result is None:
        return "too large"
    if not result.bound * (1 - TOLERANCE) <= optimum <= result.cost * (1 + TOLERANCE):
        raise SystemExit(f"exact found {optimum}, which contradicts {result}")
    if result.proven:
        return f"{result.seconds:.2f}"
    return f"cap, {1 - max(result.bound, 0) / result.cost:.1%} gap" if result.cost < 1e19 else "cap, no plan"


def main(
    cases: Annotated[Path | None, typer.Option(help="A JSON Lines file to use in place of generated cases")] = None,
    cap: Annotated[float, typer.Option(help="Seconds for each MIP run")] = 60.0,
) -> None:
    """Print the CPU time of each solver, and how many times faster `exact` is than the fastest MIP run."""
    solvers = {"HiGHS": run_highs, "SCIP": run_scip}
    if not find_spec("pyscipopt"):
        print("SCIP is skipped; install the `benchmark` extra to include it.\n")
        del solvers["SCIP"]
    rivals = [(solver, form) for solver in solvers for form in FORMULATIONS]
    print_header("Case", "`exact` (ms)", *(f"{solver}, {form} (s)" for solver, form in rivals), "Ratio")
    ratios = []
    for name, instance in load_cases(cases).items():
        solution = solve(instance, "exact")
        if solution.status != "optimal":
            raise SystemExit(f"exact met its {solution.stopped_by} limit on {name}")
        (seconds,) = median_cpu_seconds(partial(solve, instance, "exact"))
        results = [attempt(solvers[solver], form, instance, cap) for solver, form in rivals]
        ratios.append(min([cap, *(result.seconds for result in results if result and result.proven)]) / seconds)
        cells = [describe(result, solution.cost) for result in results]
        print_row(name, f"{1000 * seconds:.2f}", *cells, f"{ratios[-1]:,.0f}")
    print(f"\nGeometric mean {statistics.geometric_mean(ratios):,.0f}×, least {min(ratios):,.0f}×")


if __name__ == "__main__":
    typer.run(main)
