"""Users' files as modules of this package, each named by its path.

So a process that a user's function starts can import that function again, even one that is spawned and not forked.
"""

import sys
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType

__path__: list[str] = []


def module_name(path: Path) -> str:
    """The name under which the file at an absolute path is imported."""
    return f"{__name__}.at_{bytes(path).hex()}"


class _FromSource(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        """Never from cached bytecode, which can miss an edit that is made within the same second."""
        return compile(Path(self.path).read_bytes(), self.path, "exec")


class _Finder(MetaPathFinder):
    def find_spec(self, fullname: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, digits = fullname.rpartition(".at_")
        if package != __name__:
            return None
        file = bytes.fromhex(digits).decode(sys.getfilesystemencoding(), "surrogateescape")
        return spec_from_file_location(fullname, file, loader=_FromSource(fullname, file))


sys.meta_path.append(_Finder())
