"""The sentences that open the page. Each is written only if this study has the runs for it, and names its tables."""

from lotstudy.analysis.study import Study
from lotstudy.analysis.sweeps import Sweep
from lotstudy.report.findings import algorithms, effort, savings, speed
from lotstudy.report.findings.finding import Finding


def traced_findings(study: Study, sweeps: list[Sweep]) -> list[Finding]:
    """In the order in which a reader should meet them."""
    # Families may hold the same instance, which must count once.
    distinct = study.runs.sort_values("finished", ascending=False, kind="stable")
    distinct = distinct.drop_duplicates(["instance_hash", "algorithm", "seed"])
    return [
        *effort.on_gcd(sweeps),
        *savings.on_rounding(sweeps),
        *algorithms.on_paper(distinct),
        *algorithms.on_heuristics(study),
        *speed.on_mips(study.runs),
        *speed.on_trends(study),
        *speed.on_horizon(distinct),
        *savings.on_windows(sweeps),
        *savings.on_sharing(sweeps),
        algorithms.on_endings(study.runs),
    ]


def findings(study: Study, sweeps: list[Sweep]) -> list[str]:
    """The sentences alone."""
    return [finding.text for finding in traced_findings(study, sweeps)]
