"""Numbers, keys and sweeps in words, the same in figures, tables and the page."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from lotstudy.analysis.savings import Answers
from lotstudy.analysis.statistics import Fit, Shape
from lotstudy.analysis.sweeps import Sweep
from lotstudy.config.family import Family
from lotstudy.core.naming import name_by_values, slug
from lotstudy.generation.parameters import SYMBOLS

MEASURE_NAMES = {"states": "states", "transitions": "transitions", "cpu_seconds": "CPU time"}
AVOIDABLE = "The avoidable cost is the total cost less that of buying each demand at its lowest possible price."
ROUNDING = (
    "Each capacity is rounded down to a multiple of the given number, and its freight stays. The loss is the rise of "
    "the least cost found, as a mean over the replicates; the effort saved is a ratio of means. Both are against the "
    "first value. Such a plan also fits the true containers, where repacking it could win some of the loss back."
)
WINDOWS = (
    "The same demands get windows that open ever earlier. The saving is the fall of the least cost found, against "
    "the narrowest windows, as a mean over the replicates."
)
SHARING = (
    "The same demands are split over ever more products. Planned alone, each product has its own optimal plan and "
    "its own containers. The saving is that of the best joint plan found, as a mean over the replicates."
)
RULES = (
    "The same demands must be ordered in packs, or with a minimum. The extra cost is the rise of the least cost found, "
    "against no such rule at the same windows, as a mean over the replicates. What wider windows win back is the share "
    "by which that mean falls, in money."
)
_AXES = {
    "periods": "Number of periods, T",
    "demands": "Number of demands, M",
    "container_types": "Number of container types, N",
    "gcd": "GCD of the capacities, W",
    "window_width": "Window width (periods)",
    "min_quantity": "Smallest demand (units)",
    "max_quantity": "Largest demand (units)",
    "smallest_container": "Smallest container (units)",
    "largest_container": "Largest container (units)",
    "unit_size": "Size of a counted unit",
    "season_length": "Season (periods)",
    "round_down_to": "Capacities rounded down to (units)",
    "total_demand": "Total demand, D",
    "products": "Number of products",
    "limit_seconds": "Time limit (s)",
    "pack_size": "Pack size (units)",
    "minimum_order": "Minimum order (units)",
}


class Gap(NamedTuple):
    """One of the two measures of a gap: the `prefix` of its columns, and its words."""

    prefix: str
    of: str
    axis: str

    @property
    def percent(self) -> str:
        """Its column, in percent."""
        return f"{self.prefix}gap_percent"

    @property
    def header(self) -> str:
        """The unit, at the head of a column."""
        return f"({self.axis})" if self.prefix else "(%)"

    def measure(self, reference: str = "") -> str:
        """Its measure in a view: from the optimum, or "to_best" or "to_bound"."""
        return f"gap_{self.prefix}{reference}".removesuffix("_")

    @property
    def share(self) -> str:
        """As in a caption."""
        return f"as a share {self.of}"


GAPS = {
    "whole": Gap("", "of the whole cost", "% of cost"),
    "avoidable": Gap("avoidable_", "of the avoidable cost", "% of avoidable cost"),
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


def fixed(value: float, decimals: int) -> str:
    """With so many decimals.

    >>> fixed(-1234.5, 2), fixed(math.nan, 1), fixed(math.inf, 0)
    ('−1,234.50', '–', '∞')
    """
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞" if value > 0 else "−∞"
    return f"{value:z,.{decimals}f}".replace("-", "−")


def common_decimals(values: Iterable[float], digits: int = 3) -> int:
    """For a column: enough that its largest value has so many significant digits, and its smallest two.

    The smallest gets at most three decimals more than the largest needs. Whole numbers get none.

    >>> common_decimals([123.4, 0.56]), common_decimals([0.0, 2.0]), common_decimals([9.1, 1e-9])
    (2, 0, 5)
    """
    sizes = [abs(value) for value in values if math.isfinite(value) and value]
    if all(size == round(size) for size in sizes):
        return 0
    of_largest, of_smallest = (
        max(0, n - 1 - math.floor(math.log10(x))) for n, x in ((digits, max(sizes)), (2, min(sizes)))
    )
    return max(of_largest, min(of_smallest, of_largest + 3))


def column(values: Iterable[Any], digits: int = 3) -> list[str]:
    """Numbers with the same decimals."""
    numbers = [math.nan if pd.isna(value) else float(value) for value in values]
    decimals = common_decimals(numbers, digits)
    return [fixed(value, decimals) for value in numbers]


def listed(items: Sequence[str]) -> str:
    """a, b and c."""
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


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
    """As in a table."""
    ends = interval_ends(fit)
    return exponent(fit.slope) + (f" [{', '.join(ends)}]" if ends else "")


def r_squared(shape: Shape) -> str:
    """Rounded down, so that only a perfect fit reads as 1."""
    return "–" if math.isnan(shape.r_squared) else f"{math.floor(1000 * shape.r_squared + 1e-9) / 1000:.3f}"


def local_slopes(shape: Shape) -> str:
    """From the least to the most."""
    return f"{exponent(shape.least_slope)} to {exponent(shape.most_slope)}"


def power(value: float) -> str:
    """Two digits and a power of ten.

    >>> power(5.63e14)
    '5.6 × 10¹⁴'
    """
    digits, ten = f"{value:.1e}".split("e")
    return f"{digits} × 10{str(int(ten)).translate(str.maketrans('-0123456789', '⁻⁰¹²³⁴⁵⁶⁷⁸⁹'))}"


def percent(value: float) -> str:
    """Two significant digits, with the sign %."""
    return f"{number(value, 2)}%" if math.isfinite(value) else number(value)


def duration(seconds: float) -> str:
    """In the unit that suits it.

    >>> duration(1.8e-10), duration(0.0011), duration(200_000)
    ('0.18 ns', '1.1 ms', '2.3 days')
    """
    units = {"days": 86_400, "hours": 3600, "minutes": 60, "s": 1, "ms": 1e-3, "µs": 1e-6}
    unit = next((unit for unit, size in units.items() if seconds >= size * (2 if size > 1 else 1)), "ns")
    return f"{number(seconds / units.get(unit, 1e-9), 2)} {unit}"


def counted(count: int, noun: str) -> str:
    """1 run, 2 runs."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def plain(value: Any) -> str:
    """A grid value as its file would give it."""
    return f"{value:.12g}" if isinstance(value, float) else "none" if value is None else str(value)


