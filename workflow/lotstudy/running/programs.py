"""Run a program as an algorithm: write the instance, start the command, and read the plans that it writes.

The clock of the run counts only while the program runs, and none of this process's CPU time is charged to it.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import psutil

from lotsizer.errors import InputError, LimitError, NumericalError, PlanError
from lotsizer.model.instance import Instance
from lotsizer.model.solution import Outcome
from lotsizer.problem.limits import Limits, hard_stop
from lotsizer.solving.given_orders import COMPLETION_SECONDS
from lotsizer.solving.run import Run, limits_of
from lotstudy.plugins.commands import INSTANCE, PLAN, SECONDS, Command
from lotstudy.processes.descendants import descendants
from lotstudy.running.program_output import checked_outcome, read_outcome

POLL_SECONDS = 0.01
READING_SHARE = 0.1  # the most of a core that goes into reading plans while the program runs
EARLY_COMPLETION_SECONDS = 1  # the limit on finding dispatches for a plan that may still be replaced
FINISHED_WRITING_SECONDS = 1  # a killed program is taken to have finished a plan that is at least this old
# A supervisor allows this much beyond the time limit, since the program is killed here, and its plan read after that.
READING_SECONDS = 2 * COMPLETION_SECONDS
LAST_MESSAGE_BYTES = 300


class ProgramError(RuntimeError):
    """A program has crashed, or has left no plan that can be read."""


class Program(NamedTuple):
    """A command with values for its options.

    Its files go into a new folder under `scratch`. Without one, it runs in the foreground: it has the terminal, and its
    files go into the system's temporary folder.
    """

    command: Command
    options: Mapping[str, Any]
    scratch: Path | None

    def solve(self, instance: Instance, run: Run) -> Outcome | None:
        """Return the program's last plan, having offered its earlier ones. None means that it was killed."""
        limits = limits_of(run)
        with ExitStack() as stack:
            with limits.paused():
                folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=self.scratch)))
                instance_file, plan_file = folder / "instance.json", _PlanFile(folder, instance)
                instance_file.write_text(json.dumps(instance.to_dict()), encoding="ascii")
                errors = stack.enter_context((folder / "errors.txt").open("w+b")) if self.scratch else None
                values = {INSTANCE: instance_file, PLAN: plan_file.path, SECONDS: f"{limits.seconds:.15g}"}
                arguments = self.command.filled({**self.options, **values})
                limits.was_read = SECONDS in self.command.placeholders
                sys.stdout.flush()
            try:
                started = subprocess.Popen(arguments, stdin=subprocess.DEVNULL if errors else None, stderr=errors)
            except (OSError, ValueError) as error:
                raise ProgramError(f"the program cannot be started: {error}") from None
            with limits.paused(), stack.pop_all():
                with _watched(started, hard_stop(limits.seconds) - limits.seconds_used()) as process:
                    _offer_early_plans(process, plan_file, run, limits)
                last_message = _passed_on(errors) if errors else ""
                if process.was_killed:
                    _offer_plan_in_hand(process, plan_file, run)
                    limits.charge_until(process.ended_at)
                    return None
                limits.charge_until(process.ended_at)
                if code := started.returncode:
                    cause = f"exit code {code}" if code > 0 else f"signal {-code} ({signal.strsignal(-code)})"
                    raise ProgramError(f"the program ended with {cause}{last_message}")
                if not plan_file.path.exists():
                    raise ProgramError(f"the program ended without writing a plan to {{plan}}{last_message}")
                try:
                    return read_outcome(plan_file.path, instance, COMPLETION_SECONDS)
                except InputError as error:
                    raise ProgramError(
                        f"the program's plan cannot be read: {error}".replace(f"{folder}/", "")
                    ) from None


class _Process:
    """A program that is running. Threads note the moment at which it ends, and kill it when its time is up."""

    def __init__(self, started: "subprocess.Popen[bytes]") -> None:
        self.started, self.ended = started, threading.Event()
        self.ended_at = 0.0  # by `time.monotonic`
        self.was_killed = False

    def wait(self) -> None:
        self.started.wait()
        self.ended_at = time.monotonic()
        self.ended.set()

    def kill(self) -> None:
        if not self.ended.is_set():
            self.was_killed, others = True, descendants(self.started.pid)
            self.started.kill()
            for process in others:
                with suppress(psutil.Error):
                    process.kill()


