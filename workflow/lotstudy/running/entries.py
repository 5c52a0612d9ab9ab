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
from lotstudy.plugins.kept import enter_copy, is_kept, read_kept
from lotstudy.plugins.loading import load_function
from lotstudy.plugins.noting import Notes
from lotstudy.plugins.sources import Present
from lotstudy.running.programs import Program

Options = dict[str, Any]
Loaded = Callable[[Options], tuple[str | Algorithm, Options]]  # from a run's options to the arguments of a solve


def load_entry(entry: str, scratch: Path | None, notes: Notes | None) -> Loaded:
    """Import a user's function, after entering its copy if it is a kept one. `scratch` is as for a Program."""
    if is_kept(entry):
        entry = _enter_kept_version(entry, notes)
    if is_command(entry):
        return partial(_as_program, Command.of(entry), scratch)
    algorithm = entry if entry in ALGORITHMS else load_function(entry)
    return lambda options: (algorithm, options)


def _enter_kept_version(entry: str, notes: Notes | None) -> str:
    """Return the entry that the version had, unless something has changed that its copy cannot stand in for."""
    kept, study, mend = read_kept(entry), Path.cwd(), "so it can only show its kept runs"
    if kept.entry in ALGORITHMS and algorithm_fingerprint(kept.entry) != kept.original_fingerprint:
        raise InputError(f"the built-in {kept.entry} has changed since it was kept, {mend}")
    if changed := Present().changed(kept.required):
        raise InputError(f"{changed} has changed, and the kept version may read it by an absolute path, {mend}")
    enter_copy(entry)
    if notes:
        notes.original_of = partial(kept.original_of, copy=Path.cwd(), study=study)
    return kept.entry


def _as_program(command: Command, scratch: Path | None, options: Options) -> tuple[Any, Options]:
    def program(instance: Instance, *, run: Run) -> Outcome | None:
        return Program(command, options, scratch).solve(instance, run)

    return program, {}
