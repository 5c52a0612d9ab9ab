"""`lotstudy preview`: what a family would draw, without solving anything."""

import statistics
from collections.abc import Iterator
from functools import partial
from itertools import combinations, islice
from pathlib import Path
from typing import Any, NamedTuple

from lotsizer.algorithms import ALGORITHMS
from lotsizer.algorithms.paper.counting import count_effort, sampled_transitions
from lotsizer.errors import InputError, printable
from lotsizer.files.instances import read_instance
from lotsizer.model.instance import Instance
from lotsizer.problem.restating import Restated
from lotstudy.cli.columns import in_columns
from lotstudy.cli.preview_picture import save_picture
from lotstudy.config.family import Family
from lotstudy.config.files import require_study_folder
from lotstudy.config.study import read_families, read_settings
from lotstudy.core.layout import FAMILIES_FOLDER, PREVIEWS, family_file
from lotstudy.generation.folders import SUFFIXES, instance_files
from lotstudy.generation.generators import draw_instance, load_generator
from lotstudy.generation.source import Point
from lotstudy.plugins.isolation import isolated
from lotstudy.report.wording import plain

MOST_POINTS = 24
MOST_REPLICATES = 20
MOST_DEMANDS = 60_000  # in all drawn instances, beyond the first of each point
MOST_PICTURED = 4
LONGEST_COUNTED, LONGEST_ESTIMATED = 120, 4000  # periods, for the effort of `paper`


class Sample(NamedTuple):
    """The first instances of one grid point, which has only the swept keys."""

    point: Point
    instances: list[Instance]


def preview_family(name: str, picture: Path | None) -> str:
    """Save the picture, and return the text. `name` is as for `families`, or the path of the family's file."""
    family = _family(name)
    samples = isolated(partial(_samples, family))
    picture = picture or PREVIEWS / f"{family.slug}.png"
    pictured = [(_title(sample.point), sample.instances[0]) for sample in _evenly(samples, MOST_PICTURED)]
    if len(samples) == 1:
        pictured = [(f"Instance {n}", each) for n, each in enumerate(samples[0].instances[:MOST_PICTURED], 1)]
    save_picture(pictured, picture)
    lines = [*_design(family), "", *_drawn(family, samples), "", f"A picture of {len(pictured)} of them: {picture}"]
    return "\n".join(map(printable, lines))


def _family(name: str) -> Family:
    require_study_folder()
    path, folder = Path(name).resolve(), FAMILIES_FOLDER.resolve()
    if path.is_relative_to(folder):
        name = path.relative_to(folder).as_posix()
    if Path(name).suffix.lower() in SUFFIXES:
        name = name.removesuffix(Path(name).suffix)
    first, *others = read_families(read_settings({"families": [name]}))
    if others:
        raise InputError(f"{name} selects {1 + len(others)} families; name one, such as {first.name}")
    return first


def _samples(family: Family) -> list[Sample]:
    source = family.source
    if source.folder:
        return [Sample({}, [read_instance(path) for path in _evenly(instance_files(source.folder), MOST_REPLICATES)])]
    generator, samples = load_generator(source.generator), []
    for point in (points := _evenly(list(source.points()), MOST_POINTS)):
        draw = partial(draw_instance, source, generator, point, source.parameters_at(point))
        try:
            first = draw(replicate=1)
            affordable = MOST_DEMANDS // (len(points) * (len(first.demands) + first.periods))
            others = [draw(replicate=n) for n in range(2, 1 + min(family.replicates, MOST_REPLICATES, affordable))]
        except InputError as error:
            raise InputError(*(f"{family_file(family.name)}: {problem}" for problem in error.problems)) from None
        samples.append(Sample({key: point[key] for key in source.swept if key not in source.derived}, [first, *others]))
    return samples


