# family → instances → runs → tables → figures. The logic is in the package `lotstudy`.


include: "workflow/rules/common.smk"


rule all:
    """The whole study."""
    input:
        "reports/index.html",
        SCHEDULE.manifest_file.with_suffix(".verified"),
    localrule: True


include: "workflow/rules/generate.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/collect.smk"
include: "workflow/rules/report.smk"
