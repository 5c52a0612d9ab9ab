"""Read lines of JSON that list algorithms with instances, and answer each with the fixed costs of those solves.

`benchmarks.fixed_cost` runs this file on each version of `lotsizer`. It times the algorithm's function itself, since
older versions have no `algorithm_seconds`.
"""

import gc
import json
import sys
import time
from collections.abc import Callable
from functools import cache
from typing import Any

from lotsizer import Instance, solve, warm_up
from lotsizer.solving import built_in

_function_of = built_in.built_in
_algorithm_seconds: list[float] = []


@cache
def timed_function_of(algorithm: str) -> Callable[..., Any]:
    """Return the algorithm's function, changed so that each call notes its CPU time."""
    function = _function_of(algorithm)

    def timed(*arguments: Any) -> Any:
        start = time.process_time()
        stop = function(*arguments)
        _algorithm_seconds.append(time.process_time() - start)
        return stop

    return timed


def fixed_seconds(algorithm: str, data: dict[str, Any]) -> float:
    """Return the CPU time outside the algorithm, for the first solve of an instance that has just been built."""
    instance = Instance.from_dict(data)
    start = time.process_time()
    solve(instance, algorithm)
    return time.process_time() - start - _algorithm_seconds.pop()


if __name__ == "__main__":
    for name in sys.argv[1:]:
        warm_up(name)
    built_in.built_in = timed_function_of
    gc.freeze()  # as a study does
    for line in sys.stdin:
        print(json.dumps([fixed_seconds(*task) for task in json.loads(line)]), flush=True)
