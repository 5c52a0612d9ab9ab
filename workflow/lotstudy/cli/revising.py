"""`lotstudy rerun`, `keep` and `merge`, in words."""

from dataclasses import replace
from pathlib import Path

from lotsizer.errors import InfeasibleError, PlanError, printable, some
from lotstudy.core.layout import KEPT_VERSIONS

MOST_FILES_NAMED = 10


def rerun_and_show(instance_id: str, setting: str, seed: int | None, output: Path | None, picture: Path | None) -> None:
    """Repeat a run, print its plan and how it compares with the stored one, and save the files that are named."""
    from lotsizer.checking.tolerance import same_cost
    from lotsizer.cli.saving import save_solution
    from lotsizer.display.text import amount, describe_solution
    from lotstudy.plugins.kept import is_kept
    from lotstudy.revisions.rerunning import find_run, repeat_run
    from lotstudy.running.programs import ProgramError

    run = find_run(instance_id, setting, seed)
    with_seed = "" if run.seed is None else f", the seed {run.seed}"
    code = "kept" if is_kept(run.entry) else "present"
    _say(f"Running {run.setting} on {instance_id}, with {run.limit_seconds:g} s{with_seed} and its {code} code.")
    if seed is None and run.other_seeds:
        _say(f"--seed chooses another of its runs: {some(run.other_seeds)}.")
    without_plan = f"The stored run has no plan: {run.status}" + (f" ({run.message})." if run.message else ".")
    try:
        solution, seconds = repeat_run(run)
    except Exception as error:
        _say(without_plan if run.cost is None else f"The stored run has a plan at {amount(run.cost)}.")
        if isinstance(error, ProgramError | InfeasibleError):
            raise PlanError(str(error)) from None
        raise
    try:  # a reader that leaves early, as `head` does, must not cost the files
        print(describe_solution(replace(solution, algorithm=printable(run.setting))), end="\n\n")
        if solution.counters:
            _say("Counters: " + ", ".join(f"{name} {value:,.15g}" for name, value in solution.counters.items()))
        _say(f"It took {seconds:.3g} s by the clock.")
        if run.cost is None:
            _say(without_plan)
        elif same_cost(solution.cost, run.cost, solution.instance.unavoidable_cost):
            _say(f"The cost equals the stored one, {amount(run.cost)}.")
        else:
            _say(f"The cost, {amount(solution.cost)}, differs from the stored one, {amount(run.cost)}.")
            if run.met_a_limit or solution.stopped_by:
                _say("A limit has cut one of the two runs short.")
            else:
                _say("Its code or files may have changed, or it depends on the clock or on unseeded randomness.")
    finally:
        save_solution(solution, output, picture)


def keep_and_show(algorithm: str, tag: str) -> None:
    """Keep a version, and print what was set aside."""
    from lotstudy.report.wording import counted
    from lotstudy.revisions.keeping import keep_version

    kept = keep_version(algorithm, tag)
    _say(f"Kept {counted(sum(kept.runs.values()), 'run')} of {algorithm} in {KEPT_VERSIONS / tag}/.")
    for family, count in kept.runs.items():
        _say(f"  family {family}: {counted(count, 'run')}")
    if kept.copied:
        _say(f"  copied: {some(kept.copied, MOST_FILES_NAMED)}")
    if kept.must_stay:
        files = some(kept.must_stay, MOST_FILES_NAMED)
        _say(f"  it may read these by an absolute path, so its new runs fail once they change: {files}")
    _say(f"To compare with it, add kept:{tag} to a family's algorithms.")


def merge_and_show(folder: Path, new_names: dict[str, str]) -> None:
    """Merge another study, and print what was taken of each family and what was not."""
    from lotstudy.report.wording import counted
    from lotstudy.revisions.merging import merge_study

    runs = 0
    for account in merge_study(folder, new_names):
        runs += account.runs
        _say(f"{account.name}:")
        for line in account.taken:
            _say(f"  took {line}")
        for line in account.left:
            _say(f"  did not take {line}")
    _say(f"Took {counted(runs, 'run')} from {folder}. Run Snakemake on those families to update the report.")


def _say(line: str) -> None:
    print(printable(line), flush=True)
