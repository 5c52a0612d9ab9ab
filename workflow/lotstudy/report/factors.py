"""The tables and figures of a family as a factorial design."""

import math
from collections.abc import Iterator
from itertools import combinations, islice
from typing import Any

import pandas as pd

from lotstudy.analysis.factors import levels_of, main_effects, pooled
from lotstudy.config.family import Family
from lotstudy.core.naming import slug
from lotstudy.report import wording
from lotstudy.report.figures.chart import Chart
from lotstudy.report.figures.factors import effects_chart, interaction_chart
from lotstudy.report.figures.look import Look
from lotstudy.report.tables import Table

MOST_PAIRS = 15
MOST_CELLS = 400  # of an interaction


def factorial(runs: pd.DataFrame, style: Look, *, family: Family) -> Iterator[Chart | Table]:
    """The table by factor and, with several swept keys, the main effects and each pair's interaction."""
    effects = main_effects(family, runs)
    yield factors_table(family, effects, style)
    if len(family.source.swept) > 1:
        yield effects_chart(family, effects, style)
    for keys in islice(combinations(family.source.swept, 2), MOST_PAIRS):
        levels = [levels_of(family, key) for key in keys]
        if math.prod(map(len, levels)) > MOST_CELLS:
            continue
        name, data = "-".join([family.slug, "interaction", *map(slug, keys)]), pooled(family, runs, keys)
        for n in 1, 0:
            data.insert(0, f"level_{n}", pd.Series([levels[n][place] for place in data[f"place_{n}"]], dtype=object))
        yield (chart := interaction_chart(name, family, keys, data, style))
        texts = [data[f"level_{n}"].map(wording.plain) for n in (0, 1)]
        header = [wording.key_name(key, family) for key in keys]
        yield _table(name, chart.title, family, data, texts, header, style)


def factors_table(family: Family, effects: pd.DataFrame, look: Look) -> Table:
    """`effects` is that of `main_effects`."""
    keys = effects["key"].map(lambda key: wording.key_name(key, family) if key else "All")
    levels = effects["level"].map(wording.plain).where(effects["key"] != "", "")
    title = f"The algorithms by factor in family {family.name}"
    return _table(f"{family.slug}-factors", title, family, effects, [keys, levels], ["Factor", "Level"], look)


def _table(
    name: str, title: str, family: Family, data: pd.DataFrame, texts: list[Any], header: list[str], look: Look
) -> Table:
    """`data` has a row for each algorithm in turn, and the two `texts` say which cell that is of."""
    count, gap = len(family.algorithms), look.gap.percent
    hits = "best" if data["to_best"].any() else "optimal"
    unit, scale = ("ms", 1000) if data["cpu_seconds"].max() < 1 else ("s", 1)
    rows: list[list[str]] = []
    bold, rules = set[tuple[int, int]](), set[int]()
    for start in range(0, len(data), count):
        cell = data.iloc[start : start + count]
        first, second = (text.iloc[start] for text in texts)
        is_new = not start or first != texts[0].iloc[start - 1]
        rules |= {len(rows)} if is_new and start else set()
        row = [first if is_new else "", second, f"{cell['instances'].iloc[0]:,}"]
        shown = [
            cell[gap].map(lambda value: wording.number(value, 2)),
            (scale * cell["cpu_seconds"]).map(wording.number),
        ]
        shown.append(cell[hits].map(lambda value: f"{value:,.1f}".removesuffix(".0")))
        whole, at_limit = cell["without_plan"] == 0, cell["at_limit"] > 0
        for n, (scores, words) in enumerate(zip((cell[gap], cell["cpu_seconds"], -cell[hits]), shown, strict=True)):
            if count > 1 and scores[whole].notna().any():  # what reads the same as the best is as good
                is_best = whole & (words == words[whole].iloc[scores[whole].argmin()])
                bold |= {(len(rows), 3 + 3 * k + n) for k in range(count) if is_best.iloc[k]}
        for k in range(count):
            gap_text, time, hit = (words.iloc[k] for words in shown)
            row += [gap_text if whole.iloc[k] else f"{gap_text} †", f"{time}*" if at_limit.iloc[k] else time, hit]
        rows.append(row)
    reference = "the best plan found, since not every optimum is proven" if hits == "best" else "the proven optimum"
    caption = (
        f"Each row pools n instances, over the replicates and any other key. The gap is the mean excess over "
        f"{reference}, {look.gap.share}. The time is the geometric mean CPU time. "
        f"{hits.capitalize()} counts the instances without a gap"
    )
    caption += ", each seed for its share." if family.has_seeds else "."
    caption += " The best of each measure is in bold." if count > 1 else ""
    caption += " A star marks a time with runs that met a limit, at what they used." if data["at_limit"].any() else ""
    caption += " † marks a mean that leaves out runs without a plan." if data["without_plan"].any() else ""
    header = [*header, "n", *["Gap\n(%)", f"Time\n({unit})", hits.capitalize()] * count]
    groups = [("", 3), *((label, 3) for label in family.algorithms)]
    saved = data.drop(columns=data.filter(like="place").columns)
    return Table(name, title, caption, saved, header, rows, 2, groups, frozenset(bold), frozenset(rules))
