"""What a view calls its measures, how it writes their values, and its caption."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from lotstudy.analysis.statistics import MOST_BEND
from lotstudy.analysis.views import POOLED, Values, place
from lotstudy.config.measures import Statistic, measure_of
from lotstudy.config.view_keys import is_option, options_of
from lotstudy.report import wording

_BEFORE_THE_LABEL = {
    "mean": "Mean",
    "geomean": "Geom. mean",
    "shifted_geomean": "Shifted geom. mean",
    "median": "Median",
    "std": "Std. dev. of",
    "min": "Min.",
    "max": "Max.",
    "count": "Instances with",
    "sum": "Total",
}
_MEANS = {"mean": "arithmetic", "geomean": "geometric"}
_DEFINITIONS = {
    "gap": "The gap is the excess over the optimal cost, in percent of it.",
    "gap_avoidable": "The gap is the excess over the optimal cost.",
    "optimal": "Optimal counts the instances on which the plan has the proven optimal cost.",
    "best": "Best counts the instances on which no known plan is cheaper.",
    "proven": "Proven counts the instances on which the algorithm proved its own plan optimal.",
    "missed": "Above best cost is the share of the instances on which a cheaper plan is known.",
}
_IN_A_TITLE = {
    "optimal": "Number of optimal plans",
    "best": "Number of best plans",
    "proven": "Number of proven optima",
    "at_limit": "Number of runs at a limit",
    "missed": "Share of plans above the best cost",
}
SLOWEST_IN_MILLISECONDS = 10  # seconds
MOST_NAMED = 3  # algorithms in a note


class Scale(NamedTuple):
    """How a statistic is shown: its name, and the unit and the factor that go with it."""

    name: str
    unit: str
    factor: float
    logarithmic: bool

    @property
    def heading(self) -> str:
        """Of an axis or a column."""
        return f"{self.name} ({self.unit})" if self.unit else self.name


def scale_of(values: Values, statistic: Statistic) -> Scale:
    """A table has times in milliseconds, if some are short and none is long."""
    measure, view = statistic.measure, values.view
    name = values.family.labels.get(statistic.column, measure.label)
    if statistic.is_bare:
        name = wording.capitalised(name)
    else:
        name = f"{_BEFORE_THE_LABEL[statistic.average]} {_within_a_sentence(name, values, statistic)}"
    if view.relative_to and statistic.average != "count":
        return Scale(f"{name} relative to {view.relative_to}", "", 1, measure.scale == "log")
    if measure.unit == "s" and view.kind == "table":
        seconds = values.table.loc[values.table["measure"] == statistic.text, "value"]
        if view.digits is None and seconds.max() < SLOWEST_IN_MILLISECONDS and seconds.min() < 0.1:
            return Scale(name, "ms", 1000, True)
        if view.digits is not None and seconds.min() < 10.0 ** (1 - view.digits):
            return Scale(name, "ms", 1000, True)
    return Scale(name, measure.unit, 100 if measure.unit == "%" else 1, measure.scale == "log")


def value_texts(values: Values, statistic: Statistic, numbers: Sequence[float]) -> list[str]:
    """Some values of a statistic in its unit, all with the same number of decimals."""
    factor, view = scale_of(values, statistic).factor, values.view
    digits = statistic.measure.digits if not view.relative_to or statistic.average == "count" else None
    everything = factor * values.table.loc[values.table["measure"] == statistic.text, "value"].to_numpy()
    if statistic.average in ("count", "sum") and digits is None and np.allclose(everything, everything.round(1)):
        digits = 0 if np.allclose(everything, everything.round()) else 1
    elif statistic.average == "sum" and digits is None:
        digits = 1
    digits = view.digits if view.digits is not None and statistic.average not in ("count", "sum") else digits
    decimals = wording.common_decimals(everything) if digits is None else digits
    texts, least = [wording.fixed(factor * number, decimals) for number in numbers], 10.0**-decimals
    if statistic.measure.unit != "%":
        return texts
    # A gap that reads as zero would claim that every plan is optimal.
    is_tiny = (0 < factor * number < least / 2 for number in numbers)
    return [f"<{wording.fixed(least, decimals)}" if tiny else text for text, tiny in zip(texts, is_tiny, strict=True)]


def title_of(values: Values) -> str:
    """The user's caption, or else what is shown by what."""
    view = values.view
    if view.caption:
        return view.caption.strip().removesuffix(".")
    ours = {s.column: _IN_A_TITLE.get(s.column, measure_of(s.column).label) for s in view.statistics}
    names = {column: values.family.labels.get(column, name) for column, name in ours.items()}
    statistics = {statistic.column: statistic for statistic in view.statistics}
    within = [_within_a_sentence(name, values, statistics[column]) for column, name in names.items()]
    what = wording.capitalised(wording.listed(within))
    if view.kind == "profile":
        what = f"Performance profiles of {wording.listed(within)}"
    if len(values.series) == 1 or view.kind == "scatter":
        what += f" of {wording.listed(list(values.series))}"
    if view.relative_to:
        what += f", relative to {view.relative_to}," if view.keys else f", relative to {view.relative_to}"
    keys = [wording.full_name(key, values.family) for key in view.keys]
    return f"{what} by {wording.listed(keys)}" if keys else what


