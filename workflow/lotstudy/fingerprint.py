"""Hashes of code, which tell when a result is out of date."""

from pathlib import Path

from lotsizer.algorithms import BUILT_IN
from lotstudy.naming import digest
from lotstudy.plugins import split_entry
from lotstudy.sources import module_files, sources_of


def algorithm_fingerprint(entry: str) -> str:
    """For an entry of a family's `algorithms`. The checker counts too, since it states every cost."""
    own = module_fingerprint(*BUILT_IN[entry]) if entry in BUILT_IN else _fingerprint(*split_entry(entry))
    return digest([own, module_fingerprint("lotsizer.checker", "check_plan")])


def generator_fingerprint(entry: str | None) -> str:
    """For a family's `generator`."""
    common = module_fingerprint("lotstudy.generation.instances", "write_instances")
    return digest([common, _fingerprint(*split_entry(entry)) if entry else None])


def module_fingerprint(module: str, function: str) -> str:
    """For a function of `lotsizer` or `lotstudy`."""
    return _fingerprint(next(module_files(module, None)), function)


def _fingerprint(path: Path, function: str) -> str:
    return digest([function, *sorted(sources_of(path, function).values())])
