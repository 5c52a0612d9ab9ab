"""Read a study's config folder, or report everything that is wrong with it."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from fnmatch import fnmatchcase
from functools import partial, reduce
from operator import getitem
from pathlib import Path, PurePosixPath
from typing import Any, TypeVar

from pydantic import ValidationError

from lotsizer.errors import InputError, shown, suggest
from lotsizer.files.documents import read_document, tidy_key
from lotsizer.files.functions import check_call
from lotsizer.values.validation import Location, explain, key_path
from lotstudy.config.algorithms import check_keys_are_taken, check_reference_table, read_algorithms
from lotstudy.config.family import Family, FamilyFile
from lotstudy.config.files import family_files
from lotstudy.config.grid import read_design
from lotstudy.config.mathematics import faults_in
from lotstudy.config.measures import COUNTER, MEASURES
from lotstudy.config.points import check_points, try_formulas
from lotstudy.config.settings import Settings
from lotstudy.config.size import check_count, check_size
from lotstudy.config.view_keys import known_keys
from lotstudy.config.views import read_views
from lotstudy.core.layout import FAMILIES_FOLDER
from lotstudy.generation.folders import SUFFIXES, instance_files
from lotstudy.generation.generators import load_generator
from lotstudy.generation.source import Source
from lotstudy.plugins.isolation import isolated
from lotstudy.plugins.loading import load_checked, split_entry

SETTINGS_FILE = Path("config/config.yaml")

T = TypeVar("T")


def read_settings(overrides: Mapping[str, Any]) -> Settings:
    """Read the settings file, with Snakemake's --config and --configfile laid over it."""
    data, problems = read_document(SETTINGS_FILE) if SETTINGS_FILE.exists() else ({}, [])

    def place(location: Location) -> str:
        with suppress(LookupError, TypeError):
            reduce(getitem, [part for part in location if isinstance(part, str)], overrides)
            return f"--config: {key_path(location)}"
        return f"{SETTINGS_FILE}: {key_path(location)}"

    try:
        settings = Settings.model_validate(_merged(data, overrides))
    except ValidationError as error:
        problems += explain(error, Settings, place)
    if problems:
        raise InputError(*problems)
    return settings


def read_families(settings: Settings) -> list[Family]:
    """Read the selected families, in the order of their names. The user's files are imported in another process."""
    return isolated(partial(_read_families, settings))


def _read_families(settings: Settings) -> list[Family]:
    families: list[Family] = []
    problems: list[str] = []
    for name, path in _select(settings.families):
        try:
            family = _read_family(name, path, settings)
        except InputError as error:
            problems += error.problems
            continue
        problems += [f"{path}: {clash}" for other in families for clash in _clashes(family, other)]
        families.append(family)
    if problems:
        raise InputError(*problems)
    return families


def as_presented_now(family: Family) -> Family:
    """A stored family, with what its file says today of its report. Without a readable file, it stays as it is."""
    for path in (FAMILIES_FOLDER / f"{family.name}{suffix}" for suffix in SUFFIXES):
        try:
            file = FamilyFile.model_validate(read_document(path).data)
        except (InputError, ValidationError):
            continue
        try:
            return _presented(family, file)
        except InputError as error:
            if not file.views:  # its labels may be for keys that the stored runs do not have yet
                return family
            mend = "if the family has changed since its runs were collected, run the study first"
            raise InputError(*(f"{path}: {problem}" for problem in error.problems), mend) from None
    return family


def _presented(family: Family, file: FamilyFile) -> Family:
    """The family with all that its file says of its report."""
    keys = {tidy_key(key): key for key in reversed([*known_keys(family), *MEASURES])}
    keys |= {key: key for key in file.labels or {} if key.startswith(COUNTER)}
    if unknown := [key for key in file.labels or {} if key not in keys]:
        raise InputError(f"labels.{unknown[0]}: no grid key, option or measure; {suggest(unknown[0], keys)}")
    presentation = {
        "labels": {keys[key]: str(label) for key, label in (file.labels or {}).items()},
        "views": read_views(file.views or {}, family),
        "figures": file.figures,
        "pooled": file.pooled,
        "report": file.report,
        "source": family.source.model_copy(update={"depends_on": file.depends_on}),
    }
    return family.model_copy(update=presentation)


def _merged(base: Any, overrides: Any) -> Any:
    if isinstance(base, Mapping) and isinstance(overrides, Mapping):
        return {**base, **{key: _merged(base.get(key), value) for key, value in overrides.items()}}
    return overrides


