"""A rolling horizon. A family names it as `examples/rolling_horizon.py:rolling_horizon`."""

from lotsizer import Effort, InfeasibleError, InputError, Instance, Order, Outcome, Plan, Run, Subhorizon, solve

LEAST_SECONDS = 0.01  # for one solve, even when the run's time is used up


def rolling_horizon(instance: Instance, *, horizon: int = 6, frozen: int = 1, inner: str = "auto", run: Run) -> Outcome:
    """Plan `horizon` periods ahead with the algorithm `inner`, carry out the first `frozen` of them, and plan again.

    The planner knows a demand once its deadline is within the horizon. Stock is carried forward, so `inner` must take
    `initial_stock`. The plan that reaches the last period is carried out to its end, since nothing more is learnt.

    Returns the plan that was carried out, the effort of all solves, and two counters: `solves`, and `plan_changes`,
    which is the number of solves that changed an order in a period that the previous solve had planned.
    """
    if not 1 <= frozen <= horizon:
        raise InputError(f"frozen must be from 1 to the horizon, {horizon}, not {frozen}")
    shortest = min(frozen + max(instance.by_product("lead_time").values()), instance.periods)
    if horizon < shortest:
        raise InputError(f"a horizon of {horizon} shows demands too late to order them; make it at least {shortest}")

    # The last solve is the first whose horizon reaches the last period.
    starts = range(1, max(instance.periods - horizon, 0) + frozen + 1, frozen)
    plan = Plan((), ())
    planned_until = changes = 0
    stopped_by = None
    efforts = []
    for done, first in enumerate(starts):
        last = min(first + horizon - 1, instance.periods)
        ahead = Subhorizon(instance, first, last, plan)
        seconds = max(run.seconds_left() / (len(starts) - done), LEAST_SECONDS)
        try:
            solution = solve(ahead.instance, inner, seconds=seconds)
        except InfeasibleError as error:
            if len(starts) == 1:
                raise
            # The whole instance may well have a plan, so this must not count as a proof that it has none.
            problem = f"the rolling plan cannot keep the limits of periods {first} to {last}"
            raise InputError(f"{problem}; try a longer horizon") from error
        revised = ahead.whole_plan(solution.plan)
        changes += _orders_until(revised, planned_until) != _orders_until(plan, planned_until)
        plan, planned_until = revised, last
        stopped_by = stopped_by or solution.stopped_by
        efforts.append(solution.effort)
    counters = {"solves": len(starts), "plan_changes": changes}
    return Outcome(plan, effort=_total(efforts), stopped_by=stopped_by, counters=counters)


def _orders_until(plan: Plan, period: int) -> list[Order]:
    return [order for order in plan.orders if order.period <= period]


def _total(efforts: list[Effort]) -> Effort:
    """Return the sum of each count, or None for one that some solve lacks."""
    return Effort(*(None if None in counts else sum(counts) for counts in zip(*efforts, strict=True)))