def notes_on_method(values: Values) -> list[str]:
    """Which instances a value is over, and what the averages and measures are."""
    view, family, notes = values.view, values.family, []
    if view.filter:
        kept = (
            f"{wording.key_name(key, family)} = {', '.join(map(wording.plain, v))}" for key, v in view.filter.items()
        )
        notes.append(f"For {wording.listed(list(kept))}.")
    columns = [statistic.column for statistic in view.statistics]
    notes += dict.fromkeys(_DEFINITIONS[c] for c in columns if c in _DEFINITIONS and c not in family.labels)
    if any("avoidable" in column for column in columns):
        notes.append(wording.AVOIDABLE)
    sizes = values.table["instances"]
    subject = {"table": "entry", "lines": "point", "box": "box"}.get(view.kind)
    if subject is None:
        notes.append(f"The figure covers {wording.counted(values.runs['instance_id'].nunique(), 'instance')}.")
    elif sizes.nunique() == 1:
        notes.append(f"Each {subject} covers {wording.counted(sizes.iloc[0], 'instance')}.")
    elif view.kind != "table":  # which has a column for them
        notes.append(f"Each {subject} covers between {sizes.min():,} and {sizes.max():,} instances.")
    notes += _confounding(values)
    if view.relative_to:
        notes.append("Ratios are taken instance by instance.")
    if view.kind in ("table", "lines", "box"):
        notes += _averages(values)
    notes += _seeds(values)
    for key in (key for key in view.keys if is_option(family, key)):
        if (values.table[place(key)] == POOLED).any():
            notes.append(
                f"Where {wording.key_name(key, family)} is not given, its settings are averaged on each instance."
            )
        if lacking := [name for name, label in values.series.items() if key not in options_of(family, label)]:
            verb = "does" if len(lacking) == 1 else "do"
            notes.append(f"{wording.listed(lacking)} {verb} not depend on {wording.key_name(key, family)}.")
    infeasible = values.runs.loc[values.runs["status"] == "infeasible", "instance_id"].nunique()
    if infeasible and any(statistic.measure.kind not in ("time", "fact") for statistic in view.statistics):
        notes.append(f"Instances without a feasible plan, {infeasible:,} in all, count only in the times.")
    return notes


def notes_on_marks(values: Values) -> list[str]:
    """What has become of the runs that did not finish, and of the values that are not known."""
    table, notes = values.table, []
    kinds = table["measure"].map({statistic.text: statistic.measure.kind for statistic in values.view.statistics})
    failed, at_limit = table["failed"] > 0, table["marked"] > table["failed"]
    if values.view.kind == "table":
        notes += [f"*\u00a0Includes runs that {_stopped(values)}."] if at_limit.any() else []
        notes += [
            "†\u00a0Includes failed runs, which count at their time limit and leave other values unknown."
        ] * bool(failed.any())
    elif (failed | at_limit).any():
        endings = " or ".join([_stopped(values)] * bool(at_limit.any()) + ["failed"] * bool(failed.any()))
        notes.append(f"A hollow marker includes runs that {endings}.")
        is_withheld = table["marked"].gt(0) & table["value"].isna()
        is_partly = table["marked"].between(1, table["instances"] - 1) & (values.view.kind == "lines")
        if values.view.kind != "scatter" and (is_withheld | is_partly).any():
            notes[-1] = notes[-1].removesuffix(".") + "; k/n says on how many of the instances."
            notes += ["It stands at the top where there is no value."] * bool(is_withheld.any())
        notes += ["A failed run counts at its time limit."] if (failed & (kinds == "time")).any() else []
        notes += ["Any other value that such a run would be part of is left out."] * bool(
            (table["marked"].gt(0) & (kinds != "time") & (failed | (kinds != "counter"))).any()
        )
    needs_optimum = table["measure"].isin(
        [s.text for s in values.view.statistics if s.column in ("gap", "gap_avoidable") and s.average != "geomean"]
    )
    if (needs_optimum & table["value"].isna() & ~failed).any() and not values.view.relative_to:
        notes.append("A gap is given only where the optimum of every instance is proven.")
    unknown = set(table.loc[table["value"].isna() & (table["marked"] == 0), "measure"])
    for statistic in (statistic for statistic in values.view.statistics if statistic.text in unknown):
        if statistic.average == "geomean" and (values.run_values(statistic) <= 0).any():
            notes.append("A geometric mean is given only where no instance has the value zero.")
        elif values.view.relative_to:
            notes.append(f"A ratio is given only where {values.view.relative_to} is above zero on every instance.")
        elif statistic.column not in ("gap", "gap_avoidable") and values.view.kind == "table":
            notes.append("A dash stands for a value that is not known for every instance.")
    return list(dict.fromkeys(notes))


