"""Note each file of the user's that a process opens, lists, loads or starts.

Python raises an audit event for each of these, whichever library asks for it. The notes go to a file, so that they
survive a run that is killed, and so that the processes of a run can add theirs. `dependencies.py` reads them.
"""

import glob
import json
import multiprocessing
import os
import shlex
import shutil
import stat
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from enum import StrEnum
from functools import cache
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, FrameType
from typing import Any

from lotstudy.plugins.fast_id import keep_id_fast
from lotstudy.plugins.places import is_users, name_of
from lotstudy.plugins.sources import Stamp, fixed_folder, matches_of, stamp_of

_MODULE_FINDERS = "importlib", "_frozen_importlib_external", "importlib_metadata", "pkgutil", "pkg_resources"
_SCRIPTS = ".py", ".sh", ".jl", ".r", ".m", ".jar"


class Use(StrEnum):
    """What a process is about to do with a file."""

    READ = "read"
    READ_OR_WRITE = "read or write"  # either is possible, as with mode r+ or a program's argument
    WRITE = "write"
    LIST = "list"  # the name is a pattern


class Notes:
    """Takes notes from now until this process ends, since an audit hook cannot be removed.

    A note is a line of JSON: the use, the name, and the state. That is a file's stamp, or null if there is no file,
    or a pattern's matches.
    """

    def __init__(self, path: Path, study: Path) -> None:
        self.path, self.study = path, study
        self.pause: Callable[[], AbstractContextManager[None]] = nullcontext  # stops the clock of a timed run
        # For a kept version: the study's counterpart of a path in the copy, for files that it lacks or writes.
        self.original_of: Callable[[str], str] = lambda path: path
        self._noted = {use: set[tuple[str, object]]() for use in Use}
        self._timed_thread = os.getpid(), threading.get_ident()
        self._busy = set[int]()  # the threads whose events are ours
        # Each worker of `multiprocessing` or joblib gets a copy of this mapping. One that is spawned unpickles it.
        vars(multiprocessing.current_process())["_config"]["lotstudy notes"] = self
        self._watch_imports()
        self._watch_events()

    def __reduce__(self) -> tuple[Callable[[Path, Path], "Notes"], tuple[Path, Path]]:
        return notes_of_this_process, (self.path, self.study)

    def begin_run(self) -> None:
        """What a run may write is noted afresh in each run."""
        self._noted[Use.READ_OR_WRITE].clear()
        self._noted[Use.LIST].clear()

    def _watch_events(self) -> None:
        handlers: dict[str, Callable[..., None]] = {
            "open": self._opened,
            "os.rename": lambda caller, old, new, *_: self._note_file(Use.WRITE, new, replaced=True),
            "os.remove": lambda caller, file, folder: self._removed(file, folder),
            "os.symlink": self._linked,
            "os.link": self._linked,
            "tempfile.mkdtemp": lambda caller, folder: self._note_file(Use.WRITE, folder),
            "import": lambda caller, name, file, *_: self._note_file(Use.READ, file),  # given for a compiled module
            "ctypes.dlopen": lambda caller, file: self._note_file(Use.READ, file),
            "os.listdir": self._listed,
            "os.scandir": self._listed,
            "glob.glob/2": lambda caller, pattern, deep, folder, *_: self._note_names(folder, pattern),
            "pathlib.Path.glob": lambda caller, folder, pattern: self._note_names(folder, pattern),
            "pathlib.Path.rglob": lambda caller, folder, pattern: self._note_names(folder, f"**/{pattern}"),
            "subprocess.Popen": lambda caller, program, words, folder, _: self._started([program, *words], folder),
            "os.exec": lambda caller, program, words, _: self._started([program, *words]),
            "os.posix_spawn": lambda caller, program, words, _: self._started([program, *words]),
            "os.system": lambda caller, command: self._started([command]),
        }

        def hook(event: str, arguments: tuple[Any, ...]) -> None:
            if event in handlers and threading.get_ident() not in self._busy:
                self._uncharged(handlers[event], sys._getframe().f_back, *arguments)

        keep_id_fast()
        sys.addaudithook(hook)

    def _watch_imports(self) -> None:
        """The user's modules never come from cached bytecode, which misses an edit made within the same second."""
        from_anywhere = SourceFileLoader.get_code

        def get_code(loader: SourceFileLoader, name: str) -> CodeType | None:
            if not is_users(loader.path, self.study):
                return from_anywhere(loader, name)
            self._uncharged(self._note_file, Use.READ, loader.path, getattr(loader, "function", ""))
            self._busy.add(threading.get_ident())  # or all of the file would be noted, and not just the function
            try:
                source = loader.get_data(loader.path)
            finally:
                self._busy.discard(threading.get_ident())
            return compile(source, loader.path, "exec", dont_inherit=True)

        SourceFileLoader.get_code = get_code  # type: ignore[method-assign, assignment]

    def _uncharged(self, handler: Callable[..., None], *arguments: Any) -> None:
        """Other threads and processes do not stop the clock, since the run goes on beside them."""
        thread = threading.get_ident()
        with self.pause() if (os.getpid(), thread) == self._timed_thread else nullcontext():
            self._busy.add(thread)
            try:
                with suppress(TypeError, ValueError):  # a descriptor, or no path at all; Python itself judges the call
                    handler(*arguments)
            finally:
                self._busy.discard(thread)

    def _opened(self, caller: FrameType | None, file: Any, mode: str | None, flags: int) -> None:
        if _module_of(caller) == "tokenize" and os.fsdecode(file).endswith(".py"):  # for a traceback, or `inspect`
            return
        if flags & (os.O_TRUNC | os.O_EXCL):
            self._note_file(Use.WRITE, file, replaced=True)
        elif flags & os.O_WRONLY:
            self._note_file(Use.WRITE, file)
        elif os.path.exists(os.fsdecode(file)):  # noqa: PTH110 - a Path would take longer than the rest
            self._note_file(Use.READ_OR_WRITE if flags & os.O_RDWR else Use.READ, file)
        elif flags & os.O_CREAT:
            self._note_file(Use.WRITE, file, replaced=True)
        elif mode:  # without one, the path may start at a descriptor and not at the working directory
            self._note_missing(os.fsdecode(file))

    def _removed(self, file: Any, folder: int) -> None:
        if folder < 0:  # else the path starts at that descriptor
            self._note_file(Use.WRITE, file, replaced=True)

    def _linked(self, caller: FrameType | None, target: Any, link: Any, *_: Any) -> None:
        """A link is an output, and what it leads to may be read through it."""
        self._note_file(Use.WRITE, link, replaced=True)
        for start in "", Path(os.fsdecode(link)).parent:  # that of a hard link, and that of a symbolic one
            self._note_file(Use.READ_OR_WRITE, Path(start, os.fsdecode(target)))

    def _listed(self, caller: FrameType | None, folder: Any) -> None:
        """A search for modules lists the folders of `sys.path`. One for a pattern was noted as that pattern."""
        module = _module_of(caller).partition(".")[0]
        in_pathlib_search = module == "pathlib" and caller is not None and caller.f_code.co_name == "_scandir"
        if module not in (*_MODULE_FINDERS, "glob") and not in_pathlib_search:
            self._note_names(folder, "*")

    def _started(self, command: Iterable[Any], folder: Any = None) -> None:
        """The program and any script are inputs. Each other file that the command names may be one."""
        for place, word in enumerate(_words(map(os.fsdecode, command))):
            path = Path(os.fsdecode(folder or ""), word)
            is_code = place == 0 or path.suffix.lower() in _SCRIPTS
            self._note_file(Use.READ if is_code else Use.READ_OR_WRITE, path)
            if os.sep not in word and (on_path := shutil.which(word)):
                self._note_file(Use.READ, on_path)

    def _note_file(self, use: Use, file: Any, function: str = "", *, replaced: bool = False) -> None:
        """A file that is `replaced` is noted as if there were none yet."""
        path = self.original_of(os.fsdecode(file)) if use is Use.WRITE and replaced else os.fsdecode(file)
        if not is_users(path, self.study):
            return
        try:
            status = os.stat(path)  # noqa: PTH116
        except OSError:
            status = None
        if status and not stat.S_ISREG(status.st_mode):
            return
        if status or use is Use.WRITE:
            name = name_of(path, self.study) + (f":{function}" if function else "")
            self._write(use, name, None if replaced or not status else stamp_of(status))

    def _note_missing(self, path: str) -> None:
        """Outside the study's folder, it is mostly libraries that look for files which they can do without."""
        if (original := self.original_of(path)) != path:
            self._note_file(Use.READ, original)
        elif is_users(path, self.study) and not (name := name_of(path, self.study)).startswith(("/", "../")):
            self._write(Use.READ_OR_WRITE, name, None)

    def _note_names(self, folder: Any, pattern: Any) -> None:
        folder, pattern = os.fsdecode(folder or "."), os.fsdecode(pattern)
        if os.path.isabs(pattern):  # noqa: PTH117
            folder = str(fixed_folder(pattern))
            pattern = os.path.relpath(pattern, folder)
        if is_users(f"{folder}/{pattern}", self.study):
            whole = f"{glob.escape(name_of(folder, self.study))}/{pattern}".removeprefix("./")
            self._write(Use.LIST, whole, tuple(matches_of(whole)))

    def _write(self, use: Use, name: str, state: Stamp | tuple[str, ...] | None) -> None:
        if (name, state) not in self._noted[use]:
            self._noted[use].add((name, state))
            with self.path.open("ab", buffering=0) as file:
                file.write(json.dumps([use, name, state]).encode() + b"\n")


@cache
def notes_of_this_process(path: Path, study: Path) -> Notes:
    """Start to take notes, unless this process does so already."""
    return Notes(path, study)


def _module_of(frame: FrameType | None) -> str:
    return str(frame.f_globals.get("__name__")) if frame else ""


def _words(command: Iterable[str]) -> Iterator[str]:
    """Each part of a command, and what a shell or a program may make of it: its words, and the value of --key=value."""
    for part in command:
        yield part
        lexer = shlex.shlex(part, posix=True, punctuation_chars=True)
        lexer.whitespace_split = True
        with suppress(ValueError):  # an open quotation mark
            yield from (word.rpartition("=")[2] for word in lexer if word != part or "=" in word)
