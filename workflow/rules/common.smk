import os
import shlex
import sys

from snakemake.exceptions import WorkflowError

from lotsizer.errors import InputError
from lotstudy.config.study import read_families, read_settings
from lotstudy.fingerprint import module_fingerprint
from lotstudy.hooks import start_study
from lotstudy.results import layout
from lotstudy.schedule import Schedule

try:
    SETTINGS = read_settings(config)
    # `figures` needs the collected tables alone, so a family's missing folder or plug-in must not stop it.
    # Snakemake tells its targets only after reading this file; `onstart` makes sure of this guess.
    WITHOUT_FAMILIES = "figures" in (sys.argv[-1], *sys.argv[1:2])
    SCHEDULE = Schedule(SETTINGS, [] if WITHOUT_FAMILIES else read_families(SETTINGS))
except InputError as error:
    sys.exit(f"The configuration is wrong.\n{error}")

# Lets `snakemake figures` do without --cores. A default in profiles/default would also cap a cluster's jobs.
if WITHOUT_FAMILIES and workflow.resource_settings.cores is None:
    workflow.resource_settings.cores = os.cpu_count()

# `job LOG NAME ARGUMENT...` runs in the Python that runs Snakemake, as its own child, so that the two end together.
PYTHON = shlex.quote(sys.executable)
shell.prefix('set -euo pipefail; job() {{ exec {PYTHON} -P -m lotstudy.jobs $PPID "$@"; }}; ')
ENVIRONMENT = os.path.join(workflow.basedir, "environment.yml")


wildcard_constraints:
    instances=r"[\w-]+/\d+-[0-9a-f]+",
    task=r"[0-9a-f]+",


onstart:
    if WITHOUT_FAMILIES and set(workflow.dag_settings.targets) != {"figures"}:
        raise WorkflowError("Ask for `figures` alone: the other targets draw the figures anyway.")
    forcing = workflow.dag_settings.forceall or "solve" in map(str, workflow.dag_settings.forcerun)
    solves = [shard(job.wildcards) for job in workflow.dag.needrun_jobs() if job.rule.name == "solve"]
    try:
        start_study(SCHEDULE, forced=solves if forcing else [])
    except InputError as error:
        raise WorkflowError(str(error)) from None


def shard(wildcards):
    return SCHEDULE.by_results[f"{wildcards.instances}-{wildcards.task}"]
