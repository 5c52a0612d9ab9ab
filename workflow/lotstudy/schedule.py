"""The jobs of a study, as the Snakefile asks for them.

A shard's files carry a digest of all that went into them. So a file that exists is current, whatever its age, and
whether or not Snakemake remembers making it.
"""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from lotsizer.files.text import read_bytes
from lotsizer.limits import hard_stop
from lotstudy.config.family import Family
from lotstudy.config.settings import Settings
from lotstudy.config.size import MAX_SHARD_BYTES, instance_bytes
from lotstudy.fingerprint import algorithm_fingerprint, generator_fingerprint, module_fingerprint
from lotstudy.generation.folders import instance_files
from lotstudy.generation.instances import Slice
from lotstudy.generation.parameters import Parameters
from lotstudy.naming import digest
from lotstudy.results.layout import FORMAT_VERSION, MANIFESTS
from lotstudy.running.task import Task

PROCESS_MB = 500  # Python with the libraries loaded
LONGEST_JOB_MINUTES = 24 * 60  # a job that is cut off loses only the runs in progress


class Shard(NamedTuple):
    """The work of one generate job and one solve job."""

    family: Family
    part: Slice
    task: Task

    @property
    def instances(self) -> str:
        """The stem of the instance file, under the family's folder."""
        return f"{self.family.slug}/{self.part.start}-{digest(self.part.model_dump_json(), 12)}"

    @property
    def results(self) -> str:
        """The stem of the result files."""
        return f"{self.instances}-{digest([self.task.model_dump_json(), FORMAT_VERSION], 12)}"

    def memory_mb(self, threads: int) -> int:
        """What to ask a cluster for."""
        return math.ceil(2 * PROCESS_MB + threads * (self.task.limits.memory_mb + PROCESS_MB))

    def minutes(self, threads: int) -> int:
        """What to ask a cluster for: enough for every run to reach its limit."""
        rounds = math.ceil((self.part.stop - self.part.start) * len(self.task.algorithms) / threads)
        return min(LONGEST_JOB_MINUTES, 10 + math.ceil(rounds * hard_stop(self.task.limits.seconds) / 60))


class Schedule:
    """The shards by the stems of their files, and the manifest that tells the collect job of them."""

    def __init__(self, settings: Settings, families: list[Family]) -> None:
        shards = [shard for family in families for shard in _shards(family, settings)]
        self.by_instances = {shard.instances: shard for shard in shards}
        self.by_results = {shard.results: shard for shard in shards}
        study = {
            "settings": settings.model_dump(include={"seed", "timing"}),
            "families": {family.name: family.model_dump() for family in families},
            "defaults": Parameters().model_dump(),
        }
        code = [module_fingerprint("lotstudy.results.examples", "write_examples")]
        self.examples_fingerprint = digest([*code, *map(algorithm_fingerprint, ("paper", "exact"))])
        self.manifest = json.dumps({"study": study, "shards": list(self.by_results)})
        self.manifest_file = MANIFESTS / f"{digest(self.manifest)}.json"


def _shards(family: Family, settings: Settings) -> Iterator[Shard]:
    source = family.source
    task = Task(
        family=family.name,
        swept=source.swept,
        algorithms={name: (entry, algorithm_fingerprint(entry)) for name, entry in family.algorithms.items()},
        limits=family.limits,
        timing=settings.timing,
    )
    files: list[Path] = instance_files(source.folder) if source.folder else []
    sizes = [path.stat().st_size for path in files] or [
        instance_bytes(Parameters.at(p, source.own)) for p in source.points()
    ]
    size = max(1, min(settings.shard_size, MAX_SHARD_BYTES * len(sizes) // max(1, sum(sizes))))
    code = generator_fingerprint(source.generator)
    for start in range(0, family.instance_count, size):
        stop = min(start + size, family.instance_count)
        origin = digest([code, *((path.name, digest(read_bytes(path))) for path in files[start:stop])])
        yield Shard(family, Slice(source=source, start=start, stop=stop, origin=origin), task)
