"""The `lotsizer` command. Each subcommand imports what it needs, so that --help answers at once."""

import json
import math
import sys
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from lotsizer.algorithms import ALGORITHMS, TABLE_ALGORITHMS
from lotsizer.cli.console import make_app, reporting_errors
from lotsizer.cli.inputs import Inputs, InstanceFile, pairs, taking_inputs
from lotsizer.cli.saving import PICTURE_SUFFIXES, PLAN_SUFFIXES, PictureFile, PlanFile, save_solution
from lotsizer.errors import InputError, PlanError, warn
from lotsizer.problem.limits import DEFAULT_MEMORY_MB, Limits

if TYPE_CHECKING:
    from lotsizer.model.instance import Instance
    from lotsizer.model.solution import Solution

app = make_app("lotsizer", "Plan orders for demands with delivery windows, shipped in containers of several sizes.")

AsJson = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Gap = Annotated[
    float | None, Option(metavar="PERCENT", help="Stop at a plan this near its bound, on the avoidable cost.")
]
Memory = Annotated[float, Option(help="The memory limit in MB, beyond Python and its libraries.")]


@app.command()
@taking_inputs
def solve(
    file: InstanceFile,
    algorithm: Annotated[
        str | None,
        Option("--algorithm", "-a", help=f"One of {', '.join(ALGORITHMS)}, or FILE.py:FUNCTION.  [default: auto]"),
    ] = None,
    as_json: AsJson = False,
    table: Annotated[bool, Option("--table", help="Add the C(s,t) and F(t) table; by default of `paper`.")] = False,
    output: PlanFile = None,
    picture: PictureFile = None,
    seconds: Annotated[float | None, Option(help="The time limit.  [default: none]")] = None,
    memory_mb: Memory = DEFAULT_MEMORY_MB,
    option: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="An option of the algorithm; may be repeated.")
    ] = None,
    gap: Gap = None,
    *,
    inputs: Inputs,
) -> None:
    """Find a plan, and show it with its cost."""
    from lotsizer.display.text import describe_blocks, describe_solution

    with reporting_errors():
        algorithm = algorithm or ("paper" if table else "auto")
        if table and algorithm not in TABLE_ALGORITHMS and not _is_function(algorithm):
            names = " and ".join(f"`{name}`" for name in TABLE_ALGORITHMS)
            raise InputError(f"only {names} have a C(s,t) table; leave out --table or --algorithm")
        inputs.check_target(output, PLAN_SUFFIXES, file)
        inputs.check_target(picture, PICTURE_SUFFIXES, file)
        instance, limits = inputs.read(file).instance(), Limits(seconds, memory_mb, gap=gap)
        with _solving(instance, algorithm, limits, pairs(option, "--option", "key", "seed=3")) as solution:
            blocks = solution.table if table else None
            try:  # a reader that leaves early, as `head` does, must not cost the files
                if as_json:
                    print(json.dumps(solution.to_dict() | ({"table": blocks.to_dict()} if blocks else {})))
                else:
                    print(describe_solution(solution), *(["", describe_blocks(blocks)] if blocks else []), sep="\n")
            finally:
                save_solution(solution, output, picture)
        if table and not blocks and _is_function(algorithm):
            warn(f"{algorithm} returned no C(s,t) table")


def _is_function(algorithm: str) -> bool:
    return ":" in algorithm or algorithm.endswith(".py")


