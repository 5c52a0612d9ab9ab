"""How the effort of `paper` depends on W."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lotstudy.analysis.effort_law import law_along
from lotstudy.analysis.statistics import Means, fit_power_law
from lotstudy.analysis.sweeps import Sweep
from lotstudy.analysis.time_model import PARTS, TimeModel, fit_time_model
from lotstudy.report import wording
from lotstudy.report.findings.finding import Finding
from lotstudy.report.tables import Table, effort_table, exponent_table, plain_table
from lotstudy.report.wording import counted, duration, exponent, number

UNITS = dict(zip(PARTS, ("run", "block", "state", "transition"), strict=True))


def on_gcd(sweeps: list[Sweep]) -> Iterator[Finding]:
    """From the largest sweep over W that was solved, and the largest that was counted."""
    fitted = [s for s in sweeps if s.key == "gcd" and (curve := s.curves.get(("paper", "transitions"))) and curve.fit]
    solved, unsolved = (
        max(
            (s for s in fitted if s.counted == kind),
            key=lambda s: (len(s.runs), s.runs["transitions"].sum()),
            default=None,
        )
        for kind in (False, True)
    )
    model = None
    if solved:
        yield Finding(f"{_against_the_law(solved)} {wording.origin(solved)}", [effort_table(solved)])
        yield Finding(_slopes(solved), [exponent_table(sweeps), _law_table(solved)])
        if model := fit_time_model(solved):
            yield Finding(_time(solved, model), [effort_table(solved), *_time_tables(solved, model)])
    if unsolved:
        yield _counted(unsolved, solved, model)


def _fitted_points(sweep: Sweep) -> pd.DataFrame:
    curve = sweep.curves["paper", "transitions"]
    return curve.points.assign(law=law_along(sweep, curve))[curve.points["in_fit"]]


def _against_the_law(sweep: Sweep) -> str:
    points = _fitted_points(sweep)
    gcd, means, law = (points[column].to_numpy(float) for column in ("x", "mean", "law"))
    change = f"fall {number(means[0] / means[-1])}" if means[0] > means[-1] else f"rise {number(means[-1] / means[0])}"
    left_out = len(sweep.values) - len(points)
    return (
        f"From W = {gcd[0]:.0f} to W = {gcd[-1]:.0f}, the transitions of the blocks C(s,t) {change}-fold. Their means "
        f"lie within {np.ceil(1000 * np.abs(means / law - 1).max()) / 10:.1f}% of the effort law (3 − 2/W)/W², scaled "
        f"to meet the first."
    ) + (f" This leaves out {counted(left_out, 'value')} of W with unfinished runs." if left_out else "")


def _law_slope(sweep: Sweep) -> float:
    gcd, law = (_fitted_points(sweep)[column].to_numpy(float) for column in ("x", "law"))
    return fit_power_law(gcd, Means(law, np.empty((0, len(law))))).slope


def _law_table(sweep: Sweep) -> Table:
    gcd = _fitted_points(sweep)["x"]
    data = pd.DataFrame({"least_gcd": [gcd.min()], "most_gcd": [gcd.max()], "slope": [_law_slope(sweep)]})
    caption = "The slope of a log-log line through (3 − 2/W)/W² itself, at the values of W in the fit."
    headers = {"least_gcd": "From W", "most_gcd": "To W", "slope": "Slope"}
    return plain_table(wording.file_stem(sweep, "law"), "The slope of the effort law", caption, data, headers)


def _slopes(sweep: Sweep) -> str:
    slopes, bent = [], []
    for name, measure, _, fit, shape in sweep.curves.values():
        if name == "paper" and fit:
            ends = wording.interval_ends(fit)
            notes = [f"95% interval {' to '.join(ends)}"] if ends else []
            if shape:
                notes.append(wording.shape_in_words(shape))
            slope = f"{exponent(fit.slope)} for {wording.MEASURE_NAMES[measure]}"
            slopes.append(f"{slope} ({'; '.join(notes)})" if notes else slope)
            if shape and shape.bends:
                bent.append(wording.MEASURE_NAMES[measure])
    text = f"Over that range, a straight log-log fit for paper has the slope {_listed(slopes)}."
    if bent:
        text += f" The points for {_listed(bent)} bend, so they follow no power law, and a slope is only their average."
    text += (
        f" The law for the transitions has a slope of {exponent(_law_slope(sweep))} there, and tends to −2 only as W "
        "grows."
    )
    if (exact := sweep.curves.get(("exact", "cpu_seconds"))) and exact.fit:
        fitness = f", with {wording.shape_in_words(exact.shape)}" if exact.shape else ""
        text += f" The CPU time of exact has a slope of {wording.slope_with_interval(exact.fit)}{fitness}."
    return text


def _time(sweep: Sweep, model: TimeModel) -> str:
    curve = sweep.curves["paper", "cpu_seconds"]
    over_law = (curve.points["mean"] / law_along(sweep, curve))[curve.points["in_fit"]].iloc[-1]
    first, last = model.runs.iloc[0], model.runs.iloc[-1]
    rates = [f"{duration(rate)} a {UNITS[part]}" for part, rate in model.rates.items()]

    def shares(row: "pd.Series[float]") -> str:
        return _listed([f"{100 * row[part] / row['fitted']:.0f}%" for part in PARTS])

    return (
        f"At W = {last['gcd']:.0f}, paper takes {number(over_law, 2)} times the CPU time that the law for the "
        f"transitions would give it, since a run also has work that shrinks more slowly or not at all. A model of "
        f"{_listed(rates)} meets the mean times that it was fitted to within "
        f"{np.ceil(model.runs['residual_percent'].abs().max()):.0f}%, and those of the blocks of one length within "
        f"{np.ceil(model.runs['widest_block_residual_percent'].max()):.0f}%. These four parts make up {shares(first)} "
        f"of the fitted time at W = {first['gcd']:.0f}, and {shares(last)} at W = {last['gcd']:.0f}. The rates hold "
        "for this machine and this family alone."
    )


def _time_tables(sweep: Sweep, model: TimeModel) -> list[Table]:
    times = [*PARTS, "fitted", "cpu_seconds"]
    data = model.runs.assign(**{f"{name}_ms": 1000 * model.runs[name] for name in times}).drop(columns=times)
    headers = {"gcd": "W"} | {f"{name}_ms": f"{name.capitalize()}\n(ms)" for name in times[:-1]}
    headers |= {"cpu_seconds_ms": "Measured\n(ms)", "residual_percent": "Residual\n(%)"}
    headers |= {"widest_block_residual_percent": "Widest, of\nblocks (%)"}
    caption = f"The fitted parts of the CPU time of paper, beside its arithmetic mean. {wording.origin(sweep)}"
    rates = pd.DataFrame({"unit": UNITS.values(), "nanoseconds": [1e9 * rate for rate in model.rates.values()]})
    method = (
        "The last three are a non-negative least-squares fit, on relative errors, to the mean seconds of the blocks of "
        f"each W and length. The first is then fitted to the runs. {wording.origin(sweep)}"
    )
    return [
        plain_table(wording.file_stem(sweep, "time-parts"), "The parts of the time", caption, data, headers),
        plain_table(
            wording.file_stem(sweep, "time-rates"),
            "The rates of the time model",
            method,
            rates,
            {"unit": "Each", "nanoseconds": "Takes (ns)"},
        ),
    ]


def _counted(sweep: Sweep, solved: Sweep | None, model: TimeModel | None) -> Finding:
    first = _fitted_points(sweep).iloc[0]
    text = (
        f"At T = {sweep.runs['periods'].max():,} and W = {first['x']}, paper would need {wording.power(first['mean'])} "
        "transitions an instance, counted without solving."
    )
    tables = [effort_table(sweep)]
    if solved and model and model.rates["transitions"]:
        seconds = model.rates["transitions"] * first["mean"]
        text += f" As a rough extrapolation of the rate fitted above, they alone would take {duration(seconds)}."
        tables.append(_time_tables(solved, model)[1])
    return Finding(f"{text} {_against_the_law(sweep)} {wording.origin(sweep)}", tables)


def _listed(items: list[str]) -> str:
    return " and ".join([", ".join(items[:-1]), items[-1]] if len(items) > 1 else items)
