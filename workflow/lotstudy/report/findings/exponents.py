"""The fitted exponents of each algorithm that reports effort, as numbers that a paper can cite."""

from collections.abc import Iterator

import pandas as pd

from lotstudy.analysis.sweeps import Sweep
from lotstudy.core.naming import number_name, slug
from lotstudy.report import wording
from lotstudy.report.drawing.look import Look
from lotstudy.report.findings.finding import Finding


def on_exponents(runs: pd.DataFrame, style: Look, *, sweeps: list[Sweep]) -> Iterator[Finding]:
    """Yield FAMILY/exponents/SETTING/MEASURE/KEY-SLICE for their slopes in the table `exponents`, with any interval."""
    numbers: dict[str, str] = {}
    for sweep in sweeps:
        prefix = f"{sweep.family.slug}/{'counted-' if sweep.counted else ''}exponents"
        with_effort = {algorithm for algorithm, measure in sweep.curves if measure in ("states", "transitions")}
        for curve in sweep.curves.values():
            if curve.fit and curve.algorithm in with_effort:
                key = slug(sweep.key) + wording.slice_name(sweep)
                name = f"{prefix}/{number_name(curve.algorithm)}/{curve.measure}/{key}"
                numbers[name] = wording.exponent(curve.fit.slope)
                numbers.update(zip((f"{name}/low", f"{name}/high"), wording.interval_ends(curve.fit), strict=False))
    yield Finding("", stable_numbers=numbers)
