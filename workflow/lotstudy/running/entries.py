"""From a family's entry to what `lotsizer.solve` takes, in the process that is to run it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from lotsizer.algorithms import ALGORITHMS
from lotsizer.errors import InputError
from lotsizer.model.instance import Instance
from lotsizer.model.solution import Outcome
from lotsizer.solving.run import Run
from lotsizer.solving.solver import Algorithm
from lotstudy.plugins.commands import Command, is_command
from lotstudy.plugins.fingerprint import algorithm_fingerprint
from lotstudy.plugins.kept import enter_copy, is_kept
from lotstudy.plugins.loading import load_function
from lotstudy.running.programs import Program

Options = dict[str, Any]
Loaded = Callable[[Options], tuple[str | Algorithm, Options]]  # from a run's options to the arguments of a solve


def load_entry(entry: str, scratch: Path | None) -> Loaded:
    """Import a user's function, after entering its copy if it is a kept one. `scratch` is as for a Program."""
    if is_kept(entry):
        kept = enter_copy(entry)
        if kept.entry in ALGORITHMS and algorithm_fingerprint(kept.entry) != kept.original_fingerprint:
            raise InputError(
                f"the built-in {kept.entry} has changed since it was kept, so only its kept runs can be shown; "
                "use it on the instances that it had then"
            )
        entry = kept.entry
    if is_command(entry):
        return partial(_as_program, Command.of(entry), scratch)
    algorithm = entry if entry in ALGORITHMS else load_function(entry)
    return lambda options: (algorithm, options)


def _as_program(command: Command, scratch: Path | None, options: Options) -> tuple[Any, Options]:
    def program(instance: Instance, *, run: Run) -> Outcome | None:
        return Program(command, options, scratch).solve(instance, run)

    return program, {}
