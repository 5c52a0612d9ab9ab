"""The joblib workers of a job. They are forks, so they start with the job's imports and compiled kernels."""

import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from joblib import Parallel, ParallelBackendBase, delayed, parallel_config

from lotstudy.processes.lifetime import die_with_parent
from lotstudy.running.cores import usable_cores

Argument = TypeVar("Argument")
Result = TypeVar("Result")

_CALLS: list[Callable[[], Any]] = []  # those of `parallel_map`, for its workers to inherit


@contextmanager
def worker_pool(workers: int) -> Iterator[None]:
    """Within this block, `Parallel` uses this many processes, which end with this one. One worker is this process."""
    with parallel_config(_Forks(nesting_level=0), n_jobs=workers):
        yield


def parallel_map(function: Callable[[Argument], Result], arguments: Sequence[Argument], threads: int) -> list[Result]:
    """Return the function's result for each argument, in their order, using up to `threads` cores.

    The workers inherit the function and its arguments, so only the results need to be picklable.
    """
    _CALLS[:] = [partial(function, argument) for argument in arguments]
    try:
        with worker_pool(max(1, min(threads, len(usable_cores()), len(arguments)))):
            return list(Parallel(batch_size=1)(delayed(_call)(place) for place in range(len(arguments))))
    finally:
        _CALLS.clear()


def _call(place: int) -> Any:
    return _CALLS[place]()


class _Forks(ParallelBackendBase):  # type: ignore[misc]
    """joblib's own forks hang if one of them is killed, and may not start processes."""

    supports_retrieve_callback = True

    def effective_n_jobs(self, n_jobs: int) -> int:
        return n_jobs

    def configure(self, n_jobs: int = 1, parallel: Any = None, **_: Any) -> int:
        self.executor = ProcessPoolExecutor(
            n_jobs, multiprocessing.get_context("fork"), die_with_parent, (os.getpid(),)
        )
        return n_jobs

    def submit(self, func: Callable[[], Any], callback: Callable[[Future[Any]], None]) -> Future[Any]:
        future = self.executor.submit(func)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, out: Future[Any]) -> Any:
        return out.result()

    def terminate(self) -> None:
        self.executor.shutdown(cancel_futures=True)