def _select(patterns: tuple[str, ...]) -> list[tuple[str, Path]]:
    """A pattern's * does not reach into subfolders; a folder's name selects the files in it."""
    files = family_files()
    folders = sorted({str(PurePosixPath(name).parent) for name, _ in files} - {"."})
    selected = set()
    for pattern in patterns:
        matches = [
            (name, path)
            for name, path in files
            if pattern.rstrip("/") in (name, str(PurePosixPath(name).parent))
            or (fnmatchcase(name, pattern) and name.count("/") == pattern.count("/"))
        ]
        if not matches:
            mend = suggest(pattern, [*folders, *dict(files)]) if files else "add a family file there"
            raise InputError(f"families: nothing in {FAMILIES_FOLDER}/ matches {shown(pattern)}; {mend}")
        selected.update(matches)
    return sorted(selected)


def _read_family(name: str, path: Path, settings: Settings) -> Family:
    data, problems = read_document(path)
    if not data:
        raise InputError(f"{path}: the file is empty; give a key such as `replicates: 5`, or delete it")

    def checked(check: Callable[[], T], key: str = "") -> T | None:
        try:
            return check()
        except InputError as error:
            problems.extend(f"{path}: {key}{problem}" for problem in error.problems)
            return None

    try:
        file = FamilyFile.model_validate(data)
    except ValidationError as error:
        problems += explain(error, FamilyFile, lambda location: f"{path}: {key_path(location)}")
        faulty = {detail["loc"][0] for detail in error.errors()}
        file = FamilyFile.model_validate({key: value for key, value in data.items() if key not in faulty})
    seconds = file.limits.seconds
    swept_seconds = seconds if len(seconds) > 1 else ()
    algorithms, variants = checked(partial(read_algorithms, file.algorithms, swept_seconds, name), "algorithms: ") or (
        {},
        {},
    )
    if algorithms and file.reference_table is not None:
        checked(partial(check_reference_table, file.reference_table, algorithms), "reference_table: ")
    seed = settings.seed if file.seed is None else file.seed
    source = Source(
        family=name, seed=seed, generator=file.generator, folder=file.instances, count_effort=file.count_effort
    )
    files, generator = None, None
    if file.instances is not None:
        files = checked(lambda: _folder(file), "instances: ")
    elif generator := checked(lambda: _generator(file.generator), "generator: "):
        source = checked(partial(read_design, source, file, generator)) or source
    for entry in file.report:
        checked(partial(_check_report, entry), "report: ")
    if problems:
        raise InputError(*problems)

    limits = {"seconds": max(seconds, default=None), "memory_mb": file.limits.memory_mb}
    family = Family(
        source=source,
        description=str(file.description or "").strip(),
        replicates=len(files) if files else file.replicates,
        algorithms=algorithms,
        variants=variants,
        reference_table=file.reference_table,
        limits=settings.limits.model_copy(update={key: value for key, value in limits.items() if value is not None}),
    )
    family = checked(lambda: _presented(family, file)) or family
    if settings.style.math:
        problems += [f"{path}: {fault}" for text in family.texts for fault in faults_in(text)]
    checked(lambda: check_count(family))
    if generator and not problems:
        checked(partial(_check_grid, family, generator))
    if problems:
        raise InputError(*problems)
    return family


def _check_report(entry: str) -> None:
    """Its file is run only if it does not seem to define the function, since Matplotlib would slow every start."""
    path, name = split_entry(entry)
    if not re.search(rf"^def {re.escape(name)}\(", path.read_text("utf-8", "replace"), re.M):
        load_checked(entry)


def _generator(entry: str | None) -> Callable[..., Any]:
    generator = load_checked(entry) if entry else load_generator(None)
    check_call(generator, "(parameters, streams, *, your_keys)", 2)
    return generator


def _check_grid(family: Family, generator: Callable[..., Any]) -> None:
    points = check_points(family.source)
    check_size(family, points)
    if family.source.generator is None:
        check_keys_are_taken(family, points)
    try_formulas(family.source, generator, points)


def _folder(file: FamilyFile) -> list[Path]:
    of_a_generator = "grid", "cases", "exclude", "formulas", "generator", "replicates", "seed"
    if unused := [key for key in of_a_generator if key in file.model_fields_set]:
        raise InputError(f"a folder's instances are not generated; remove {' and '.join(unused)}")
    return instance_files(str(file.instances))


def _clashes(family: Family, other: Family) -> list[str]:
    own, others = ({each.variant(k).name: entry for k, entry in each.algorithms.items()} for each in (family, other))
    clashes = [
        f"algorithms: family {other.name} has another function named {name}; rename one, or give it a `label`"
        for name, entry in own.items()
        if Path(others.get(name, entry)) != Path(entry)
    ]
    if family.slug.lower() == other.slug.lower():
        clashes.append(f"its results would share a folder with those of family {other.name}; rename one")
    return clashes
