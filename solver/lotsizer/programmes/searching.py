"""What every MIP solver is asked, and what it answers."""

import signal
import threading
from collections.abc import Callable, Mapping
from types import FrameType
from typing import Any, NamedTuple, Protocol, Self

import psutil

from lotsizer.errors import NumericalError
from lotsizer.model.solution import Stop
from lotsizer.problem.limits import Limits
from lotsizer.problem.tables import Floats
from lotsizer.programmes.programme import Programme

# A solver takes a value within this distance of an integer for that integer. The usual 1e-6 lets a set-up of almost
# zero carry whole units once a million are open, and leaves bounds visibly short of the plans that they prove.
INTEGER_TOLERANCE = 1e-9
SECONDS_BETWEEN_WEIGHINGS = 0.02


class NoSolutionError(NumericalError):
    """The solver holds the programme to be infeasible."""


class Start(NamedTuple):
    """The values of some columns in a known solution, and a cost that no solution undercuts."""

    values: Mapping[int, float]
    bound: float


class Watch(NamedTuple):
    """Told of each better solution's cost, with a way to get its values, and of the bound."""

    on_solution: Callable[[float, Callable[[], Floats]], None]
    on_bound: Callable[[float], None]


class Ending(NamedTuple):
    """The best values, if there are any, the bound, what cut the search short, and the nodes that it explored."""

    values: Floats | None
    bound: float
    stop: Stop | None
    nodes: int


class Solver(Protocol):
    """A module that searches on one thread and to a zero gap. `SECOND_OPINION` has the options for another route."""

    SECOND_OPINION: dict[str, Any]

    def search(
        self, model: Programme, limits: Limits, start: Start | None, watch: Watch | None, options: dict[str, Any]
    ) -> Ending: ...


class Guard:
    """Says when a solver must stop: on an interrupt or an exception, or once the process has grown by the memory limit.

    No exception can pass through a solver's code. So within a `with` block the guard keeps what a callback or the
    handler of Ctrl-C raises, and raises it at the end of the block.
    """

    def __init__(self, limits: Limits) -> None:
        self.limits, self.process = limits, psutil.Process()
        self.most_bytes = self.process.memory_info().rss + limits.memory_bytes
        self.next_weighing, self.outgrown = SECONDS_BETWEEN_WEIGHINGS, False
        self._error: BaseException | None = None
        self._is_catching = False
        self._handler: Any = None  # of Ctrl-C, outside the block

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread() and callable(signal.getsignal(signal.SIGINT)):
            self._handler = signal.signal(signal.SIGINT, self._on_signal)
        return self

    def __exit__(self, *_: object) -> None:
        if self._handler and signal.getsignal(signal.SIGINT) == self._on_signal:
            signal.signal(signal.SIGINT, self._handler)
        if self._error:
            raise self._error

    def call(self, function: Callable[..., object], *arguments: Any) -> None:
        """Call a function from within the solver, and keep what it raises."""
        try:
            self._is_catching = True
            function(*arguments)
            self._is_catching = False
        except BaseException as error:
            self._is_catching = False
            self._error = self._error or error

    def must_stop(self, seconds: float) -> bool:
        """After the solver has run for this long."""
        if seconds > self.next_weighing:
            self.next_weighing = seconds + SECONDS_BETWEEN_WEIGHINGS
            self.outgrown |= self.process.memory_info().rss > self.most_bytes
        return self.outgrown or bool(self.limits.interrupted[0]) or self._error is not None

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        if self._is_catching:  # so that the exception also ends the callback, which may take long
            self._handler(number, frame)
        else:
            self.call(self._handler, number, frame)


def failure(solver: str, status: str, *, infeasible: bool = False) -> NumericalError:
    """The error for a search that ended without an answer."""
    message = f"{solver} failed on this instance's numbers ({status}); count in larger units, or use `auto`"
    return NoSolutionError(message) if infeasible else NumericalError(message)
