"""Check a family's `algorithms`, and spell out each entry's options and seeds."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

from lotsizer.algorithms import ALGORITHMS, TABLE_ALGORITHMS
from lotsizer.errors import InputError, shown, suggest
from lotstudy.config.algorithm_entry import AlgorithmEntry
from lotstudy.config.algorithm_options import option_values, parameters_of
from lotstudy.config.family import Family, Variant
from lotstudy.core.naming import algorithm_label
from lotstudy.generation.parameters import Parameters
from lotstudy.plugins.kept import is_kept, read_kept

# Listed, since importing every algorithm to see its signature would slow every start.
SEEDED = ("auto", "matheuristic", "genetic")
# A solve job is told of all settings and seeds on its command line.
MAX_SETTINGS = 120
MAX_RUNS_PER_INSTANCE = 5000


def read_algorithms(
    entries: Sequence[Any], seconds: Sequence[float] = (), family: str = ""
) -> tuple[dict[str, str], dict[str, Variant]]:
    """Return a Family's `algorithms` and `variants`. `seconds` are the time limits that the family sweeps."""
    algorithms, variants, functions, problems = {}, {}, dict[str, str](), list[str]()
    for written in entries:
        try:
            for entry in _with_kept_keys(AlgorithmEntry.parse(written), family):
                what_runs = entry.implementation
                for label, variant in _settings(entry, seconds):
                    if label in algorithms or functions.setdefault(variant.name, what_runs) != what_runs:
                        twice = label if label in algorithms else variant.name
                        raise InputError(f"{shown(twice)} is listed twice; keep one, or give each its own `label`")
                    algorithms[label], variants[label] = what_runs, variant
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


def keys_to_keep(entry: AlgorithmEntry, tag: str) -> dict[str, Any]:
    """Return the keys with which a kept version repeats an entry's settings, as plain data."""
    keys = entry.model_dump(include={"seeds", "limits"}, exclude_defaults=True)
    keys |= {"options": option_values(entry, parameters_of(entry))} if entry.options else {}
    return keys | ({"label": tag} if entry.own_label else {})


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


def _with_kept_keys(entry: AlgorithmEntry, family: str) -> list[AlgorithmEntry]:
    """Return the entry itself. A kept:TAG stands for the entries that were kept, with its own keys laid over them."""
    if not is_kept(entry.implementation):
        return [entry]
    if entry.depends_on:
        raise InputError(f"{entry.name} runs from its own copy of its files; remove its `depends_on`")
    written = {key: getattr(entry, key) for key in entry.model_fields_set}
    entries = (AlgorithmEntry(**keys | written) for keys in read_kept(entry.implementation).entries_for(family))
    return list({repr(each): each for each in entries}.values())


def _settings(entry: AlgorithmEntry, family_seconds: Sequence[float]) -> Iterator[tuple[str, Variant]]:
    """Each variant at each time limit, by its label. After a `label` of the user's, only what is swept is spelt out."""
    variants, label = list(_variants(entry)), entry.own_label
    if label in ALGORITHMS and label != entry.implementation:
        raise InputError(f"the label {shown(label)} is the name of a built-in algorithm; choose another")
    options = variants[0].options
    shown_options = [key for key in options if not label or len({repr(each.options[key]) for each in variants}) > 1]
    all_seconds: list[float | None] = list(dict.fromkeys(entry.limits.seconds or family_seconds))
    for variant, seconds in product(variants, all_seconds or [None]):
        limits = {"seconds": seconds, "memory_mb": entry.limits.memory_mb}
        limits = {key: value for key, value in limits.items() if value is not None}
        own = {"limits": limits, "depends_on": entry.depends_on}
        variant = variant.model_copy(update=own)
        swept = {key: variant.options[key] for key in shown_options}
        if len(all_seconds) > 1:
            swept["limit" if "seconds" in swept else "seconds"] = f"{seconds:g}"
        yield algorithm_label(variant.name, swept), variant


def _variants(entry: AlgorithmEntry) -> Iterator[Variant]:
    name = entry.algorithm
    if entry.implementation in ALGORITHMS.keys() - SEEDED and not (entry.options or entry.seeds):
        yield Variant(name=name)
        return
    known = parameters_of(entry)
    values = option_values(entry, known)
    if entry.seeds and "seed" in values:
        raise InputError(f"{name} has both `seeds` and the option `seed`; keep one")
    if entry.seeds and "seed" not in known:
        taker = "keyword-only parameter `seed`" if entry.command is None else "{seed} in its command"
        raise InputError(f"{name} has `seeds`, but no {taker} to get them; add it, or drop them")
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