@contextmanager
def _watched(started: "subprocess.Popen[bytes]", seconds: float) -> Iterator[_Process]:
    """The program has ended after this block, however the block ends."""
    process = _Process(started)
    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), process.kill)
    threads = threading.Thread(target=process.wait), timer
    for thread in threads:
        thread.start()
    try:
        yield process
    finally:
        timer.cancel()
        process.kill()
        for thread in threads:
            thread.join()


class _PlanFile:
    """The file that the program writes, with its content as it was last seen."""

    def __init__(self, folder: Path, instance: Instance) -> None:
        self.path, self._copy, self._instance = folder / "plan.json", folder / "copy.json", instance
        self.content = b""
        self.seen_at = 0.0  # when that content was first seen, by `time.monotonic`
        self._stamp: object = None

    def look(self) -> None:
        """Read the file, if it seems to have changed."""
        with suppress(OSError):
            status = self.path.stat()
            if (stamp := (status.st_size, status.st_mtime_ns, status.st_ino)) != self._stamp:
                self._stamp, content = stamp, self.path.read_bytes()
                if content != self.content:
                    self.content, self.seen_at = content, time.monotonic()

    def outcome_of(self, content: bytes, seconds: float) -> Outcome | None:
        """Return what the file once held, or None if that cannot be read. PlanError means a faulty plan."""
        self._copy.write_bytes(content)
        try:
            return checked_outcome(self._copy, self._instance, seconds)
        except (InputError, LimitError, NumericalError):
            return None


def _offer_early_plans(process: _Process, file: _PlanFile, run: Run, limits: Limits) -> None:
    """Offer each plan that the program writes, until it ends. One that is faulty may be only partly written."""
    wait, last_read = POLL_SECONDS, b""
    while not process.ended.wait(wait):
        content, seen_at, wait = file.content, file.seen_at, POLL_SECONDS
        file.look()
        has_grown = len(file.content) > len(content) and file.content.startswith(content)
        if content and content != last_read and not has_grown:
            limits.charge_until(seen_at)
            began, last_read = time.process_time(), content
            _offer_unless_faulty(file, content, run, EARLY_COMPLETION_SECONDS)
            wait = max(wait, (time.process_time() - began) * (1 / READING_SHARE - 1))


def _offer_plan_in_hand(process: _Process, file: _PlanFile, run: Run) -> None:
    """Offer what a killed program has left. A fault counts unless the program may have been writing just then."""
    file.look()
    if process.ended_at - file.seen_at < FINISHED_WRITING_SECONDS:
        limits_of(run).charge_until(process.ended_at)
        _offer_unless_faulty(file, file.content, run, COMPLETION_SECONDS)
    else:
        limits_of(run).charge_until(file.seen_at)
        _offer(file.outcome_of(file.content, COMPLETION_SECONDS), run)


def _offer_unless_faulty(file: _PlanFile, content: bytes, run: Run, seconds: float) -> None:
    try:
        outcome = file.outcome_of(content, seconds)
    except PlanError:
        return
    _offer(outcome, run)


def _offer(outcome: Outcome | None, run: Run) -> None:
    if outcome is None:
        return
    run.offer(outcome.plan)
    if outcome.lower_bound is not None:
        run.raise_bound(outcome.lower_bound)
    for name, value in (outcome.counters or {}).items():
        run.count(name, value)


def _passed_on(errors: BinaryIO) -> str:
    """Copy a program's standard error into the log. Returns its last line, as the end of a message."""
    errors.seek(0)
    with open(2, "wb", closefd=False) as log:
        shutil.copyfileobj(errors, log)
    errors.seek(max(0, errors.seek(0, os.SEEK_END) - LAST_MESSAGE_BYTES))
    lines = errors.read().decode(errors="replace").strip().splitlines()
    return f"; its last message was: {lines[-1]}" if lines else ""
