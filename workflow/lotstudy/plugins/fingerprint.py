"""Hashes of code, which tell when a result is out of date."""

from pathlib import Path

from lotsizer.algorithms import BUILT_IN
from lotstudy.core.naming import digest
from lotstudy.plugins.loading import split_entry
from lotstudy.plugins.sources import INSTALLED, Library, module_files, sources_of

# A user's algorithm is hashed with the library code that it imports, and journals keep its runs under that hash. So
# that no upgrade discards them, the library is always read as the first release had it. Never edit this archive.
FIRST_RELEASE = Library(Path(__file__).with_name("first-release.zip"))


def algorithm_fingerprint(entry: str) -> str:
    """For an entry of a family's `algorithms`. The checker counts too, since it states every cost."""
    library = INSTALLED if entry in BUILT_IN else FIRST_RELEASE
    own = module_fingerprint(*BUILT_IN[entry]) if entry in BUILT_IN else _fingerprint(*split_entry(entry), library)
    return digest([own, module_fingerprint("lotsizer.checker", "check_plan", library)])


def generator_fingerprint(entry: str | None) -> str:
    """For a family's `generator`."""
    common = module_fingerprint("lotstudy.generation.instances", "write_instances")
    return digest([common, _fingerprint(*split_entry(entry)) if entry else None])


def module_fingerprint(module: str, function: str, library: Library = INSTALLED) -> str:
    """For a function of `lotsizer` or `lotstudy`."""
    return _fingerprint(next(module_files(module, None, library)), function, library)


def _fingerprint(path: Path, function: str, library: Library = INSTALLED) -> str:
    return digest([function, *sorted(sources_of(path, function, library).values())])