def key_name(key: str, family: Family | None = None) -> str:
    """The family's label for it, or the paper's symbol if the key has one."""
    return (family and family.labels.get(key)) or (SYMBOLS | {"limit_seconds": "time limit"}).get(
        key, key.replace("_", " ")
    )


def full_name(key: str, family: Family) -> str:
    """The same in a title, where a symbol comes with its meaning."""
    if key in SYMBOLS and key not in family.labels:
        name = _AXES[key].replace(",", "")
        return name if name[1].isupper() else name[0].lower() + name[1:]
    return key_name(key, family)


def level_name(key: str, level: Any, family: Family) -> str:
    """Such as T = 24."""
    name = heading(key, family)
    return f"{name}: {level}" if isinstance(level, str) else f"{name} = {plain(level)}"


def heading(key: str, family: Family | None = None) -> str:
    """The same at the head of a column."""
    if family and key in family.source.factors and len(key) <= 3:  # an abbreviation, such as tbo
        return capitalised(family.labels[key]) if key in family.labels else key
    is_in_seconds = key == "limit_seconds" and not (family and key in family.labels)
    return _AXES[key] if is_in_seconds else capitalised(key_name(key, family))


def capitalised(name: str) -> str:
    """With a capital, if it starts with a word and not with a symbol."""
    return name[0].upper() + name[1:] if re.match("[a-z]{3}", name) else name


def axis_name(key: str, family: Family | None = None) -> str:
    """With its unit, if the key has one."""
    return heading(key, family) if key not in _AXES or (family and key in family.labels) else _AXES[key]


def setting(sweep: Sweep, *, brief: bool = False) -> str:
    """Where the family's other swept keys are held. In brief, a value that is a word stands without its key."""
    return ", ".join(
        value if brief and isinstance(value, str) else f"{key_name(key, sweep.family)} = {plain(value)}"
        for key, value in sweep.fixed.items()
    )


def held(sweep: Sweep, about: str = "≈") -> str:
    """The sizes that stay the same along a sweep. One that differs between replicates has its mean."""
    return ", ".join(
        f"{SYMBOLS[size]} {'=' if sweep.runs[size].nunique() == 1 else about} {mean:,.0f}"
        for size, mean in sweep.held.items()
    )


def source(sweep: Sweep) -> str:
    """Where the numbers of a finding come from."""
    return f"family {sweep.family.name}" + (f" at {setting(sweep)}" if sweep.fixed else "")


def recurrence(sweep: Sweep) -> str:
    """What a caption calls the paper's algorithm: the user's label for it, if there is one."""
    return "Seo and Lee's recurrence" if sweep.paper in ("", "paper") else sweep.paper


def by_setting(answers: Answers) -> pd.DataFrame:
    """The answers of a family's sweeps as one table, whose first column tells them apart."""
    table = pd.concat([data.assign(setting=setting(sweep)) for sweep, data in answers], ignore_index=True)
    return table[["setting", *table.columns[:-1]]]


def origin(sweep: Sweep) -> str:
    """The sentences that end a caption, on the instances."""
    sizes = sweep.runs.groupby("x", dropna=False)["instance_id"].nunique()
    instances = ("" if sizes.min() == sizes.max() else f"{sizes.min():,} to ") + counted(sizes.max(), "instance")
    return f"Each value covers {instances}. {circumstances(sweep, with_slice=True)}".strip()


def circumstances(sweep: Sweep, *, with_slice: bool = False) -> str:
    """What is held fixed along a sweep, and what is not."""
    others = [
        f"{key_name(key, sweep.family)} = {plain(value)}" for key, value in sweep.fixed.items() if key not in sweep.held
    ]
    fixed_sizes = ", ".join(filter(None, [held(sweep), *(others if with_slice else [])]))
    sentences = [f"Throughout, {fixed_sizes}."] if fixed_sizes else []
    moving = [SYMBOLS[size] for size in SYMBOLS if size not in (*sweep.held, sweep.key)]
    moving += [key_name(key, sweep.family) for key in sweep.moving if key not in (*SYMBOLS, "capacities")]
    if moving:
        verb = "changes" if len(moving) == 1 else "change"
        sentences.append(f"{capitalised(listed(moving))} {verb} with {key_name(sweep.key, sweep.family)}.")
    return " ".join(sentences)


def file_stem(sweep: Sweep, kind: str, setting: str = "") -> str:
    """FAMILY-KIND-KEY, any setting's name, and the values of the other swept keys."""
    parts = sweep.family.slug, "counted" if sweep.counted else kind, slug(sweep.key), setting
    return "-".join(filter(None, parts)) + slice_name(sweep)


def slice_name(sweep: Sweep) -> str:
    """By the keys' names, so that their order in the grid does not matter."""
    return name_by_values("", dict(sorted(sweep.fixed.items())))
