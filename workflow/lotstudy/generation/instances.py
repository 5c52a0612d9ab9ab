"""Stored instances: JSON Lines, one file a shard."""

import json
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from lotsizer.errors import InputError
from lotsizer.files.writing import replacing
from lotsizer.model.instance import Instance
from lotsizer.values.validation import Model
from lotstudy.core.layout import family_file
from lotstudy.core.naming import digest, slug
from lotstudy.core.receipts import write_receipt
from lotstudy.generation.facts import counted_effort, facts_of
from lotstudy.generation.generators import draw_instance, load_generator
from lotstudy.generation.parameters import Parameters
from lotstudy.generation.source import Point, Source
from lotstudy.plugins.isolation import isolated_with_sources
from lotstudy.plugins.sources import joined

# A line is one JSON object. Its instance comes last, so that it can be passed on without being parsed.
_BEFORE_INSTANCE = ', "instance": '
_Made = tuple[str, int, Point, Instance, dict[str, Any]]  # with its name, its replicate and any further facts


class Slice(Model):
    """Instances `start` to `stop` − 1 of a family, counted replicate by replicate.

    `origin` is a hash of the generator's code, or of the folder's files.
    """

    source: Source
    start: int
    stop: int
    origin: str


class Stored(NamedTuple):
    """A line of the store. `facts` are columns of the runs table, and `instance` is JSON, and `content` its hash."""

    instance_id: str
    content: str
    point: Point
    facts: dict[str, Any]
    instance: str


def write_instances(part: Slice, path: Path) -> None:
    """Generate or read a slice's instances, and store them with a receipt."""
    if part.source.generator:
        _, sources = isolated_with_sources(partial(_write, part, path), part.source.depends_on)
        write_receipt(path, joined([sources]))
    else:
        _write(part, path)
        write_receipt(path)


def _write(part: Slice, path: Path) -> None:
    made = _from_folder(part) if part.source.folder else _from_grid(part)
    with replacing(path) as draft, draft.open("w", encoding="ascii") as file:
        for name, replicate, point, instance, more_facts in made:
            text = json.dumps(instance.to_dict(), separators=(",", ":"))
            facts = {"replicate": replicate} | facts_of(instance) | more_facts
            if part.source.count_effort:
                facts |= counted_effort(instance)
            stored = Stored(f"{slug(part.source.family)}-{name}", digest(text.encode(), 24), point, facts, text)
            head = json.dumps(dict(zip(Stored._fields[:-1], stored, strict=False)))
            file.write(f"{head[:-1]}{_BEFORE_INSTANCE}{text}}}\n")


def read_instances(path: Path) -> Iterator[Stored]:
    """Read one shard."""
    with path.open(encoding="ascii") as file:
        for line in file:
            head, _, text = line.rpartition(_BEFORE_INSTANCE)
            yield Stored(**json.loads(head + "}"), instance=text.removesuffix("}\n"))


def _from_grid(part: Slice) -> Iterator[_Made]:
    source, generator = part.source, load_generator(part.source.generator)
    points = list(source.points())
    parameters = list(map(source.parameters_at, points))
    defaults = Parameters().model_dump(exclude=set(source.own)) | (getattr(generator, "__kwdefaults__", None) or {})
    for index in range(part.start, part.stop):
        earlier_replicates, place = divmod(index, len(points))
        point, replicate = points[place], earlier_replicates + 1
        try:
            instance = draw_instance(source, generator, point, parameters[place], replicate)
        except InputError as error:
            raise InputError(*(f"{family_file(source.family)}: {problem}" for problem in error.problems)) from None
        # Leaving defaults out keeps an id the same whether or not the file spells them out.
        chosen = {key: value for key, value in point.items() if key not in defaults or defaults[key] != value}
        identity = [source.seed, source.generator, chosen, replicate, *filter(None, [source.formulas])]
        yield digest(identity, 14), replicate, point, instance, {}


def _from_folder(part: Slice) -> Iterator[_Made]:
    # The readers of users' files are slow to import, and every generate and solve job loads this module.
    from lotsizer.files.instances import read_instance
    from lotstudy.generation.folders import instance_files
    from lotstudy.generation.known import known_in

    files, problems = instance_files(str(part.source.folder)), list[str]()
    stems, known = Counter(path.stem for path in files), known_in(Path(str(part.source.folder)))
    for number, path in enumerate(files[part.start : part.stop], part.start + 1):
        try:
            instance = read_instance(path)
            facts = known[path.resolve()].facts(instance) if path.resolve() in known else {}
            yield slug(path.stem if stems[path.stem] == 1 else path.name), number, {}, instance, facts
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
