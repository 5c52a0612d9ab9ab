report: "captions/study.rst"


rule report:
    """Draw the figures, and write the tables and the page."""
    input:
        rules.collect.output,
        rules.verify.output,
    output:
        report("reports/index.html", caption="captions/page.rst", category="Report"),
        report(
            directory("reports/figures"),
            patterns=["{{name}}.{}".format(SETTINGS.style.formats[-1])],
            caption="captions/figure.rst",
            category="Figures",
        ),
        report(directory("reports/tables"), patterns=["{name}.csv"], caption="captions/table.rst", category="Tables"),
    log:
        "results/logs/report.log",
    params:
        style=lambda wildcards: SETTINGS.style.model_dump_json(),
        code=module_fingerprint("lotstudy.report.build", "build_report"),
        folder=lambda wildcards, output: os.path.dirname(output[0]),
    threads: workflow.resource_settings.cores or 1
    resources:
        mem_mb=8000,
        runtime=60,
    conda:
        ENVIRONMENT
    shell:
        "job {log} report {params.style:q} {threads}"


rule figures:
    """The same, from the tables as they are. It names no input, so that it can never set off a solve."""
    log:
        "results/logs/figures.log",
    params:
        style=lambda wildcards: SETTINGS.style.model_dump_json(),
    threads: workflow.resource_settings.cores or 1
    resources:
        mem_mb=8000,
        runtime=60,
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "job {log} report {params.style:q} {threads}"