def _solving(
    instance: "Instance", algorithm: str, limits: Limits, options: dict[str, str]
) -> "AbstractContextManager[Solution]":
    """Return the context in which the solution is shown and saved."""
    from lotsizer.cli.watching import watch_solve
    from lotsizer.problem.restating import reserve_tables
    from lotsizer.solving.built_in import BuiltInAttempt

    if _is_function(algorithm):
        from lotsizer.cli.foreground import solve_by_entry

        with redirect_stdout(sys.stderr):  # what the function prints must not spoil the output of --json
            return nullcontext(solve_by_entry(instance, algorithm, limits, options))
    reserve_tables(instance, limits)
    attempt = BuiltInAttempt(instance, algorithm, options)
    limits.restart_clock()
    if algorithm == "paper" and math.isfinite(limits.seconds) and not instance.extensions:
        from lotsizer.algorithms.paper.counting import warn_if_hopeless  # without a limit, `paper` itself warns

        warn_if_hopeless(attempt.restated.problem, limits.seconds)
    return watch_solve(attempt, limits)


@app.command()
@taking_inputs
def check(
    file: InstanceFile,
    plan: Annotated[Path, Argument(metavar="PLAN", help="The plan, as JSON, YAML, CSV or Excel.")],
    as_json: AsJson = False,
    seconds: Annotated[float, Option(help="The time limit for finding dispatches, if the plan has none.")] = 60,
    memory_mb: Memory = DEFAULT_MEMORY_MB,
    *,
    inputs: Inputs,
) -> None:
    """Audit a plan, which may be orders alone. Exits with 1 if it breaks a rule or misstates its cost."""
    from lotsizer.cli.auditing import audit_file
    from lotsizer.display.text import describe_costs

    with reporting_errors():
        audit, faults = audit_file(plan, inputs.read(file).instance(), inputs, Limits(seconds, memory_mb))
        problems, breakdown = audit.verdict
        if as_json:
            print(json.dumps(audit.to_dict() | {"problems": faults}))
        elif breakdown:
            verdict = "The plan's only fault is its surplus stock." if problems else "The plan is feasible."
            print(verdict, describe_costs(breakdown), sep="\n")
        if faults:
            raise PlanError(*faults)


@app.command()
@taking_inputs
def compare(
    file: InstanceFile,
    plan: Annotated[list[Path] | None, Option(metavar="FILE", help="A saved plan of yours; may be repeated.")] = None,
    every: Annotated[
        list[int] | None, Option(metavar="K", help="Order every K periods; may be repeated.  [default: 2 and 4]")
    ] = None,
    changes: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="A what-if, such as containers.1.cost=40; each is solved apart."),
    ] = None,
    as_json: AsJson = False,
    seconds: Annotated[float, Option(help="The time limit of each solve.")] = 60,
    gap: Gap = None,
    memory_mb: Memory = DEFAULT_MEMORY_MB,
    *,
    inputs: Inputs,
) -> None:
    """Set the plan beside rules of thumb, saved plans and what-ifs, by kind of cost."""
    from lotsizer.checking.comparison import as_data
    from lotsizer.cli.auditing import entrants
    from lotsizer.display.comparison import describe_comparison

    with reporting_errors():
        done, limits = [], Limits(seconds, memory_mb, gap=gap)
        try:
            for entrant in entrants(inputs.read(file), inputs, every or [], plan or [], changes or [], limits):
                done.append(entrant)
        finally:  # an interruption keeps the rows that are done
            if done:
                print(json.dumps({"plans": as_data(done)}) if as_json else describe_comparison(done), flush=True)


@app.command()
@taking_inputs
def export(
    file: InstanceFile,
    output: Annotated[Path, Argument(metavar="MODEL", help="The file to write: .mps or .lp.")],
    formulation: Annotated[
        Literal["stock-balance", "facility-location"], Option(help="The first is the paper's model (P).")
    ] = "stock-balance",
    memory_mb: Memory = DEFAULT_MEMORY_MB,
    *,
    inputs: Inputs,
) -> None:
    """Write the mixed-integer programme for another solver."""
    from lotsizer.files.programmes import write_programme

    with reporting_errors():
        inputs.check_target(output, (".mps", ".lp"), file)
        instance = inputs.read(file).instance()
        write_programme(instance, formulation, output, Limits(memory_mb=memory_mb))
        print(f"Wrote {output}")
