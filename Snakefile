# family → instances → runs → tables → figures
#
# config/ says what to study. Each rule runs one job of the package `lotstudy`; `job LOG NAME ARGUMENT...` calls it.

from lotstudy.core import layout
from lotstudy.planning.snakefile import SHELL_PREFIX, Study

study = Study(workflow, config)
shell.prefix(SHELL_PREFIX)


onstart:
    study.start()


rule all:
    """The whole study."""
    input:
        study.unless_omitted("figures", "reports/index.html", "reports/numbers.tex", layout.DRAWING / "index.html"),
        study.marker("verified"),
    localrule: True


include: "workflow/rules/generate.smk"  # family → instances, a shard at a time
include: "workflow/rules/solve.smk"  # instances → runs
include: "workflow/rules/collect.smk"  # runs → results/*.parquet, checked against each other
include: "workflow/rules/report.smk"  # tables → reports/
