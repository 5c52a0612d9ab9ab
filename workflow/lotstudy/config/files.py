"""A study's family files, and what they name, read without running any code of the user's."""

from pathlib import Path

from pydantic import ValidationError

from lotsizer.errors import InputError
from lotsizer.files.documents import read_document
from lotsizer.values.validation import explain
from lotstudy.config.algorithm_entry import AlgorithmEntry
from lotstudy.config.family import FamilyFile
from lotstudy.core.layout import FAMILIES_FOLDER
from lotstudy.generation.folders import SUFFIXES


def require_study_folder() -> None:
    """Refuse a working directory that is no study's."""
    if not FAMILIES_FOLDER.is_dir():
        raise InputError(f"there is no folder {FAMILIES_FOLDER}/ here; run this in a study's folder")


def family_files() -> list[tuple[str, Path]]:
    """Return the name and the file of each family, selected or not, in the order of the names."""
    return sorted(
        (path.relative_to(FAMILIES_FOLDER).with_suffix("").as_posix(), path)
        for path in FAMILIES_FOLDER.rglob("[!.]*")
        if path.suffix.lower() in SUFFIXES and path.is_file()
    )


def read_family_file(path: Path) -> tuple[FamilyFile, list[AlgorithmEntry]]:
    """Return a family's keys and its algorithms. Only their form is checked."""
    data, problems = read_document(path)
    if problems:
        raise InputError(*problems)
    try:
        file = FamilyFile.model_validate(data)
        return file, [AlgorithmEntry.parse(written) for written in file.algorithms]
    except ValidationError as error:
        problems = explain(error, FamilyFile)
    except InputError as error:
        problems = [f"algorithms: {problem}" for problem in error.problems]
    raise InputError(*(f"{path}: {problem}" for problem in problems))
