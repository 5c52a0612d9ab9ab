"""A study folder that tests edit, and run either with the real Snakemake or in a fork of their own process."""

import faulthandler
import logging
import multiprocessing
import os
import shutil
import subprocess
import sys
import tempfile
import textwrap
import time
import warnings
from pathlib import Path

import pandas as pd
import psutil
import yaml

from lotsizer.errors import ProblemList
from lotstudy import jobs
from lotstudy.cli.scaffold import write_study
from lotstudy.config.study import read_families, read_settings
from lotstudy.core import layout
from lotstudy.planning.hooks import start_study
from lotstudy.planning.mending import discard_what_is_stale
from lotstudy.planning.schedule import Schedule

BIN = Path(sys.executable).parent
TINY = {"periods": 6, "demands": 8}
# An algorithm whose cost shows which version of its helper, and of the helper's data, it has used.
PERIODIC = {
    "algs/lots.py": """
        import lotsizer
        from rules import interval

        def periodic(instance, *, extra: int = 0, seed: int = 1):
            step, quantities = interval() + extra + seed - 1, [0] * instance.periods
            for demand in instance.demands:
                quantities[(demand.latest - 1) // step * step] += demand.quantity
            return lotsizer.plan_from_quantities(instance, quantities)
    """,
    "algs/rules.py": """
        def interval():
            return int(open("interval.txt").read())
    """,
    "interval.txt": "1",
}
COUNTS = ["instance_id", "algorithm", "status", "cost", "states", "transitions"]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)


def _jobs_to_run(schedule):
    if schedule.marker("verified").exists():
        return
    for shard in schedule.by_results.values():
        if not shard.instance_file.exists():
            yield jobs.generate, shard.part.model_dump_json(), shard.instance_file
        if not all(table.exists() for table in shard.tables):
            yield jobs.solve, shard.task.model_dump_json(), 1, shard.instance_file, *shard.tables
    if not layout.EXAMPLES.exists():
        yield jobs.examples, schedule.settings.seed, layout.EXAMPLES
    yield jobs.collect, schedule.manifest_file
    schedule.marker("collected").touch()
    yield (jobs.verify,)
    schedule.marker("verified").touch()


class StudyFolder:
    def __init__(self, path):
        self.path = path
        write_study(path)
        shutil.rmtree(path / "config/families")
        (path / "config/families").mkdir()
        (path.parent / "tmp").mkdir(exist_ok=True)
        # A temporary folder of its own keeps this study from waiting for the cores that another test holds.
        self.environment = os.environ | {"TMPDIR": str(path.parent / "tmp")}

    def write(self, name, text):
        (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        (self.path / name).write_text(textwrap.dedent(text), encoding="utf-8")

    def write_all(self, files):
        for name, text in files.items():
            self.write(name, text)

    def edit(self, name, old, new):
        text = (self.path / name).read_text(encoding="utf-8")
        assert old in text
        (self.path / name).write_text(text.replace(old, new), encoding="utf-8")

    def family(self, name, **keys):
        self.write(f"config/families/{name}.yaml", yaml.safe_dump(keys, sort_keys=False))

    def start(self, *arguments, cores=2):
        return subprocess.Popen(
            [BIN / "snakemake", *([f"--cores={cores}"] if cores else []), *arguments],
            cwd=self.path,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def snakemake(self, *arguments, cores=2, succeeds=True):
        with self.start(*arguments, cores=cores) as process:
            output = process.communicate()[0]
        assert (process.returncode == 0) == succeeds, output
        return output

    def lotstudy(self, *arguments, code=0, **options):
        """Run the command in the study's folder, and return all that it prints."""
        options |= {"cwd": self.path, "env": self.environment, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        done = subprocess.run([BIN / "lotstudy", *map(str, arguments)], text=True, **options)
        assert done.returncode == code, done.stdout
        return done.stdout

    def run(self, *, forced=False, report=False, succeeds=True, **overrides):
        """What the rules do, without Snakemake: each job whose output is missing. Returns the log."""
        log = self.path.parent / "study.log"
        log.write_text("")
        process = multiprocessing.get_context("fork").Process(target=self._run, args=(log, forced, report, overrides))
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of a fork beside idle threads
            process.start()
        process.join()
        assert (process.exitcode == 0) == succeeds, log.read_text()
        return log.read_text()

    def _run(self, log, forced, report, overrides):
        os.chdir(self.path)
        tempfile.tempdir = os.environ["TMPDIR"] = self.environment["TMPDIR"]
        warnings.resetwarnings()
        faulthandler.disable()
        jobs.logger.setLevel(logging.INFO)
        jobs.logger.addHandler(logging.FileHandler(log))
        try:
            settings = read_settings(overrides)
            discard_what_is_stale(schedule := Schedule(settings, read_families(settings)))
            start_study(schedule, schedule.by_results.values() if forced else [])
            for job, *arguments in _jobs_to_run(schedule):
                jobs.logger.info("job %s", job.__name__)
                job(log, *map(str, arguments))
            if report:
                jobs.report(log, settings.style.model_dump_json(), "1")
        except BaseException as error:
            jobs.logger.error("error: %s", error, exc_info=not isinstance(error, ProblemList))
            os._exit(1)
        os._exit(0)

    def solve(self, **arguments):
        """Run all but the report. Returns the (family, algorithm) of each row that was solved anew."""
        start = pd.Timestamp.now("UTC")
        self.run(**arguments)
        fresh = self.runs().query("finished_at >= @start", local_dict={"start": start})
        return sorted(zip(fresh["family"], fresh["algorithm"], strict=True))

    def runs(self):
        return pd.read_parquet(self.path / "results/runs.parquet")

    def journal_lines(self):
        return sum(path.read_bytes().count(b"\t") // 2 for path in self.path.glob("results/journal/*/*.tsv"))

    def processes(self):
        """The live processes that carry this study's environment."""
        return [
            process
            for process in psutil.process_iter(["environ", "status"])
            if (process.info["environ"] or {}).get("TMPDIR") == self.environment["TMPDIR"]
            and process.info["status"] != psutil.STATUS_ZOMBIE
        ]
