"""A family that is a folder of instance files."""

from pathlib import Path

from lotsizer.errors import InputError, shown
from lotstudy.generation.known import INDEX, known_in

SUFFIXES = (".json", ".yaml", ".yml")


def instance_files(folder: str) -> list[Path]:
    """The JSON and YAML files in a folder, or those that its index lists, by name."""
    if not Path(folder).is_dir():
        raise InputError(f"there is no folder {shown(folder)}; give its path from the study's folder")
    if (Path(folder) / INDEX).is_file() and (listed := known_in(Path(folder))):
        if missing := [path for path in listed if not path.is_file()]:
            raise InputError(f"{folder}/{INDEX} lists {missing[0].name}, which is missing; restore it")
        return sorted(listed)
    files = sorted(path for path in Path(folder).glob("[!.]*") if path.suffix.lower() in SUFFIXES and path.is_file())
    if not files:
        raise InputError(f"{shown(folder)} holds no file that ends in {', '.join(SUFFIXES)}; add one")
    return files
