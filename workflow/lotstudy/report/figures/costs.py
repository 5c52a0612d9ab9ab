"""What the optimal plans pay for, along a sweep over W."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from lotstudy.analysis.sweeps import Sweep
from lotstudy.report import wording
from lotstudy.report.figures.chart import Chart
from lotstudy.report.figures.look import Look, legend_on_top

# From dark to light, so that the parts differ in greyscale, and in no algorithm's colour.
PARTS = {
    "cost_purchase": ("purchase", "#2d2a55"),
    "cost_freight": ("freight", "#6a6aa8"),
    "cost_setup": ("set-up", "#b0b0d6"),
    "cost_holding": ("holding", "#f1e7c3"),
}
WIDER_PARTS = {
    "cost_product_setup": ("product set-up", "#d9b96a"),
    "cost_dispatch": ("dispatch", "#a67c2e"),
    "cost_vehicles": ("vehicles", "#5e4413"),
}


def cost_chart(sweep: Sweep) -> Chart | None:
    """Over the replicates that have a proven optimum at every W, so that the bars stay paired."""
    proven = sweep.runs[(sweep.runs["status"] == "optimal") & sweep.runs["gap"].notna()]
    plans = proven.sort_values("algorithm", key=lambda names: names != "exact", kind="stable")
    plans = plans.drop_duplicates("instance_id")
    plans = plans[plans.groupby("replicate")["x"].transform("size") == len(sweep.values)]
    if plans.empty:
        return None
    data = (
        plans.groupby("x")[[*PARTS, *(part for part in WIDER_PARTS if plans[part].any()), "cost"]]
        .mean()
        .assign(replicates=plans["replicate"].nunique())
    )
    data = data.rename_axis("gcd").reset_index()
    caption = (
        "The mean cost of the optimal plans by kind, with each total's change from the first. The means are over "
        f"the {wording.counted(plans['replicate'].nunique(), 'replicate')} with a proven optimum at every W. "
    )
    if sweep.family.source.generator is None and (sweep.runs["container_types"] > 1).all():
        caption += (
            "The containers stay near the same sizes at every W, so this is a control: the cost should be level. "
        )
    name = wording.file_stem(sweep, "cost")
    return Chart(name, "Cost against W", caption + wording.origin(sweep), data, partial(_draw, data))


def _draw(data: pd.DataFrame, figure: Figure, look: Look) -> None:
    (axes,) = look.panels(figure, 1)
    places, bottom, bars = range(len(data)), data["cost"] * 0, []
    parts = {column: part for column, part in (PARTS | WIDER_PARTS).items() if column in data}
    for column, (_, colour) in parts.items():
        bars.append(
            axes.bar(places, data[column], 0.72, bottom=bottom, color=colour, edgecolor="#333333", linewidth=0.4)
        )
        bottom = bottom + data[column]
    if first := data["cost"].iloc[0]:
        shares = [f"{cost / first - 1:+z.2%}".replace("-", "−") for cost in data["cost"]]
        axes.bar_label(bars[-1], shares, padding=2, size="small", rotation=90 * (len(data) > 5 and not look.wide))
    axes.set_xticks(places, list(map(str, data["gcd"])))
    axes.yaxis.set_major_formatter("{x:,g}")
    axes.set(xlabel=wording.axis_name("gcd"), ylabel="Mean optimal cost (cost units)")
    axes.set_ylim(0, 1.25 * data["cost"].max() or 1)
    legend_on_top(figure, bars, [name for name, _ in parts.values()])
