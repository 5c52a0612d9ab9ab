"""The cooling schedule and the acceptance rule of simulated annealing.

A schedule's temperatures are **relative**. A move multiplies them by the fixed cost that it typically puts at stake.
"""

import math
from typing import NamedTuple

from lotsizer.kernels.clock import Alarm, now
from lotsizer.kernels.compiled import inner
from lotsizer.kernels.random_numbers import uniform
from lotsizer.problem.tables import Ints

FINAL_TEMPERATURE = 0.001  # at which every schedule ends


class Schedule(NamedTuple):
    """A cooling from the initial to the final temperature. It ends once its work is spent, or at the alarm."""

    initial_temperature: float
    work: float
    alarm: Alarm


@inner()
def share_done(schedule: Schedule, work: int, began: float) -> float:
    """Return how far a schedule has come: the share of its work or of its time that is spent, whichever is greater."""
    return max(work / schedule.work, (now(schedule.alarm.timespec) - began) / (schedule.alarm.deadline - began))


@inner()
def temperature_at(schedule: Schedule, done: float) -> float:
    """Return the temperature once the share `done` is over. It falls to the final one as (1 − done)³."""
    initial = schedule.initial_temperature
    return initial + (FINAL_TEMPERATURE - initial) * done * (3 - done * (3 - done))


@inner()
def acceptance_threshold(random: Ints, temperature: float) -> float:
    """Draw the most by which a move may raise the cost and still be accepted (the Metropolis rule)."""
    return -temperature * math.log(uniform(random))
