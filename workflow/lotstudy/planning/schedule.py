"""The jobs of a study, as the Snakefile asks for them.

A shard's files are named by a digest of all that is known to go into them, and their receipts have the rest. So a file
that `mending` leaves is current, whatever its age, and whether or not Snakemake remembers making it.
"""

import json
import math
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from lotsizer.files.exports.tables_key import table_files
from lotsizer.files.text import read_bytes
from lotsizer.files.writing import replacing
from lotsizer.values.validation import Model
from lotstudy.config.family import Family
from lotstudy.config.settings import Settings, Style
from lotstudy.config.size import MAX_SHARD_BYTES, instance_bytes
from lotstudy.core.layout import FORMAT_VERSION, INSTANCES, MANIFESTS, SHARDS, TABLES
from lotstudy.core.naming import digest
from lotstudy.generation.folders import instance_files
from lotstudy.generation.instances import Slice
from lotstudy.generation.known import Known, known_in
from lotstudy.generation.parameters import Parameters
from lotstudy.plugins.fingerprint import algorithm_fingerprint, generator_fingerprint, library_fingerprint
from lotstudy.running.task import Task

MAX_SHARD_RUNS = 500_000  # a job holds its rows in memory
PROCESS_MB = 500  # Python with the libraries loaded
LONGEST_JOB_MINUTES = 24 * 60  # a job that is cut off loses only the runs in progress
_NONE = Known(None, "")


class Shard(NamedTuple):
    """The work of one generate job and one solve job."""

    family: Family
    part: Slice
    task: Task
    code: str  # a hash of what writes its tables

    @property
    def instances(self) -> str:
        """The stem of the instance file, under the family's folder."""
        return f"{self.family.slug}/{self.part.start}-{digest(self.part.model_dump_json(), 12)}"

    @property
    def results(self) -> str:
        """The stem of the result files."""
        return f"{self.instances}-{digest([self.task.model_dump_json(), FORMAT_VERSION, self.code], 12)}"

    @property
    def instance_file(self) -> Path:
        """What the generate job writes."""
        return INSTANCES / f"{self.instances}.jsonl"

    @property
    def tables(self) -> list[Path]:
        """What the solve job writes."""
        return [SHARDS / f"{self.results}.{kind}.parquet" for kind in TABLES]

    def memory_mb(self, threads: int) -> int:
        """What to ask a cluster for."""
        most = max(call.limits.memory_mb for call in self.task.calls())
        return math.ceil(2 * PROCESS_MB + threads * (most + PROCESS_MB))

    def minutes(self, threads: int) -> int:
        """What to ask a cluster for: enough for every run to reach its limit."""
        rounds = math.ceil((self.part.stop - self.part.start) / threads)
        return min(LONGEST_JOB_MINUTES, 10 + math.ceil(rounds * self.task.longest_seconds() / 60))


class Schedule:
    """The shards by the stems of their files, and the manifest that tells the collect job of them."""

    def __init__(self, settings: Settings, families: list[Family]) -> None:
        code = library_fingerprint("lotstudy/results", "lotstudy/running", "lotsizer/checking")
        hashes = cache(algorithm_fingerprint), cache(generator_fingerprint)
        self._index(settings, [Shard(f, *work, code) for f in families for work in _work_of(f, settings, *hashes)])
        study = {
            "settings": settings.model_dump(include={"seed", "timing"}),
            "families": {family.name: family.model_dump() for family in families},
            "defaults": Parameters().model_dump(),
        }
        self.examples_fingerprint = library_fingerprint("lotstudy/results", "lotstudy/generation", "lotsizer")
        self.manifest = json.dumps({"study": study, "shards": list(self.by_results)})

    def _index(self, settings: Settings, shards: list[Shard]) -> None:
        self.settings = settings
        self.by_instances = {shard.instances: shard for shard in shards}
        self.by_results = {shard.results: shard for shard in shards}
        self.by_family: dict[str, list[Shard]] = {}
        for shard in shards:
            self.by_family.setdefault(shard.family.name, []).append(shard)

    @property
    def manifest_file(self) -> Path:
        """Where the manifest is written when the study starts."""
        return MANIFESTS / f"{digest(self.manifest)}.json"

    def marker(self, stage: str) -> Path:
        """The file whose presence says that exactly this schedule has passed a stage."""
        return self.manifest_file.with_suffix(f".{stage}")

    def save(self, path: Path) -> None:
        """Write all that a job needs, so that it reads neither the config nor any code of the user's."""
        shards = list(self.by_results.values())
        saved = _Saved(
            settings=self.settings.model_dump(),
            families={shard.family.name: (shard.family, shard.task) for shard in shards},
            shards=[(s.family.name, s.part.start, s.part.stop, s.part.origin, s.code) for s in shards],
            manifest=self.manifest,
            examples_fingerprint=self.examples_fingerprint,
        )
        with replacing(path) as draft:
            draft.write_text(json.dumps(saved.model_dump()), encoding="ascii")

    @classmethod
    def load(cls, path: Path) -> "Schedule":
        """Read what `save` wrote."""
        saved, schedule, shards = _Saved.model_validate(json.loads(path.read_bytes())), cls.__new__(cls), []
        for name, start, stop, origin, code in saved.shards:
            family, task = saved.families[name]
            shards.append(Shard(family, Slice(source=family.source, start=start, stop=stop, origin=origin), task, code))
        # A node that only solves need not have the font, so the style is not checked again.
        keys: dict[str, Any] = saved.settings["style"]
        keys |= {key: tuple(value) for key, value in keys.items() if isinstance(value, list)}
        style = Style.model_construct(**keys)
        schedule._index(Settings.model_validate(saved.settings | {"style": style}), shards)
        schedule.manifest, schedule.examples_fingerprint = saved.manifest, saved.examples_fingerprint
        return schedule


class _Saved(Model):
    settings: dict[str, Any]
    families: dict[str, tuple[Family, Task]]
    shards: list[tuple[str, int, int, str, str]]
    manifest: str
    examples_fingerprint: str


def _work_of(
    family: Family,
    settings: Settings,
    hash_algorithm: Callable[[str], str],
    hash_generator: Callable[[str | None], str],
) -> Iterator[tuple[Slice, Task]]:
    source = family.source
    task = Task(
        family=family.name,
        swept=source.swept,
        algorithms={name: (entry, hash_algorithm(entry)) for name, entry in family.algorithms.items()},
        limits=family.limits,
        timing=settings.timing,
        variants=family.variants,
        depends_on=source.depends_on,
        reference_table=family.reference_table,
    )
    files: list[Path] = instance_files(source.folder) if source.folder else []
    sizes = [path.stat().st_size for path in files] or [
        instance_bytes(source.parameters_at(p)) for p in source.points()
    ]
    size = max(
        1,
        min(
            settings.shard_size,
            MAX_SHARD_RUNS // family.runs_per_instance,
            MAX_SHARD_BYTES * len(sizes) // max(1, sum(sizes)),
        ),
    )
    known = known_in(Path(source.folder)) if source.folder else {}
    code = hash_generator(source.generator)
    for start in range(0, family.instance_count, size):
        stop = min(start + size, family.instance_count)
        own = [*files[start:stop], *filter(None, (known.get(path.resolve(), _NONE).plan for path in files[start:stop]))]
        own += (table for path in files[start:stop] for table in table_files(path))
        origin = digest([code, *((path.name, digest(read_bytes(path))) for path in own)])
        yield Slice(source=source, start=start, stop=stop, origin=origin), task
