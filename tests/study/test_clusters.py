"""What a cluster needs. tests/slurm.sh runs a real one."""

import re
import socket
import tempfile

from lotstudy.config.study import read_families, read_settings
from lotstudy.planning.schedule import Schedule
from lotstudy.running.cores import Cores
from studies import TINY


def test_a_queued_job_runs_from_the_schedule_as_it_was_at_the_start(study):
    study.family("a", replicates=2, algorithms=["exact"], grid=TINY)
    study.solve()
    (shard,) = study.path.glob("results/work/shards/a/*.runs.parquet")
    shard.unlink()
    study.family("a", replicates=3, algorithms=["paper"], grid=TINY)
    study.family("typo", grid={"perods": 5})
    study.edit("config/config.yaml", "seed:", "sede:")
    study.snakemake(str(shard.relative_to(study.path)), "--mode", "remote", "--allowed-rules", "solve")
    assert shard.exists()


def test_a_cluster_has_small_shards_whatever_config_file_is_added(study):
    study.family("a", replicates=120, algorithms=["exact"], grid=TINY)
    study.write("mine.yaml", "seed: 5")

    def solve_jobs(*arguments):
        planned = study.snakemake("--dry-run", "--configfile", "mine.yaml", *arguments, cores=8)
        return int(re.search(r"^solve +(\d+)", planned, re.M)[1])

    assert [solve_jobs(), solve_jobs("--jobs", "100"), solve_jobs("--jobs", "100", "--config", "shard_size=60")] == [
        1,
        3,
        2,
    ]


def test_a_jobs_runtime_allows_for_the_repeats(study):
    study.family("a", replicates=30, algorithms=["exact"], limits={"seconds": 60}, grid=TINY)

    def minutes(repeats):
        settings = read_settings({"timing": {"repeats": repeats, "short_seconds": 60}})
        (shard,) = Schedule(settings, read_families(settings)).by_results.values()
        return shard.minutes(threads=1)

    assert minutes(10) >= 30 * 10
    assert minutes(10) - minutes(1) == 30 * 9


def test_nodes_that_share_a_temporary_folder_do_not_share_cores(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    locks = []
    for host in "node-1", "node-2":
        monkeypatch.setattr(socket, "gethostname", lambda host=host: host)
        files = Cores().files
        locks.append({file.name for file in files})
        for file in files:
            file.close()
    assert locks[0]
    assert locks[0].isdisjoint(locks[1])
