"""Numbers, keys and sweeps in words, the same in figures, tables and the page."""

import math
from typing import Any

from lotstudy.analysis.statistics import Fit
from lotstudy.analysis.sweeps import Sweep
from lotstudy.core.naming import slug
from lotstudy.generation.parameters import SYMBOLS

MEASURE_NAMES = {"states": "states", "transitions": "transitions", "cpu_seconds": "CPU time"}
_AXES = {
    "periods": "Horizon T (periods)",
    "demands": "Demands M (count)",
    "container_types": "Container types N (count)",
    "gcd": "GCD of the capacities, W (units)",
    "window_width": "Widest window, L − E (periods)",
    "min_quantity": "Smallest demand (units)",
    "max_quantity": "Largest demand (units)",
    "smallest_container": "Smallest container (units)",
    "largest_container": "Largest container (units)",
    "unit_size": "Size of a counted unit (share)",
    "season_length": "Season (periods)",
}


def number(value: float, digits: int = 3) -> str:
    """Round to significant digits, but never within the whole part, and write no exponent.

    >>> number(1234.5), number(0.000123456), number(2.0), number(math.nan)
    ('1,234', '0.000123', '2.00', '–')
    """
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "infinite"
    decimals = max(0, digits - 1 - int(f"{value:.{digits - 1}e}".split("e")[1])) if value else 0
    return f"{value:,.{decimals}f}".replace("-", "−")


def exponent(value: float) -> str:
    """Two decimals, with a real minus sign."""
    return f"{value:z.2f}".replace("-", "−")


def interval_ends(fit: Fit) -> list[str]:
    """Rounded outwards, so that a narrow interval never reads as a single point; empty if there is no interval.

    >>> interval_ends(Fit(-1.741, -1.743, -1.738, 1))
    ['−1.75', '−1.73']
    """
    if math.isnan(fit.low):
        return []
    return [exponent(math.floor(100 * fit.low + 1e-6) / 100), exponent(math.ceil(100 * fit.high - 1e-6) / 100)]


def slope_with_interval(fit: Fit) -> str:
    """As in a sentence."""
    ends = interval_ends(fit)
    return exponent(fit.slope) + (f" (95% interval {' to '.join(ends)})" if ends else "")


def counted(count: int, noun: str) -> str:
    """1 run, 2 runs."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def plain(value: Any) -> str:
    """A grid value as its file would give it."""
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def key_name(key: str) -> str:
    """The paper's symbol, if the key has one."""
    return SYMBOLS.get(key, key.replace("_", " "))


def axis_name(key: str) -> str:
    """With its unit, if the key has one."""
    return _AXES.get(key, key.replace("_", " ").capitalize())


def setting(sweep: Sweep, *, brief: bool = False) -> str:
    """Where the family's other swept keys are held. In brief, a value that is a word stands without its key."""
    return ", ".join(
        value if brief and isinstance(value, str) else f"{key_name(key)} = {plain(value)}"
        for key, value in sweep.fixed.items()
    )


def origin(sweep: Sweep) -> str:
    """The sentence that ends a caption."""
    held = f" at {setting(sweep)}" if sweep.fixed else ""
    mixed = " Its times come from several kinds of processor." if sweep.runs["cpu"].nunique() > 1 else ""
    return f"Family {sweep.family.name}{held}; {counted(sweep.family.replicates, 'replicate')}.{mixed}"


def file_stem(sweep: Sweep, kind: str) -> str:
    """FAMILY-KIND-KEY, and the sweep's number if other keys are swept too."""
    return f"{sweep.family.slug}-{kind}-{slug(sweep.key)}" + (f"-{sweep.number}" if sweep.fixed else "")
