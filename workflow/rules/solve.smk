rule solve:
    """Solve the runs of one shard that the journal lacks. It claims every core, so that no other job disturbs it."""
    input:
        rules.generate.output,
    output:
        runs=layout.SHARDS / "{instances}-{task}.runs.parquet",
        blocks=layout.SHARDS / "{instances}-{task}.blocks.parquet",
    log:
        "results/logs/solve/{instances}-{task}.log",
    params:
        task=lambda wildcards: shard(wildcards).task.model_dump_json(),
    threads: workflow.resource_settings.cores or 1
    resources:
        mem_mb=lambda wildcards, threads: shard(wildcards).memory_mb(threads),
        runtime=lambda wildcards, threads: shard(wildcards).minutes(threads),
    conda:
        ENVIRONMENT
    shell:
        "job {log} solve {params.task:q} {threads} {input} {output.runs} {output.blocks}"


rule examples:
    """Recompute the paper's Table 1, and solve the instance whose plan the report draws."""
    output:
        layout.EXAMPLES,
    log:
        "results/logs/examples.log",
    params:
        seed=SETTINGS.seed,
        code=SCHEDULE.examples_fingerprint,
    threads: 1
    resources:
        mem_mb=1500,
        runtime=10,
    conda:
        ENVIRONMENT
    shell:
        "job {log} examples {params.seed} {output}"
