"""The `lotsizer` command. Each subcommand imports what it needs, so that --help answers at once."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

from lotsizer.algorithms import ALGORITHMS
from lotsizer.cli.console import make_app, reporting_errors
from lotsizer.errors import InputError, PlanError, shown
from lotsizer.problem.limits import DEFAULT_MEMORY_MB, Limits

if TYPE_CHECKING:
    from lotsizer.model.instance import Instance

_READING = "encoding", "decimal", "sheet", "columns", "date_format", "window", "product"

app = make_app("lotsizer", "Plan orders for demands with delivery windows, shipped in containers of several sizes.")

InstanceFile = Annotated[Path, Argument(metavar="FILE", help="The instance, as JSON or YAML.")]
Demands = Annotated[Path | None, Option(help="Take the demands from this CSV or Excel table.")]
Encoding = Annotated[str | None, Option(help="The text files' encoding, if it cannot be detected.")]
Decimal = Annotated[Literal[".", ","] | None, Option(help="The table's decimal mark, if it cannot be detected.")]
Sheet = Annotated[str | None, Option(help="The worksheet, if several hold a table.")]
Column = Annotated[
    list[str] | None,
    Option(metavar="ROLE=NAME", help="The column for quantity, earliest, latest, label or product; may be repeated."),
]
DateFormat = Annotated[str | None, Option(help="Such as %d/%m/%Y, if the dates do not show it; or excel.")]
Window = Annotated[int | None, Option(metavar="K", help="Let a demand with no opening leave up to K periods early.")]
Product = Annotated[str | None, Option(metavar="NAME", help="Take only this product's rows.")]
Memory = Annotated[float, Option(help="The memory limit in MB, beyond Python and its libraries.")]


@app.command()
def solve(
    file: InstanceFile,
    algorithm: Annotated[
        str | None, Option("--algorithm", "-a", help=f"One of {', '.join(ALGORITHMS)}.  [default: auto]")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False,
    table: Annotated[bool, Option("--table", help="Add the C(s,t) and F(t) table; implies `paper`.")] = False,
    demands: Demands = None,
    output: Annotated[Path | None, Option("--output", "-o", help="Save the plan as .csv, .xlsx or .json.")] = None,
    picture: Annotated[Path | None, Option(help="Draw the plan as .png, .pdf or .svg.")] = None,
    seconds: Annotated[float | None, Option(help="The time limit.  [default: none]")] = None,
    memory_mb: Memory = DEFAULT_MEMORY_MB,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    column: Column = None,
    date_format: DateFormat = None,
    window: Window = None,
    product: Product = None,
    option: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="An option of the algorithm; may be repeated.")
    ] = None,
    gap: Annotated[
        float | None, Option(metavar="PERCENT", help="Stop at a plan this near its bound, on the avoidable cost.")
    ] = None,
) -> None:
    """Find a plan, and show it with its cost."""
    from lotsizer.cli.watching import watch_solve
    from lotsizer.display.text import describe_blocks, describe_solution
    from lotsizer.solving.built_in import BuiltInAttempt

    with reporting_errors():
        algorithm = algorithm or ("paper" if table else "auto")
        if table and algorithm != "paper":
            raise InputError("only `paper` has a C(s,t) table; leave out --table or --algorithm")
        _check_target(output, (".csv", ".xlsx", ".json"), file, demands)
        _check_target(picture, (".png", ".pdf", ".svg"), file, demands)
        instance = _read(file, demands, encoding, decimal, sheet, column, date_format, window, product)
        attempt = BuiltInAttempt(instance, algorithm, _pairs(option, "--option", "key", "seed=3"))
        limits = Limits(seconds, memory_mb, gap=gap)
        if algorithm == "paper" and seconds and not instance.extensions:  # without a limit, `paper` itself warns
            from lotsizer.algorithms.paper.counting import warn_if_hopeless

            warn_if_hopeless(attempt.restated.problem, seconds)
        with watch_solve(attempt, limits) as solution:
            blocks = solution.table if table else None
            try:  # a reader that leaves early, as `head` does, must not cost the files
                if as_json:
                    print(json.dumps(solution.to_dict() | ({"table": blocks.to_dict()} if blocks else {})))
                else:
                    print(describe_solution(solution), *(["", describe_blocks(blocks)] if blocks else []), sep="\n")
            finally:
                if output:
                    from lotsizer.files.plan_writing import write_plan

                    write_plan(solution, output)
                if picture:
                    from lotsizer.display.picture import save_plan

                    save_plan(instance, solution.plan, picture)


@app.command()
def check(
    file: InstanceFile,
    plan: Annotated[Path, Argument(metavar="PLAN", help="The plan, as JSON, YAML, CSV or Excel.")],
    demands: Demands = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    column: Column = None,
    date_format: DateFormat = None,
    window: Window = None,
    product: Product = None,
) -> None:
    """Audit a plan. Exits with 1 if it breaks a rule or misstates its cost."""
    from lotsizer.checking.checker import check_plan
    from lotsizer.checking.tolerance import same_cost
    from lotsizer.display.text import amount, describe_costs
    from lotsizer.files.plans import read_plan
    from lotsizer.files.tables import Dialect

    with reporting_errors():
        instance = _read(file, demands, encoding, decimal, sheet, column, date_format, window, product)
        read, claimed = read_plan(plan, instance, Dialect(encoding, decimal, None if demands else sheet))
        breakdown = check_plan(instance, read)
        print("The plan is feasible.", describe_costs(breakdown), sep="\n")
        if claimed is not None and not same_cost(claimed, breakdown.total):
            raise PlanError(f"{plan} states a cost of {amount(claimed)}, but the plan costs {amount(breakdown.total)}")


@app.command()
def export(
    file: InstanceFile,
    output: Annotated[Path, Argument(metavar="MODEL", help="The file to write: .mps or .lp.")],
    formulation: Annotated[
        Literal["stock-balance", "facility-location"], Option(help="The first is the paper's model (P).")
    ] = "stock-balance",
    demands: Demands = None,
    memory_mb: Memory = DEFAULT_MEMORY_MB,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    column: Column = None,
    date_format: DateFormat = None,
    window: Window = None,
    product: Product = None,
) -> None:
    """Write the mixed-integer programme for another solver."""
    from lotsizer.files.programmes import write_programme

    with reporting_errors():
        _check_target(output, (".mps", ".lp"), file, demands)
        instance = _read(file, demands, encoding, decimal, sheet, column, date_format, window, product)
        write_programme(instance, formulation, output, Limits(memory_mb=memory_mb))
        print(f"Wrote {output}")


def _read(file: Path, demands: Path | None, *options: Any) -> "Instance":
    """Read the instance under the options that all subcommands share, in their order there."""
    from lotsizer.files.instances import read_instance

    named = dict(zip(_READING, options, strict=True))
    named["columns"] = _pairs(named["columns"], "--column", "role", "quantity=Menge")
    return read_instance(file, demands, **named)


def _pairs(choices: list[str] | None, flag: str, noun: str, example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for choice in choices or ():
        key, equals, value = choice.partition("=")
        if not (equals and value.strip()) or key.strip().lower() in pairs:
            raise InputError(f"{flag} {shown(choice)}: give each {noun} once, as in {flag} {example}")
        pairs[key.strip().lower()] = value
    return pairs


def _check_target(target: Path | None, suffixes: tuple[str, ...], *sources: Path | None) -> None:
    """Refuse, before any solving, a file that cannot be written or that would overwrite the input."""
    if target is None:
        return
    if target.suffix.lower() not in suffixes:
        raise InputError(f"{target}: the name must end in {' or '.join(suffixes)}")
    if target.is_dir():
        raise InputError(f"{target}: this is a folder; name a file")
    if target.exists() and any(source and source.exists() and target.samefile(source) for source in sources):
        raise InputError(f"{target}: this is an input file; choose another name")
