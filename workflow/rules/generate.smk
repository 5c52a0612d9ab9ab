rule generate:
    """Store the instances of one shard of a family."""
    output:
        layout.INSTANCES / "{instances}.jsonl",
    log:
        "results/logs/generate/{instances}.log",
    params:
        part=lambda wildcards: SCHEDULE.by_instances[wildcards.instances].part.model_dump_json(),
    threads: 1
    resources:
        mem_mb=3000,
        runtime=30,
    conda:
        ENVIRONMENT
    shell:
        "job {log} generate {params.part:q} {output}"
