"""The two faster forms of `paper`: their laws, their effort against W and N, and the gaps that they bring in reach."""

from collections.abc import Iterator

import pandas as pd

from lotstudy.analysis.comparisons import summarise_gaps
from lotstudy.analysis.effort_law import RECURRENCES, transitions_by_law
from lotstudy.analysis.study import distinct_runs_of
from lotstudy.analysis.sweeps import Sweep
from lotstudy.analysis.views import SERIES, Values, place
from lotstudy.config.family import Family
from lotstudy.report import wording
from lotstudy.report.drawing.chart import Chart
from lotstudy.report.drawing.look import Look
from lotstudy.report.figures.laws import laws_chart
from lotstudy.report.findings.finding import Finding, Numbers
from lotstudy.report.findings.law import HEADERS, RATIOS
from lotstudy.report.tables import GAP_HEADERS, Table, plain_table
from lotstudy.report.views.making import values_along
from lotstudy.report.wording import AVOIDABLE, listed, number, percent

MEASURES = "transitions", "algorithm_seconds"
WELL_BELOW = 3  # W is well below T if T is at least this many times as large


def on_laws(runs: pd.DataFrame, style: Look, *, family: Family, sweeps: list[Sweep]) -> Iterator[Chart | Finding]:
    """Yield, for a family with a faster form of `paper`, how well each law holds, and the effort against W and N."""
    labels = {name: label for name in RECURRENCES if (label := family.label_of(name))}
    if set(labels) <= {"paper"}:
        return
    if finding := _ratios(family, runs, labels):
        yield finding
    for sweep in sweeps:
        if sweep.counted or not (sweep.is_along("gcd") or sweep.is_along("container_types")):
            continue
        values = values_along(sweep, measures=MEASURES, algorithms=tuple(labels.values()))
        data = _means(sweep, values)
        yield laws_chart(sweep, values, data)
        if data["transitions"].notna().all():  # an unfinished run leaves its level without a mean
            means = {name: data[data["algorithm"] == label].set_index("x") for name, label in labels.items()}
            describe, rank = (_along_gcd, 1) if sweep.key == "gcd" else (_along_container_types, 4)
            n, table = Numbers(f"{family.slug}/laws-{sweep.key}{wording.slice_name(sweep)}"), _table(sweep, data)
            yield Finding(describe(sweep, labels, means, n), [table], n, table.name, rank, family.name)


def on_one_pass_gap(runs: pd.DataFrame, style: Look, *, family: Family) -> Iterator[Finding]:
    """Yield the gap of `paper_one_pass` at the family's longest horizon, if it is known on every instance there."""
    periods = runs["periods"].max()
    own = distinct_runs_of("paper_one_pass", runs[runs["periods"] == periods])
    if own.empty or own["gap"].isna().any():
        return
    gaps, n = summarise_gaps(own), Numbers(f"{family.slug}/one-pass-gap")
    text = (
        f"In family {family.name}, at T = {n('periods', periods)}, the recurrence misses the optimum on "
        f"{n('missed', gaps['missed'])} of {n('instances', len(own))} instances. Its gap is "
        f"{n('mean-gap', percent(gaps[f'mean_{style.gap.percent}']))} {style.gap.of} on average, and "
        f"{n('largest-gap', percent(gaps[f'largest_{style.gap.percent}']))} at worst."
    )
    data = pd.DataFrame([{"periods": periods, "instances": len(own), "nested": own["nested"].sum(), **gaps}])
    headers = {"periods": "T", "instances": "Instances", "nested": "Nested", "missed": "Missed"} | GAP_HEADERS
    caption = f"The gaps of {family.label_of('paper_one_pass')}, whose cost is that of the recurrence. {AVOIDABLE}"
    table = plain_table(f"{family.slug}-one-pass-gap", "The gap at the longest horizon", caption, data, headers)
    yield Finding(text, [table], n, family=family.name)


def _ratios(family: Family, runs: pd.DataFrame, labels: dict[str, str]) -> Finding | None:
    """Return the ratios of the measured transitions to each law, unless no run has one."""
    n, rows, phrases = Numbers(f"{family.slug}/laws"), [], []
    for name, label in labels.items():
        own = distinct_runs_of(name, runs)
        ratios = (own["transitions"].astype(float) / transitions_by_law(family, own)).dropna()
        if ratios.empty:
            continue
        row = {"mean_ratio": ratios.mean(), "least_ratio": ratios.min(), "most_ratio": ratios.max()}
        for key, ratio in row.items():
            n(f"{name}/{key.replace('_', '-')}", wording.fixed(ratio, 2))
        n(f"{name}/instances", len(ratios))
        phrases.append(f"{wording.fixed(ratios.mean(), 2)} for {label}")
        rows.append({"algorithm": label, "instances": len(ratios), **row})
    if not rows:
        return None
    data = pd.DataFrame(rows)
    headers = {"algorithm": "Algorithm"} | {key: header for key, header in HEADERS.items() if key in data}
    caption = f"The transitions of the finished runs on the distinct instances with evenly spread deadlines. {RATIOS}"
    table = plain_table(f"{family.slug}-laws", "Each algorithm's effort law against its runs", caption, data, headers)
    text = f"In family {family.name}, the mean ratio of the transitions to their law is {listed(phrases)}."
    return Finding(text, [table], n, family=family.name)


