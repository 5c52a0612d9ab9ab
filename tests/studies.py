"""A study folder that tests edit and run with the real Snakemake."""

import os
import shutil
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import pandas as pd
import psutil
import yaml

from lotstudy.cli.scaffold import write_study

BIN = Path(sys.executable).parent
TINY = {"periods": 6, "demands": 8}
COUNTS = ["instance_id", "algorithm", "status", "cost", "states", "transitions"]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)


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

    def solve(self, *arguments, cores=2):
        """Run all but the report. Returns the (family, algorithm) of each row that was solved anew."""
        before = set(self.runs()["finished_at"]) if (self.path / "results/runs.parquet").exists() else set()
        start = pd.Timestamp.now("UTC")
        self.snakemake("verify", *arguments, cores=cores)
        runs = self.runs()
        fresh = runs[~runs["finished_at"].isin(before) & (runs["finished_at"] >= start)]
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