def _stopped(values: Values) -> str:
    """With the time limit, if only one has stopped any run."""
    stopped = values.runs[values.runs["limit_hit"].notna()]
    if set(stopped["limit_hit"]) == {"time"} and len(limits := set(stopped["limit_seconds"])) == 1:
        return f"were stopped at the time limit of {wording.plain(limits.pop())}\u00a0s"
    return "were stopped at a limit"


def _seeds(values: Values) -> list[str]:
    """How often the randomised algorithms ran, and what became of those runs."""
    counts = {name: len(values.family.variant(label).seeds) for name, label in values.series.items()}
    if "seed" in (*values.view.keys, *values.view.filter) or not (names := [n for n in counts if counts[n] > 1]):
        return []
    numbers = sorted({counts[name] for name in names})
    times = "twice" if numbers == [2] else f"{' or '.join(map(str, numbers))} times"
    who = wording.listed(names) if len(names) <= MOST_NAMED else "The randomised algorithms"
    extremes = [statistic.average in ("min", "max") for statistic in values.view.statistics]
    if values.view.kind == "profile" or all(extremes):
        return [f"{who} ran {times} on each instance, and each run counts."]
    but = ", except in a minimum or maximum" if any(extremes) else ""
    return [f"{who} ran {times} on each instance; those runs are averaged first{but}."]


def notes_on_fits(table: pd.DataFrame) -> list[str]:
    """For a view with `fit`."""
    notes = []
    if table["fit"].notna().any():
        notes.append("Straight lines are least-squares fits on log-log axes.")
    if any(fit and shape and shape.bends for fit, shape in zip(table["fit"], table["shape"], strict=True)):
        notes.append(f"A curve that bends does not follow a power law: its local slopes differ by over {MOST_BEND}.")
    if any(shape and shape.turns for shape in table["shape"]):
        notes.append("A curve that both falls and rises has no fit.")
    return notes


def _confounding(values: Values) -> list[str]:
    """Where the cases or the exclusions give a level other instances than its neighbour."""
    source, notes, unlike = values.family.source, list[str](), dict[str, list[str]]()

    def named(keys: Collection[str]) -> str:
        return wording.listed([wording.key_name(key, values.family) for key in source.swept if key in keys])

    for key, pooled in values.confounded.items():
        if equivalent := [other for other in pooled if len(source.without_equivalents([key, other])) == 1]:
            notes.append(f"{wording.capitalised(named([key, *equivalent]))} change together.")
        if others := [other for other in pooled if other not in (*equivalent, *source.derived)]:
            unlike[key] = others
    if unlike:
        what = named(*unlike.values()) if len(unlike) == 1 else "the other factors"
        averaged = f"the levels of {named(unlike)} are averaged over different values of {what}"
        notes.append(f"Not every combination is run, so {averaged}.")
    return list(dict.fromkeys(notes))


def _averages(values: Values) -> list[str]:
    """Those that no heading names."""
    by_mean: dict[str, list[str]] = {}
    notes = []
    for statistic in values.view.statistics:
        name = _within_a_sentence(
            values.family.labels.get(statistic.column, statistic.measure.label), values, statistic
        )
        if statistic.is_bare and statistic.average in _MEANS and statistic.column != "missed":
            by_mean.setdefault(_MEANS[statistic.average], []).append(name)
        elif statistic.average == "shifted_geomean":
            unit = "" if values.view.relative_to else statistic.measure.unit
            notes.append(f"The shift of {name} is {with_unit(wording.plain(values.view.shift), unit)}.")
    if by_mean:
        subject = "Markers" if values.view.kind == "box" else "Values"
        if len(by_mean) == 1 and len(values.view.measures) == sum(map(len, by_mean.values())):
            notes.insert(0, f"{subject} are {next(iter(by_mean))} means.")
        else:
            means = [f"{mean} for the {wording.listed(names)}" for mean, names in by_mean.items()]
            notes.insert(
                0,
                f"{'The markers show means, which' if subject == 'Markers' else 'Means'} are {wording.listed(means)}.",
            )
    return notes


def with_unit(text: str, unit: str) -> str:
    """As in a sentence."""
    return (
        text
        if not unit or text in ("–", wording.fixed(math.inf, 0))
        else f"{text}%"
        if unit == "%"
        else f"{text} {unit}"
    )


def _within_a_sentence(name: str, values: Values, statistic: Statistic) -> str:
    """Our own label loses its capital, unless it starts with an abbreviation."""
    is_ours = statistic.column not in values.family.labels
    return name[0].lower() + name[1:] if is_ours and not name[1:2].isupper() else name
