rule collect:
    """Join the current shards into the two tables."""
    input:
        expand(layout.SHARDS / "{stem}.{kind}.parquet", stem=SCHEDULE.by_results, kind=["runs", "blocks"]),
        rules.examples.output,
    output:
        runs=layout.RUNS,
        blocks=layout.BLOCKS,
        marker=touch(SCHEDULE.manifest_file.with_suffix(".collected")),
    log:
        "results/logs/collect.log",
    params:
        manifest=SCHEDULE.manifest_file,
    threads: 1
    resources:
        mem_mb=1500,
        runtime=30,
    conda:
        ENVIRONMENT
    shell:
        "job {log} collect {params.manifest}"


rule verify:
    """Fail if a plan failed its check or two runs contradict each other. As a rule of its own, it keeps the tables."""
    input:
        rules.collect.output,
    output:
        touch(SCHEDULE.manifest_file.with_suffix(".verified")),
    log:
        "results/logs/verify.log",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    conda:
        ENVIRONMENT
    shell:
        "job {log} verify"
