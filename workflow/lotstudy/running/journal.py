"""Every run that a family has ever finished, so that none is solved twice.

Each worker appends to a file of its own, which needs no lock even on a network disk. The first line describes the
environment. Each later line is a run: its key, its Record as JSON, and its blocks in base64, parted by tabs. A line
that a crash has torn is passed over.

The runs of each merge from another study are a journal of their own, in a subfolder of `merged/`.
"""

import json
import os
import time
import uuid
from base64 import b64decode, b64encode
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from lotstudy.core.naming import digest
from lotstudy.running.record import BLOCK_FIELDS, Record

MERGED = "merged"


class Entry(NamedTuple):
    """A run as the journal has it. Its blocks stay on disk until they are asked for."""

    record: Record
    environment: dict[str, Any]
    path: Path
    blocks_at: int
    blocks_size: int

    @property
    def block_count(self) -> int:
        """The cells of the run's table. Base64 takes four characters for three bytes."""
        return self.blocks_size * 3 // 4 // BLOCK_FIELDS.itemsize

    def blocks(self) -> bytes:
        """The run's blocks, as an array of BLOCK_FIELDS."""
        if not self.blocks_size:
            return b""
        with self.path.open("rb") as file:
            file.seek(self.blocks_at)
            return b64decode(file.read(self.blocks_size))


class JournalWriter:
    """One worker's file."""

    def __init__(self, folder: Path, environment: dict[str, Any]) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.environment = digest(environment, 8)
        self.file = (folder / f"{uuid.uuid4().hex}.tsv").open("xb")
        self.file.write(json.dumps(environment).encode() + b"\n")

    def append(self, key: str, record: Record, blocks: bytes) -> None:
        """Stamp a record, and hand it to the operating system."""
        record.environment, record.finished_at = self.environment, time.time()
        self.write(key, record, blocks)
        self.file.flush()

    def write(self, key: str, record: Record, blocks: bytes) -> None:
        """Add a record as it is."""
        self.file.write(b"\t".join([key.encode(), json.dumps(vars(record)).encode(), b64encode(blocks)]) + b"\n")


def copy_runs(runs: Iterable[tuple[str, Entry]], folder: Path) -> None:
    """Write runs into a journal under the given keys, with their own times and environments."""
    by_file = defaultdict[Path, list[tuple[str, Entry]]](list)
    for key, entry in runs:
        by_file[entry.path].append((key, entry))
    for from_one_file in by_file.values():
        writer = JournalWriter(folder, from_one_file[0][1].environment)
        with writer.file:
            for key, entry in from_one_file:
                writer.write(key, entry.record, entry.blocks())
            writer.file.flush()
            os.fsync(writer.file.fileno())


def merged_journals(folder: Path) -> list[Path]:
    """Return the journals that were merged into a family's, the earliest first."""
    return sorted(path for path in (folder / MERGED).glob("[!.]*") if path.is_dir())


def with_fingerprint(key: str, fingerprint: str) -> str:
    """Return a run's key for another fingerprint of its code. A key is INSTANCE-FINGERPRINT, and perhaps more."""
    content, _, *rest = key.split("-")
    return "-".join([content, fingerprint, *rest])


def fingerprint_in(key: str) -> str:
    """Return the part of a key that stands for the code."""
    return key.partition("-")[2].partition("-")[0]


def read_journal(folder: Path, keys: Container[str], usable: Callable[[str, Record], bool]) -> dict[str, Entry]:
    """Return the latest usable run for each of the keys that has one."""
    found: dict[str, Entry] = {}
    for key, entry in journal_entries(folder, keys.__contains__):
        record = entry.record
        if usable(key, record) and (key not in found or record.finished_at > found[key].record.finished_at):
            found[key] = entry
    return found


def journal_entries(folder: Path, is_wanted: Callable[[str], bool]) -> Iterator[tuple[str, Entry]]:
    """Every run whose key is wanted, with that key."""
    for path in sorted(folder.glob("*.tsv")):
        with path.open("rb") as file:
            header = file.readline()
            end = len(header)
            try:
                environment = json.loads(header)
            except ValueError:
                continue
            for line in file:
                end += len(line)
                key = line[: line.find(b"\t")].decode("latin-1")
                if not is_wanted(key) or not line.endswith(b"\n") or b"\0" in line:
                    continue
                with suppress(ValueError, TypeError):
                    _, fields, blocks = line.split(b"\t")
                    record = Record.from_journal(json.loads(fields))
                    yield key, Entry(record, environment, path, end - len(blocks), len(blocks) - 1)


def has_old_runs(folder: Path) -> bool:
    """Whether some file is of format 1 or 2, whose records name no sources."""
    for path in folder.glob("*.tsv"):
        with path.open("rb") as file:
            file.readline()
            if (line := file.readline()) and b'"sources": ' not in line:
                return True
    return False


def retire_journal(folder: Path) -> None:
    """Set a family's runs aside, all at once, so that they are solved again."""
    if folder.exists():
        folder.rename(folder.with_name(f"{folder.name}.retired-{time.time_ns()}"))
