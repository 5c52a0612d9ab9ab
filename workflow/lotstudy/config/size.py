"""Refuse a family that would swamp the machine, from its numbers alone."""

from decimal import Decimal

from lotsizer.algorithms import TABLE_ALGORITHMS
from lotsizer.errors import InputError
from lotsizer.model.fields import MAX_QUANTITY
from lotsizer.model.horizon import MAX_PERIODS
from lotsizer.model.instance import MAX_DEMANDS
from lotstudy.config.family import Family
from lotstudy.generation.formulas import FormulaParameters
from lotstudy.generation.parameters import Parameters
from lotstudy.generation.quantities import QUANTITIES

MAX_POINTS = 100_000
MAX_INSTANCES = 1_000_000
MAX_STORED_GB = 100
MAX_SHARD_BYTES = 50 * 10**6
BYTES_PER_RUN = 800
BYTES_PER_BLOCK = 130  # in the journal and in both Parquet files
MEMORY_PER_STORED_BYTE = 20


def instance_bytes(point: Parameters) -> int:
    """About what an instance takes on disk."""
    price_moves = point.price_variation or point.price_trend != "constant"
    varying = sum(map(bool, (point.setup_variation, price_moves, point.holding_variation)))
    varying += point.container_types if point.freight_variation else 0
    if isinstance(point, FormulaParameters):  # at most
        varying += sum(
            point.container_types if name == "container_cost" else 1
            for name in point.formulas
            if name in QUANTITIES and QUANTITIES[name].by_period
        )
    return (
        500
        + 50 * point.demand_count
        + (point.products - 1) * 12 * (8 + point.periods * varying)
        + 12 * point.periods * varying
    )


def check_count(family: Family) -> None:
    """Run this before the grid is enumerated."""
    points = family.source.crossed_count
    points = points if points > MAX_POINTS else family.source.point_count
    if points > MAX_POINTS or points * family.replicates > MAX_INSTANCES:
        size = points * family.replicates * (instance_bytes(Parameters()) + BYTES_PER_RUN * family.runs_per_instance)
        raise InputError(
            f"grid: {points:,} points × {family.replicates:,} replicates make "
            f"{points * family.replicates:,} instances, about {_gigabytes(size)} on disk; the limits are "
            f"{MAX_POINTS:,} points and {MAX_INSTANCES:,} instances, so sweep fewer values or lower replicates"
        )


def check_size(family: Family, points: list[Parameters]) -> None:
    """Hold each instance, and then all together, against the limits."""
    stored, tables = 0, sum(entry in TABLE_ALGORITHMS for entry in family.algorithms.values())
    for point in points:
        units = point.demand_count * (round((point.max_quantity + 1) / point.unit_size) - 1)
        units = round(point.total_demand / point.unit_size) if point.total_demand else units
        if point.periods > MAX_PERIODS or point.demand_count > MAX_DEMANDS or units > MAX_QUANTITY:
            memory = (instance_bytes(point) + 8 * point.periods) * MEMORY_PER_STORED_BYTE
            raise InputError(
                f"grid: an instance with {point.periods:,} periods and {point.demand_count:,} demands of up to "
                f"{units:,} units in all would take about {_gigabytes(memory)} of memory; the limits are "
                f"{MAX_PERIODS:,} periods, {MAX_DEMANDS:,} demands and {MAX_QUANTITY:,} units, so lower them"
            )
        blocks = point.periods * (point.periods + 1) // 2
        kept = tables * min(
            blocks * BYTES_PER_BLOCK, int(2e6 * family.limits.memory_mb)
        )  # a larger table is never built
        stored += family.replicates * (instance_bytes(point) + kept + BYTES_PER_RUN * family.runs_per_instance)
    if stored > MAX_STORED_GB * 10**9:
        raise InputError(
            f"grid: its instances and results would take about {_gigabytes(stored)} on disk; the limit is "
            f"{MAX_STORED_GB} GB, so lower replicates or the sizes"
        )


def _gigabytes(size: int) -> str:
    return f"{Decimal(size) / 10**9:,.2f} GB"
