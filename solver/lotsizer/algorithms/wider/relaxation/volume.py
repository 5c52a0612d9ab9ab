"""The volume algorithm of Barahona and Anbil, which maximises a Lagrangian dual function.

It is a subgradient method with two changes. Each step starts from the **centre**, the multipliers of the best bound so
far. And it follows the **direction**, a moving average of the subgradients. The step's length is Polyak's: a **step
factor** times the gap to the best plan's cost, over the direction's squared norm.

The run has several **phases**. One ends when its step factor has become tiny. The next begins with the first factor
again, but averages over more subgradients and waits longer before it shortens its steps.
"""

from lotsizer.algorithms.wider.relaxation.sides import Side
from lotsizer.kernels.compiled import Record, Records, inner, record_type

PHASES = 3
FIRST_STEP_FACTOR = 0.02  # of each phase
LEAST_STEP_FACTOR = 2e-5  # below which the phase ends
MOST_STEP_FACTOR = 2.0
STEP_GROWTH = 1.1  # of the step factor, after a better bound
STEP_DECAY = 0.66  # of the step factor, after a stall or an overshoot
LEAST_SQUARED_NORM = 1e-12  # a direction with less counts as zero
PRIMAL_SLOWDOWN = 2  # the solutions' averaging weight is that of the subgradients, divided by this

# These four hold in the first phase. Each later one divides the first two by PHASE_SLOWDOWN, and multiplies the others.
LEAST_AVERAGING_WEIGHT = 0.06
MOST_AVERAGING_WEIGHT = 0.4
STALL_ITERATIONS = 3  # so many without a better bound are a stall
OVERSHOOT_SHARE = 0.1  # a value that is below the best bound by more than this share of the gap is an overshoot
PHASE_SLOWDOWN = 3

MULTIPLIER = record_type(
    [
        ("value", "f8"),  # at which the dual function is evaluated next
        ("centre", "f8"),  # its value at the best bound
        ("subgradient", "f8"),  # its component: by how much the subproblem's solution violates its rule
        ("direction", "f8"),  # its component
        ("weight", "f8"),  # in the norm, and so the scale of its steps; with 0, it never moves
        ("lower_limit", "f8"),  # on its value
        ("upper_limit", "f8"),
    ]
)
COUNTERS = record_type(
    [
        ("iterations", "i8"),
        ("phase", "i8"),  # counted from 0
        ("stalled_iterations", "i8"),  # since the bound rose or the step factor fell
        ("work", "i8"),  # of the whole relaxation
        ("bound", "f8"),  # the best so far
        ("step_factor", "f8"),
        ("averaging_weight", "f8"),  # of the latest subgradient in the direction
    ]
)


@inner(inline=False)
def move_multipliers(multipliers: Records, all_counters: Records, value: float, upper: float) -> bool:
    """Take one step, and return whether the bound can still rise.

    `value` is the dual function at the multipliers' values, where their subgradient has been set. A plan costs `upper`.
    """
    counters = all_counters[0]
    gap = upper - max(value, counters.bound)
    is_better = value > counters.bound
    counters.averaging_weight = _averaging_weight(multipliers, counters)
    _adapt_step_factor(counters, value, gap)
    if is_better:
        counters.bound = value
    counters.iterations += 1
    counters.work += 2 * len(multipliers)

    squared_norm = 0.0
    for multiplier in multipliers:
        multiplier.direction += counters.averaging_weight * (multiplier.subgradient - multiplier.direction)
        if is_better:
            multiplier.centre = multiplier.value
        if _can_move(multiplier):
            squared_norm += multiplier.weight * multiplier.direction * multiplier.direction
    if counters.phase == PHASES or gap <= 0 or squared_norm < LEAST_SQUARED_NORM:
        return False
    step_length = counters.step_factor * gap / squared_norm
    for multiplier in multipliers:
        moved = multiplier.centre + step_length * multiplier.weight * multiplier.direction
        multiplier.value = min(max(multiplier.lower_limit, moved), multiplier.upper_limit)
    return True


@inner(inline=False)
def average_solution(side: Side, all_counters: Records) -> None:
    """Take the capacities that the periods chose last into the moving averages, which estimate a primal solution."""
    counters = all_counters[0]
    averaging_weight = counters.averaging_weight / PRIMAL_SLOWDOWN if counters.iterations > 1 else 1.0
    for period in side.periods:
        period.mean_capacity += averaging_weight * (period.capacity - period.mean_capacity)
        period.frequency += averaging_weight * ((period.capacity > 0) - period.frequency)


@inner()
def _averaging_weight(multipliers: Records, counters: Record) -> float:
    """Return the weight of the new subgradient that makes the direction shortest, within the phase's limits."""
    if not counters.iterations:
        return 1.0
    numerator = 0.0
    denominator = 1e-300  # so that it is never 0
    for multiplier in multipliers:
        if _can_move(multiplier):
            change = multiplier.subgradient - multiplier.direction
            numerator -= multiplier.weight * multiplier.direction * change
            denominator += multiplier.weight * change * change
    slowdown = PHASE_SLOWDOWN**counters.phase
    return float(min(max(numerator / denominator, LEAST_AVERAGING_WEIGHT / slowdown), MOST_AVERAGING_WEIGHT / slowdown))


@inner()
def _adapt_step_factor(counters: Record, value: float, gap: float) -> None:
    """Raise the step factor after a better bound, lower it after a stall or an overshoot, and begin the next phase."""
    slowdown = PHASE_SLOWDOWN**counters.phase
    has_stalled = counters.stalled_iterations >= STALL_ITERATIONS * slowdown
    has_overshot = counters.bound - value > OVERSHOOT_SHARE * slowdown * gap
    if value > counters.bound:
        grown = min(MOST_STEP_FACTOR, counters.step_factor * STEP_GROWTH)
        counters.step_factor = grown if counters.iterations else FIRST_STEP_FACTOR
        counters.stalled_iterations = 0
    elif has_stalled or has_overshot:
        counters.step_factor *= STEP_DECAY
        counters.stalled_iterations = 0
    counters.stalled_iterations += 1
    if counters.step_factor < LEAST_STEP_FACTOR:
        counters.phase += 1
        counters.step_factor = FIRST_STEP_FACTOR


@inner()
def _can_move(multiplier: Record) -> bool:
    """Return whether the multiplier's limits let it leave its centre along the direction."""
    if multiplier.direction > 0:
        return bool(multiplier.centre < multiplier.upper_limit)
    return bool(multiplier.centre > multiplier.lower_limit)