def _means(sweep: Sweep, values: Values) -> pd.DataFrame:
    """Return a row for each algorithm and level `x`, with the mean and the interval of each measure, and the law."""
    cells = values.table.sort_values([SERIES, place(sweep.key)])
    cells = cells.assign(
        algorithm=[list(values.series)[rank] for rank in cells[SERIES]],
        x=[values.levels[sweep.key][level] for level in cells[place(sweep.key)]],
    ).set_index(["algorithm", "x"])
    columns: dict[str, pd.Series[float]] = {}
    for measure in MEASURES:
        own = cells[cells["measure"] == measure]
        columns |= {measure: own["value"], f"{measure}_low": own["low"], f"{measure}_high": own["high"]}
    data = pd.DataFrame(columns).assign(unfinished=own["marked"])
    laws = transitions_by_law(sweep.family, sweep.runs).groupby([sweep.runs["algorithm"], sweep.runs["x"]])
    data["law"] = laws.mean().where(laws.count() == laws.size())
    return data.assign(transitions_over_law=data["transitions"] / data["law"]).reset_index()


def _table(sweep: Sweep, data: pd.DataFrame) -> Table:
    """Return the table of the figure FAMILY-laws-KEY."""
    key = wording.key_name(sweep.key, sweep.family)
    headers = {"algorithm": "Algorithm", "x": key, "transitions": "Transitions"}
    headers |= {"transitions_over_law": "Over\nthe law", "algorithm_ms": "Own CPU\ntime (ms)"}
    caption = "Means are arithmetic for counts and geometric for times. No law has a fitted constant. "
    data = data.assign(algorithm_ms=1000 * data["algorithm_seconds"])
    name, title = wording.file_stem(sweep, "laws"), f"The effort for the same numbers, by {key}"
    return plain_table(name, title, caption + wording.origin(sweep), data, headers)._replace(merged=1)


def _along_gcd(sweep: Sweep, labels: dict[str, str], means: dict[str, pd.DataFrame], n: Numbers) -> str:
    """Return the sentences on a sweep over W, and note their numbers."""
    least, most = sweep.values[0], sweep.values[-1]
    changes = [
        f"{_change(own['transitions'], least, most, n, f'{name}/transitions-fold')} for {labels[name]}"
        for name, own in means.items()
    ]
    sentences = [
        f"In {wording.source(sweep)}, from W = {n('least', least)} to W = {n('most', most)}, "
        f"the transitions {listed(changes)}."
    ]
    periods = sweep.held.get("periods", 0)
    small = [gcd for gcd in sweep.values if 1 < gcd <= periods / WELL_BELOW]  # W = 1 needs one layer, and not two
    if "paper_one_pass" in means and len(small) > 1 and most > periods:
        transitions = means["paper_one_pass"]["transitions"]
        spread = 100 * (transitions[small].max() / transitions[small].min() - 1)
        sentences.append(
            f"Those of {labels['paper_one_pass']} differ by {n('paper_one_pass/spread', percent(spread))} from "
            f"W = {n('least-below-horizon', small[0])} to W = {n('most-below-horizon', small[-1])}, and then "
            f"{_change(transitions, small[-1], most, n, 'paper_one_pass/later-fold')} as W passes T = {periods:,.0f}."
        )
    if "paper" in means:
        seconds = {name: own["algorithm_seconds"][least] for name, own in means.items()}
        speed_ups = [
            f"{n(f'{name}/speed-up', number(seconds['paper'] / seconds[name], 2))} times as long as {labels[name]}"
            for name in means
            if name != "paper"
        ]
        sentences.append(
            f"At W = {least:,}, {labels['paper']} takes {listed(speed_ups)}; such ratios depend on the machine."
        )
    return " ".join(sentences)


def _along_container_types(sweep: Sweep, labels: dict[str, str], means: dict[str, pd.DataFrame], n: Numbers) -> str:
    """Return the sentence on a sweep over N, and note its numbers."""
    fewest, most = sweep.values[0], sweep.values[-1]
    growths = {name: own["transitions"][most] / own["transitions"][fewest] for name, own in means.items()}
    factors = [f"{n(f'{name}/growth', number(growth, 2))} for {labels[name]}" for name, growth in growths.items()]
    return (
        f"N counts once orders are built by containers: in {wording.source(sweep)}, {n('most', most)} container types "
        f"in place of {n('fewest', fewest)} multiply the transitions by {listed(factors)}."
    )


def _change(means: "pd.Series[float]", first: int, last: int, n: Numbers, name: str) -> str:
    """Return the change between two levels in words, such as "fall 512-fold", and note its number under a name."""
    before, after = means.loc[first], means.loc[last]
    return f"{'fall' if before > after else 'rise'} {n(name, number(max(before / after, after / before)))}-fold"
