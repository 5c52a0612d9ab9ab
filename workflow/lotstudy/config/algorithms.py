"""Check a family's `algorithms`, and spell out each entry's options and seeds."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any

from pydantic import Field, ValidationError

from lotsizer.algorithms import ALGORITHMS, TABLE_ALGORITHMS
from lotsizer.errors import InputError, shown, suggest
from lotsizer.files.documents import tidy_key
from lotsizer.solving.built_in import built_in
from lotsizer.solving.options import check_names, keyword_parameters, takes_none, value_adapter
from lotsizer.values.validation import Model, Whole, explain
from lotstudy.config.family import Family, Variant
from lotstudy.config.grid_keys import swept_values
from lotstudy.config.sections import Paths
from lotstudy.config.settings import OwnLimits
from lotstudy.core.naming import algorithm_label
from lotstudy.generation.parameters import Parameters
from lotstudy.plugins.loading import check_call, load_checked

# The report knows these by name. A user's function may be called like any other built-in algorithm.
RESERVED_NAMES = ("exact", "paper", "mip", "mip_facility")
# Listed, since importing every algorithm to see its signature would slow every start.
SEEDED = ("auto", "matheuristic", "genetic")
# A solve job is told of all settings and seeds on its command line.
MAX_SETTINGS = 120
MAX_RUNS_PER_INSTANCE = 5000


class AlgorithmEntry(Model):
    """An entry of `algorithms` as a mapping. docs/configuration.md is checked against the descriptions here."""

    name: str = Field(description="A built-in name, or `FILE.py:FUNCTION`")
    options: dict[str, Any] | None = Field(None, description="Keyword-only parameters of the function; a list is swept")
    seeds: Whole | None = Field(
        None, ge=1, le=1000, description="Runs each setting this often, with the parameter `seed` set to 1, 2, …"
    )
    label: str | int | None = Field(None, description="Its name in the results and the report; swept options follow it")
    limits: OwnLimits = Field(
        OwnLimits(), description="Each of its keys overrides the family's; a list of `seconds` is swept"
    )
    depends_on: Paths = Field((), description="Files, folders or patterns that it depends on")


def read_algorithms(entries: Sequence[Any], seconds: Sequence[float] = ()) -> tuple[dict[str, str], dict[str, Variant]]:
    """Return a Family's `algorithms` and `variants`. `seconds` are the time limits that the family sweeps."""
    algorithms, variants, functions, problems = {}, {}, dict[str, str](), list[str]()
    for written in entries:
        try:
            entry = _parsed(written)
            for label, variant in _settings(entry, seconds):
                if label in algorithms or functions.setdefault(variant.name, entry.name) != entry.name:
                    twice = label if label in algorithms else variant.name
                    raise InputError(f"{shown(twice)} is listed twice; keep one, or give each its own `label`")
                algorithms[label], variants[label] = entry.name, variant
        except InputError as error:
            problems += error.problems
    runs = sum(len(variant.seeds) for variant in variants.values())
    if len(variants) > MAX_SETTINGS or runs > MAX_RUNS_PER_INSTANCE:
        problems.append(
            f"{len(variants):,} settings make {runs:,} runs on each instance; the limits are {MAX_SETTINGS} settings "
            f"and {MAX_RUNS_PER_INSTANCE:,} runs, so split the family"
        )
    if problems:
        raise InputError(*problems)
    return algorithms, {label: variant for label, variant in variants.items() if variant != Variant(name=label)}


def check_keys_are_taken(family: Family, points: list[Parameters]) -> None:
    """Refuse an algorithm that cannot handle what the built-in generator will draw."""
    used = dict.fromkeys(key for point in points for key in point.extensions)
    wanted = dict.fromkeys([*family.algorithms.values(), *["paper"] * family.source.count_effort])
    problems = [
        f"algorithms: `{name}` cannot handle {' and '.join(refused)}, which the grid sets; use `auto`"
        for name in wanted
        if name in ALGORITHMS and (refused := ALGORITHMS[name].refused(used))
    ]
    if problems:
        raise InputError(*problems)


def check_reference_table(reference: str, algorithms: dict[str, str]) -> None:
    """Refuse a reference that has no table, does not run, or has no other algorithm to be compared with."""
    if reference not in TABLE_ALGORITHMS:
        raise InputError(
            f"{shown(reference)} is no built-in algorithm with a table; {suggest(reference, TABLE_ALGORITHMS)}"
        )
    if reference not in algorithms.values():
        raise InputError(f"`{reference}` does not run in this family; add it to `algorithms`")
    if not any(
        entry in TABLE_ALGORITHMS or entry not in ALGORITHMS for entry in set(algorithms.values()) - {reference}
    ):
        raise InputError("no other algorithm of the family can have a table; add one, or remove this key")


