"""Note each of the user's files that a process loads, with its digest at that moment.

The notes go to a file, so that they survive a run that is killed, and so that the processes of a run can add theirs.
Python's audit hooks would see the same, but they slow down timed code that calls `id`, as `deepcopy` does.
"""

import builtins
import ctypes
import io
import json
import os
import shlex
import shutil
import subprocess
import sysconfig
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache, wraps
from importlib.machinery import ExtensionFileLoader, SourceFileLoader
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np

from lotstudy.plugins.fingerprint import PACKAGES
from lotstudy.plugins.sources import digest_of

VARIABLE = "LOTSTUDY_NOTES"  # tells a spawned process where to note
SCRIPTS = ".py", ".sh", ".jl", ".r", ".m", ".jar"
_SYSTEM = "/bin", "/dev", "/etc", "/lib", "/lib64", "/proc", "/run", "/sbin", "/sys", "/usr", "/var"
_COARSE_CLOCK = 0.02  # seconds by which a file's time may lag
_open = io.open


class Notes:
    """The notes of one process and its descendants, in the file at `path`."""

    def __init__(self, path: Path, study: Path | None = None) -> None:
        self.path, self.study = path.absolute(), study or Path.cwd()
        self.run_began, self._noted = time.time(), set[tuple[str, str | None]]()
        self._stamps: dict[str, tuple[int, int]] = {}
        self._size, self._sources = 0, dict[str, str]()

    def sources(self) -> dict[str, str]:
        """All that was loaded so far. A file that was loaded in two versions has an empty digest.

        One that the process has written itself is no source.
        """
        if self.path.exists() and (size := self.path.stat().st_size) != self._size:
            notes = [json.loads(line) for line in self.path.read_bytes().split(b"\n")[:-1]]
            written = {name for name, version in notes if version is None}
            self._size, self._sources = size, {}
            for name, version in notes:
                if name not in written:
                    self._sources[name] = version if self._sources.get(name, version) == version else ""
        return self._sources

    @contextmanager
    def taking(self) -> Iterator[None]:
        """Take notes within this block."""
        gates, self.run_began = list(self._gates()), time.time()
        for owner, name, replacement in gates:
            setattr(owner, name, replacement)
        os.environ[VARIABLE] = json.dumps([str(self.path), str(self.study)])
        try:
            yield
        finally:
            del os.environ[VARIABLE]
            for owner, name, replacement in gates:
                setattr(owner, name, replacement.__wrapped__)

    def _gates(self) -> Iterator[tuple[object, str, Any]]:
        """Each way in which Python loads a file, with a replacement that notes it."""
        watched: list[tuple[Any, str, Callable[..., None]]] = [
            (builtins, "open", self._opened),
            (io, "open", self._opened),
            (io, "open_code", self._opened),  # `runpy`
            (np.lib._datasource, "open", self._opened),  # `loadtxt`
            (ExtensionFileLoader, "create_module", lambda loader, spec: self._note_file(loader.path)),
            (ctypes.CDLL, "__init__", lambda library, name, *_, **__: self._note_file(name)),
            (subprocess.Popen, "__init__", lambda process, args, *_, cwd=None, **__: self._started(args, cwd)),
            (os, "system", self._started),
        ]
        for owner, name, note in watched:
            yield owner, name, _preceded(getattr(owner, name), note)

        @wraps(from_anywhere := SourceFileLoader.get_code)
        def get_code(loader: SourceFileLoader, name: str) -> CodeType | None:
            if not is_users(loader.path, self.study):
                return from_anywhere(loader, name)
            source = loader.get_data(loader.path)  # never cached bytecode, which can miss an edit in the same second
            function = getattr(loader, "function", "")
            self._write(self._name(loader.path) + (f":{function}" if function else ""), source)
            return compile(source, loader.path, "exec", dont_inherit=True)

        yield SourceFileLoader, "get_code", get_code

    def _opened(self, file: Any, mode: str = "r", *_: Any, **__: Any) -> None:
        if set(mode).isdisjoint("wax+"):
            self._note_file(file)
        elif is_users(path := os.fsdecode(file), self.study):
            self._write(self._name(path), None)

    def _started(self, command: Any, folder: Any = None) -> None:
        for part in [command] if isinstance(command, str | bytes | os.PathLike) else command:
            text = os.fsdecode(part)
            for word in {text, *shlex.split(text)} if " " in text else [text]:
                path = Path(folder or "", word)
                if path.suffix.lower() in SCRIPTS or os.access(path, os.X_OK):
                    self._note_file(path)
                elif found := shutil.which(word):
                    self._note_file(found)

    def _note_file(self, file: Any) -> None:
        """A file that first turns up during a run, and is no script, is the run's own: a program's output, say."""
        path = Path(os.fsdecode(file))
        if not (is_users(str(path), self.study) and path.is_file()):
            return
        status, name = path.stat(), self._name(str(path))
        is_fresh = self.run_began - _COARSE_CLOCK < status.st_mtime < time.time() + 1
        if is_fresh and name not in self._stamps and path.suffix.lower() not in SCRIPTS:
            return
        if self._stamps.get(name) != (stamp := (status.st_size, status.st_mtime_ns)):
            self._stamps[name] = stamp
            with _open(path, "rb") as content:
                self._write(name, content.read())

    def _name(self, path: str) -> str:
        return os.path.relpath(path, self.study)

    def _write(self, name: str, content: bytes | None) -> None:
        note = name, None if content is None else digest_of(name, content)
        if note not in self._noted:
            self._noted.add(note)
            with _open(self.path, "ab", buffering=0) as file:
                file.write(json.dumps(note).encode() + b"\n")


def is_users(path: str, study: Path) -> bool:
    """Whether a file is neither installed, nor the system's, nor hidden as caches are, nor a result of the study."""
    return _is_users(os.path.abspath(path), study)  # noqa: PTH100 - `resolve` would follow links


@lru_cache(4096)
def _is_users(absolute: str, study: Path) -> bool:
    path = Path(absolute)
    installed: list[Path | str] = [*PACKAGES.values(), *map(sysconfig.get_path, ("stdlib", "platstdlib", "scripts"))]
    if any(map(path.is_relative_to, installed)) or {"site-packages", "dist-packages"} & set(path.parts):
        return False
    if path.suffix == ".py":
        return True
    if path.is_relative_to(study) and path.relative_to(study).parts[:1] in (("results",), ("reports",)):
        return False
    own_folders = Path(os.path.relpath(path.parent, study)).parts
    if any(folder == "__pycache__" or (folder.startswith(".") and folder != "..") for folder in own_folders):
        return False
    foreign = (folder for folder in (*_SYSTEM, tempfile.gettempdir()) if not study.is_relative_to(folder))
    return not any(map(path.is_relative_to, foreign))


def _preceded(function: Callable[..., Any], note: Callable[..., None]) -> Callable[..., Any]:
    @wraps(function)
    def noting(*arguments: Any, **keywords: Any) -> Any:
        with suppress(TypeError, ValueError, OSError):  # such as for a descriptor; the function itself judges its call
            note(*arguments, **keywords)
        return function(*arguments, **keywords)

    return noting
