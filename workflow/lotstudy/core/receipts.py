"""A hidden note beside each file that a job makes: its checksum, and the user's files that went into it."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

from lotsizer.files.writing import replacing

Sources = Mapping[str, str]  # the digest of each of the user's files, by its path from the study's folder


def receipt_of(path: Path) -> Path:
    """Where a file's receipt is."""
    return path.with_name(f".{path.name}.receipt")


def write_receipt(path: Path, sources: Sources | None = None) -> None:
    """Vouch for a file as it is now. One that has no receipt is made again at the next start."""
    receipt = {"stamp": _stamp(path), "sha256": _checksum(path), "sources": sources or {}}
    with replacing(receipt_of(path)) as draft:
        draft.write_text(json.dumps(receipt), encoding="ascii")


def sources_if_whole(path: Path) -> Sources | None:
    """What went into a file; None if it is missing, has no receipt, or is not as it was made."""
    try:
        receipt = json.loads(receipt_of(path).read_bytes())
        is_whole = receipt["stamp"] == _stamp(path) or receipt["sha256"] == _checksum(path)
        return dict(receipt["sources"]) if is_whole else None
    except (OSError, ValueError, LookupError, TypeError):
        return None


def _stamp(path: Path) -> list[int]:
    """While this stays the same, nothing has written to the file."""
    status = path.stat()
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
