"""How an annealing cools. A heat is a share of what a mean order costs."""

from lotsizer.kernels.clock import Alarm, now
from lotsizer.kernels.compiled import inner

COLD = 0.001


@inner()
def share_done(share_of_work: float, began: float, alarm: Alarm) -> float:
    """Of the work or of the time to the alarm, whichever is further along."""
    return max(share_of_work, (now(alarm.timespec) - began) / (alarm.deadline - began))


@inner()
def heat_at(hot: float, done: float) -> float:
    """From `hot` down to COLD, fast at first."""
    return hot + (COLD - hot) * done * (3 - done * (3 - done))
