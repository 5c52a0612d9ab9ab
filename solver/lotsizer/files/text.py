"""The one place where a user's file becomes bytes, and bytes become text."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from lotsizer.errors import InputError, shown, warn
from lotsizer.files.option_texts import option

MAX_FILE_MB = 200

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN_RUN = re.compile("[^\0-\x7f]|[À-ÖØ-öø-ÿŒœŠšŽžŸ\u2018-\u201e«»–—…€£\xa0°]{2,4}|[°µ][²³]")


def read_bytes(path: Path, limit_mb: int = MAX_FILE_MB) -> bytes:
    """Read a file, unless it is beyond the limit."""
    try:
        with path.open("rb") as file:
            data = file.read(limit_mb * 10**6 + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > limit_mb * 10**6:
        raise InputError(f"{path}: the file is over {limit_mb} MB, the limit for its kind")
    return data


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """Decode by the byte-order mark, else by `encoding`, else as whichever usual encoding makes sense of the bytes."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), encoding) or _guess(data, path)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"{shown(encoding)} is not an encoding; write one such as utf-8, cp1252 or cp949") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not valid {encoding}; save the file as UTF-8") from None
    with suppress(UnicodeDecodeError):
        if not codecs.lookup(encoding).name.startswith("utf") and text != data.decode("utf-8"):
            remedy = "give that encoding only to the tables that have it, in their entries under tables"
            warn(f"{path}: it looks like UTF-8, but was read as {encoding}, as --encoding says; {remedy}")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")  # old Windows tools end a file with Ctrl-Z
    if "\0" in text:
        raise InputError(f"{path}: not a text file; save it as UTF-8 text, or a spreadsheet as .xlsx or .csv")
    return text


def _guess(data: bytes, path: Path) -> str:
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    if b"\0" in data.rstrip(b"\0"):
        return "latin-1"  # binary: `decode` says so
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    else:
        return "utf-8"
    western = _is_western(data)
    hangul, common = _hangul_shares(data)
    if (western and common <= 0.5) or (not western and hangul > 0.5):
        encoding, script = ("cp1252", "Western European") if western else ("cp949", "Korean")
        message = f"{path}: not UTF-8, so it was read as {encoding} ({script})"
        warn(f"{message}; if that is wrong, name another with {option('encoding', 'NAME')}")
        return encoding
    raise InputError(
        f"{path}, line {line}: not UTF-8, and the encoding cannot be told from the text; "
        f"save the file as UTF-8, or name the encoding, as in {option('encoding', 'cp949')}"
    )


def _is_western(data: bytes) -> bool:
    """Western text has its accented letters one or two at a time, and its symbols alone."""
    with suppress(UnicodeDecodeError):
        return all(_WESTERN_RUN.fullmatch(run) for run in set(re.findall("[^\0-\x7f]+", data.decode("cp1252"))))
    return False


def _hangul_shares(data: bytes) -> tuple[float, float]:
    """Of the distinct non-ASCII characters under cp949, the shares of Hangul, and of its 2,350 everyday syllables."""
    with suppress(UnicodeDecodeError):
        characters = {c for c in data.decode("cp949") if not c.isascii()}
        hangul = [c for c in characters if "가" <= c <= "힣"]
        return len(hangul) / len(characters), sum(len(c.encode("euc_kr")) == 2 for c in hangul) / len(characters)
    return 0, 0