def _evenly(items: list[Any], most: int) -> list[Any]:
    """At most so many, with the first and the last."""
    return items if len(items) <= most else [items[n * (len(items) - 1) // (most - 1)] for n in range(most)]


def _design(family: Family) -> Iterator[str]:
    source = family.source
    rows = [["grid", key, _listed(source.grid[key])] for key in source.crossed]
    rows += [["case", "", _title(case)] for case in source.cases[:MOST_POINTS]]
    rows += [["case", "", f"and {len(source.cases) - MOST_POINTS:,} more"]] * (len(source.cases) > MOST_POINTS)
    rows += [["exclude", "", _title({key: _listed(v, " or ") for key, v in each.items()})] for each in source.exclude]
    rows += [["formula", name, text] for name, text in source.formulas.items()]
    yield f"Family {family.name}"
    yield from (f"  {line}" for line in in_columns(rows, left=3))
    runs = f"{family.instance_count * family.runs_per_instance:,} runs, {family.runs_per_instance:,} on each"
    made = f"{source.point_count:,} grid points × {family.replicates:,} replicates = " if not source.folder else ""
    yield f"{made}{family.instance_count:,} instances; {runs}"


def _drawn(family: Family, samples: list[Sample]) -> Iterator[str]:
    count, points = sum(len(sample.instances) for sample in samples), family.source.point_count
    where = f", at {len(samples)} of the {points:,} grid points" if len(samples) < points else ""
    yield f"Drawn for {'all' if count == family.instance_count else 'a sample of'} {count:,} instances{where}:"
    facts = [_facts(sample.instances) for sample in samples]
    keys = [key for key in samples[0].point if key not in ("periods", "demands")]  # those two are T and M
    rows = [[*(plain(s.point[key]) for key in keys), *each.values()] for s, each in zip(samples, facts, strict=True)]
    yield from in_columns([[*keys, *facts[0]], *rows], left=0)
    yield "Demand is a single demand's quantity. A width counts the periods before the deadline, and nested is the"
    yield "share of instances with one window inside another. Transitions are the mean effort of `paper`, counted."
    for first, second in islice(((a, b) for a, b in combinations(samples, 2) if a.instances == b.instances), 3):
        yield f"warning: the same instances were drawn at ({_title(first.point)}) and at ({_title(second.point)})"
    if any(each["transitions"].startswith("~") for each in facts):
        yield "~ marks a count that is estimated from a sample of the blocks."


def _facts(instances: list[Instance]) -> dict[str, str]:
    quantities = [demand.quantity for instance in instances for demand in instance.demands] or [0]
    widths = [demand.latest - demand.earliest for instance in instances for demand in instance.demands] or [0]
    mean = statistics.fmean(quantities)
    return {
        "T": _span([instance.periods for instance in instances]),
        "M": _span([len(instance.demands) for instance in instances]),
        "N": _span([len(instance.containers) for instance in instances]),
        "W": _span([instance.gcd for instance in instances]),
        "mean demand": f"{mean:,.1f}",
        "CV": f"{statistics.pstdev(quantities) / mean:.2f}" if mean else "-",
        "zeros": f"{quantities.count(0) / len(quantities):.0%}",
        "mean width": f"{statistics.fmean(widths):.1f}",
        "widest": str(max(widths)),
        "nested": f"{statistics.fmean(instance.nested for instance in instances):.0%}",
        "transitions": _transitions(instances),
    }


def _transitions(instances: list[Instance]) -> str:
    if any(ALGORITHMS["paper"].refused(instance.extensions) for instance in instances):
        return "-"
    longest = max(instance.periods for instance in instances)
    if longest <= LONGEST_COUNTED:
        return f"{statistics.fmean(count_effort(instance).transitions or 0 for instance in instances):.2e}"
    if longest <= LONGEST_ESTIMATED:
        return f"~{statistics.fmean(sampled_transitions(Restated(each).problem) for each in instances):.1e}"
    return "-"


def _span(values: list[float]) -> str:
    return plain(values[0]) if min(values) == max(values) else f"{plain(min(values))}-{plain(max(values))}"


def _title(point: Point) -> str:
    return "; ".join(f"{key} = {plain(value)}" for key, value in point.items())


def _listed(levels: list[Any], joint: str = ", ") -> str:
    return joint.join(map(plain, levels))
