"""The states and transitions of the recurrence, counted from the instance without solving it."""

import inspect
import math
import warnings
from collections.abc import Iterable

import numpy as np

from lotsizer.algorithms import ALGORITHMS
from lotsizer.errors import InputError, InputWarning
from lotsizer.kernels.arrays import Demands
from lotsizer.kernels.compiled import kernel
from lotsizer.model.instance import Instance
from lotsizer.model.solution import Effort
from lotsizer.problem.restating import Restated
from lotsizer.problem.tables import Ints, Problem

TRANSITIONS_A_SECOND = 10**10  # the order of magnitude for one fast core; docs/benchmarks.md has a measured rate
PATIENCE = 600  # seconds, where no limit is set
SAMPLED_STARTS = 24  # about how many starting periods an estimate counts
LONGEST_SAMPLED = 20_000  # periods; the table of a longer horizon does not fit in memory anyway


def count_effort(instance: Instance) -> Effort:
    """Return the states and transitions that `paper` would report. This takes time in T³, whatever the quantities.

    Examples:
        >>> count_effort(Instance.from_dict({
        ...     "periods": 2, "setup_cost": 1, "unit_cost": 1, "holding_cost": 1,
        ...     "containers": [{"capacity": 2, "cost": 1}], "demands": [{"quantity": 3, "earliest": 1, "latest": 2}],
        ... }))
        Effort(states=7, transitions=10)
    """
    if refused := ALGORITHMS["paper"].refused(instance.extensions):
        raise InputError(f"`paper` cannot handle {' and '.join(refused)}, so it has no effort to count")
    return _count(Restated(instance).problem, range(1, instance.periods + 1))


def warn_if_hopeless(problem: Problem, seconds: float = PATIENCE) -> None:
    """Warn if `paper` would need more than this long even on a fast core. A sample of the blocks decides."""
    periods, steps = problem.periods, int(problem.demands.quantity.sum()) // _gcd(problem)
    affordable = TRANSITIONS_A_SECOND * seconds
    if periods**3 * (steps + 1) ** 2 < affordable or periods > LONGEST_SAMPLED:
        return
    transitions = sampled_transitions(problem)
    if transitions > affordable:
        duration = _duration(transitions / TRANSITIONS_A_SECOND)
        message = (
            f"`paper` needs about {transitions:.1e} transitions here, or {duration} on a fast core; "
            "use `auto`, whose effort does not grow with 1/W², or `paper_one_pass` for the recurrence's own cost"
        )
        warnings.warn(message, InputWarning, stacklevel=2)


def sampled_transitions(problem: Problem) -> int:
    """Return an estimate of the transitions from the blocks of some starting periods. This takes time in T² only."""
    stride = max(1, problem.periods // SAMPLED_STARTS)
    return stride * (_count(problem, range(1 + stride // 2, problem.periods + 1, stride)).transitions or 0)


def _duration(seconds: float) -> str:
    for unit, length in ("years", 365 * 86_400), ("days", 86_400), ("hours", 3600), ("minutes", 60):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.3g} s"


def _gcd(problem: Problem) -> int:
    return math.gcd(*problem.containers.capacity.tolist())


def _count(problem: Problem, starts: Iterable[int]) -> Effort:
    demands, gcd = Demands.of(problem), _gcd(problem)
    due = np.concatenate(([0], demands.quantity.cumsum()))[demands.first[1:]]  # by the end of periods 0..T
    # Where a block's count could overflow, the same code runs on Python's integers.
    fits = 3 * problem.periods * (int(due[-1]) // gcd + 2) ** 2 < 2**63
    count = _count_blocks if fits else inspect.unwrap(_count_blocks)
    states = transitions = 0
    for s in starts:
        since = (due[s:] - due[s - 1]).astype(np.int64 if fits else object)
        counts = np.zeros((2, len(since)), since.dtype)
        count(since // gcd, since % gcd, counts)
        states, transitions = states + sum(counts[0].tolist()), transitions + sum(counts[1].tolist())
    return Effort(states, transitions)


@kernel()
def _count_blocks(steps: Ints, rest: Ints, counts: Ints) -> None:
    """Count the blocks that start in one period. By the u-th period from there, steps[u]·W + rest[u] units are due."""

    def pairs(sources: int, targets: int) -> int:
        """Count the pairs j ≤ k, where j and k run over ranges of these lengths that end at the same state."""
        shared = min(sources, targets)
        return sources * shared - shared * (shared - 1) // 2

    for t in range(len(steps)):
        states = transitions = full_before = partial_before = 0
        for u in range(t + 1):
            full = steps[t] + 1 - steps[u] - (rest[u] > 0)
            partial = steps[t] + 1 - steps[u] - (rest[u] > rest[t]) if rest[t] else 0
            states += full + partial
            if u == 0:
                transitions += full + partial
            else:
                transitions += pairs(full_before, full) + pairs(full_before, partial) + pairs(partial_before, partial)
            full_before, partial_before = full, partial
        counts[0, t], counts[1, t] = states, transitions