def _parsed(written: Any) -> AlgorithmEntry:
    try:
        entry = AlgorithmEntry.model_validate({"name": written} if isinstance(written, str) else written)
    except ValidationError as error:
        hint = ". The algorithm's own options go under `options`"
        problems = explain(error, AlgorithmEntry)
        raise InputError(
            *(each + hint if re.match(r"\w+: unknown key; [^?]*$", each) else each for each in problems)
        ) from None
    return entry.model_copy(update={"name": entry.name.lower()}) if entry.name.lower() in ALGORITHMS else entry


def _settings(entry: AlgorithmEntry, family_seconds: Sequence[float]) -> Iterator[tuple[str, Variant]]:
    """Each variant at each time limit, by its label. After a `label` of the user's, only what is swept is spelt out."""
    variants, label = list(_variants(entry)), str(entry.label or "").strip()
    if label in ALGORITHMS and label != entry.name:
        raise InputError(f"the label {shown(label)} is the name of a built-in algorithm; choose another")
    options = variants[0].options
    shown_options = [key for key in options if not label or len({repr(each.options[key]) for each in variants}) > 1]
    all_seconds: list[float | None] = list(dict.fromkeys(entry.limits.seconds or family_seconds))
    for variant, seconds in product(variants, all_seconds or [None]):
        limits = {"seconds": seconds, "memory_mb": entry.limits.memory_mb}
        limits = {key: value for key, value in limits.items() if value is not None}
        own = {"name": label or variant.name, "limits": limits, "depends_on": entry.depends_on}
        variant = variant.model_copy(update=own)
        swept = {key: variant.options[key] for key in shown_options}
        if len(all_seconds) > 1:
            swept["limit" if "seconds" in swept else "seconds"] = f"{seconds:g}"
        yield algorithm_label(variant.name, swept), variant


def _variants(entry: AlgorithmEntry) -> Iterator[Variant]:
    name = entry.name.rpartition(":")[2]
    if entry.name in ALGORITHMS and entry.name not in SEEDED and not (entry.options or entry.seeds):
        yield Variant(name=name)
        return
    function = _function(entry.name, name, labelled=bool(entry.label))
    known = keyword_parameters(function)
    values = _option_values(name, function, entry.options or {})
    if entry.seeds and "seed" in values:
        raise InputError(f"{name} has both `seeds` and the option `seed`; keep one")
    if entry.seeds and "seed" not in known:
        raise InputError(f"{name} has `seeds`, but no keyword-only parameter `seed` to get them; add it, or drop them")
    seeds: Sequence[Any] = values.pop("seed", range(1, (entry.seeds or 0) + 1))
    if not seeds and "seed" in known:
        default = known["seed"].default
        seeds = [1 if default is known["seed"].empty else default if type(default) is int else None]
    if not all(seed is None or (type(seed) is int and abs(seed) < 2**63) for seed in seeds):
        raise InputError(f"{name}, option seed: write whole numbers of up to 18 digits")
    if (settings := math.prod(map(len, values.values()))) > MAX_SETTINGS:
        raise InputError(f"{name} has {settings:,} settings; the limit is {MAX_SETTINGS}, so split the family")
    for setting in product(*values.values()):
        options = dict(zip(values, setting, strict=True))
        given = [*options.items(), *(("seed", seed) for seed in seeds if seed is not None)]
        defaults = {key: value for key, value in given if repr(known[key].default) == repr(value)}
        yield Variant(name=name, options=options, seeds=tuple(seeds) or (None,), defaults=defaults)


def _function(entry: str, name: str, *, labelled: bool) -> Callable[..., Any]:
    if entry in ALGORITHMS:
        return built_in(entry)
    if ":" not in entry and not entry.endswith(".py"):
        raise InputError(f"{shown(entry)} is unknown; {suggest(entry, ALGORITHMS)} (Your own: FILE.py:FUNCTION)")
    if name in RESERVED_NAMES and not labelled:
        raise InputError(
            f"{shown(name)} is the name of a built-in algorithm; rename the function, or give it a `label`"
        )
    function = load_checked(entry)
    check_call(function, "(instance)", 1)
    return function


def _option_values(name: str, function: Callable[..., Any], written: dict[str, Any]) -> dict[str, list[Any]]:
    """The checked values of each option, in the order of the signature."""
    known, problems = keyword_parameters(function), list[str]()
    spellings = {tidy_key(key): key for key in known}
    given = {spellings.get(key, key): value for key, value in written.items()}
    check_names(name, function, given | ({"seed": None} if "seed" in known else {}))
    values = {
        key: swept_values(
            given[key], value_adapter(parameter), f"{name}, option {key}", problems, nullable=takes_none(parameter)
        )
        for key, parameter in known.items()
        if key in given
    }
    if problems:
        raise InputError(*problems)
    return values
