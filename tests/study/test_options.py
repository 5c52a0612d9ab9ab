"""Options and seeds, from the family file to the report, and `lotstudy status` along the way."""

import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from lotsizer import InputError
from lotsizer.algorithms import ALGORITHMS
from lotsizer.solving.built_in import built_in
from lotsizer.solving.options import keyword_parameters
from lotstudy.cli import app
from lotstudy.config.algorithms import SEEDED
from lotstudy.config.study import read_families, read_settings
from studies import TINY, wait_until

MINE = """
    import random
    import time
    from pathlib import Path

    from lotsizer import plan_from_quantities


    def early(instance, *, chance: float = 0.5, note="none", seed=1):
        draw, quantities = random.Random(seed).random, [0] * instance.periods
        for demand in instance.demands:
            quantities[0 if draw() < chance else demand.latest - 1] += demand.quantity
        return plan_from_quantities(instance, quantities)


    def needy(instance, *, depth):
        return early(instance)


    def waiting(instance):
        while instance.periods == 7 and not Path("go").exists():
            time.sleep(0.05)
        return early(instance)


    def broken(instance):
        raise RuntimeError("no licence")
"""


def family_of(study, text):
    study.write("mine.py", MINE)
    study.write("config/families/a.yaml", text)
    return read_families(read_settings({}))[0]


def status(study, *arguments):
    result = CliRunner().invoke(app, ["status", *arguments], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    lines = result.stdout.splitlines()
    return {line.split()[0]: line.split(maxsplit=5)[1:] for line in lines[1:-1]}, lines[-1]


def test_lists_are_swept_and_values_take_the_signatures_types(study):
    family = family_of(study, "algorithms: {name: mine.py:early, options: {note: [007, b], chance: 1}, seeds: 2}")
    assert list(family.algorithms) == ["early(chance=1.0, note=007)", "early(chance=1.0, note=b)"]
    variant = family.variant("early(chance=1.0, note=007)")
    assert (variant.options, variant.seeds, family.runs_per_instance) == ({"chance": 1.0, "note": "007"}, (1, 2), 4)
    assert variant.arguments(1) == variant.options


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ("{name: mine.py:early, options: {chanc: 1}}", "early has no option 'chanc'; did you mean 'chance'"),
        ("{name: mine.py:early, options: {chance: [1, often]}}", "early, option chance: .*often"),
        ("{name: mine.py:early, options: {chance: [1, 1.0]}}", "early, option chance: '1.0' is listed twice"),
        ("{name: mine.py:early, options: {chance: []}}", "early, option chance: no value"),
        ("{name: mine.py:early, option: {}}", "option: unknown key; did you mean 'options'"),
        ("{name: mine.py:early, seeds: 0}", "seeds: 0 is too small"),
        ("{name: mine.py:early, seeds: 2, options: {seed: 4}}", "early has both `seeds` and the option `seed`"),
        ("{options: {chance: 1}}", "name: missing"),
        ("{name: exact, seeds: 2}", "exact has `seeds`, but no keyword-only parameter `seed`"),
        ("{name: genetic, options: {population: 1}}", "genetic, option population: .*1.* is too small"),
        ("mine.py:needy", "needy has no default for its option 'depth'"),
        ("[mine.py:early, {name: mine.py:early, seeds: 2}]", "'early' is listed twice"),
        (f"{{name: genetic, options: {{generations: {list(range(200))}}}}}", "genetic has 200 settings"),
        ("[paper]\ngrid: {products: 2}", "`paper` cannot handle products, which the grid sets; use `auto`"),
    ],
)
def test_a_wrong_entry_is_refused_before_any_run(study, entries, message):
    with pytest.raises(InputError, match=f"^config/families/a.yaml: algorithms: {message}"):
        family_of(study, f"algorithms: {entries}")


TYPED = """
    from __future__ import annotations
    from typing import TYPE_CHECKING, Annotated, Literal, Optional, Union
    from pydantic import Field
    if TYPE_CHECKING:
        from nowhere import Unknown

    def algorithm(instance, *, key{0}): ...
    def generator(parameters, streams, *, key{0}): ...
"""


@pytest.mark.parametrize("postponed", [True, False])
@pytest.mark.parametrize(
    ("declared", "written", "values"),
    [
        (": Optional[bool] = None", "[false, True]", [False, True]),
        (": bool | None = None", "[no, yes]", [False, True]),
        ("=None", "[false, true, 1, 1.5, word, '007', 'no']", [False, True, 1, 1.5, "word", "007", "no"]),
        (": Optional[str] = None", "['007', 1.10, 1e3, 5, false]", ["007", "1.10", "1e3", "5", "false"]),
        (": Optional[float] = None", "[1, 1e3]", [1.0, 1000.0]),
        (": Union[int, str] = 0", "[3, '4', true, 1.5]", [3, "4", "true", "1.5"]),
        (": int | float = 0", "[3, 2.5, '4']", [3, 2.5, 4]),
        (": Literal['01', 'b', 2] = 'b'", "[01, 2]", ["01", 2]),
        (": Optional[Annotated[int, Field(ge=2)]] = None", "[2, 3.0]", [2, 3]),
        (": 'Unknown' = False", "[true]", [True]),
    ],
)
def test_a_value_reaches_an_algorithm_and_a_generator_in_its_declared_type(study, declared, written, values, postponed):
    code = TYPED.format(declared)
    study.write("typed.py", code if postponed else code.replace("from __future__ import annotations", ""))
    entry = f"{{name: typed.py:algorithm, options: {{key: {written}}}}}"
    family = family_of(study, f"algorithms: {entry}\ngenerator: typed.py:generator\ngrid: {{key: {written}}}")
    options = [variant.options["key"] for variant in family.variants.values()]
    assert repr(options) == repr(family.source.grid["key"]) == repr(values)


@pytest.mark.parametrize(
    ("declared", "written"),
    [(": Optional[bool] = None", "perhaps"), (": Literal['a'] = 'a'", "b"), (": int = 1", "null")],
)
def test_a_value_of_another_type_is_refused(study, declared, written):
    study.write("typed.py", TYPED.format(declared))
    with pytest.raises(InputError, match="algorithm, option key: "):
        family_of(study, f"algorithms: {{name: typed.py:algorithm, options: {{key: {written}}}}}")


def test_the_list_of_seeded_algorithms_is_true():
    assert tuple(name for name in ALGORITHMS if "seed" in keyword_parameters(built_in(name))) == SEEDED


def test_only_new_combinations_are_solved_and_the_report_names_each_setting(study):
    study.write("mine.py", MINE)
    study.family("a", replicates=3, algorithms=["mine.py:early"], grid=TINY | {"gcd": [5, 10]})
    assert len(study.solve()) == 6
    entry = {"name": "mine.py:early", "options": {"chance": [0.5, 0.9]}, "seeds": 2}
    study.family("a", replicates=3, algorithms=[entry], grid=TINY | {"gcd": [5, 10]})
    assert status(study)[0]["a"][:4] == ["6", "0", "0", "18"]
    assert len(study.solve()) == 18  # the first run was that of the default chance and the first seed

    runs = study.runs()
    assert set(runs["algorithm"]) == {"early"}
    combinations = runs.groupby([runs["options"].map(lambda text: json.loads(text)["chance"]), "seed"]).size()
    assert combinations.to_dict() == {(0.5, 1): 6, (0.5, 2): 6, (0.9, 1): 6, (0.9, 2): 6}
    assert runs.groupby(["instance_id", "options"])["cost"].nunique().max() == 2
    assert runs["gap"].isna().all()
    least = runs.groupby("instance_id")["cost"].transform("min")
    assert runs["gap_to_best"].tolist() == pytest.approx((runs["cost"] / least - 1).tolist())

    study.run(report=True, style={"formats": "png", "dpi": 72})
    gaps = pd.read_csv(study.path / "reports/figures/a-gap-gcd.csv")
    assert gaps["algorithm"].unique().tolist() == ["early(chance=0.5)", "early(chance=0.9)"]
    means = 100 * runs.groupby(["options", "gcd"])["gap_to_best"].mean()
    assert gaps["mean_gap_percent"].tolist() == pytest.approx(means.tolist())
    assert "Gap to the best plan found" in (study.path / "reports/figures/a-gap-gcd.txt").read_text("utf-8")
    (pair,) = pd.read_csv(study.path / "reports/tables/a-head_to_head.csv").itertuples()
    assert pair.wins + pair.ties + pair.losses == 6


def test_status_counts_the_runs_before_during_and_after_a_study(study):
    study.write("mine.py", MINE)
    study.family("a", replicates=2, algorithms=["mine.py:early", "mine.py:broken"], grid=TINY)
    study.family("b", replicates=2, algorithms=["mine.py:waiting"], grid={"periods": 7, "demands": 8})
    rows, note = status(study)
    assert (rows["total"], "not running" in note) == (["0", "0", "0", "6", "unknown"], True)
    assert not (study.path / "results").exists()

    study.solve(families="a")
    rows, note = status(study)
    assert (list(rows), rows["a"][:4], "tried again" in note) == (["a", "total"], ["2", "0", "2", "0"], True)
    with study.start("verify", "--config", "families=b") as process:
        wait_until((study.path / "results/journal/b").exists)
        study.edit("config/families/b.yaml", "replicates: 2", "replicates: 9")
        rows, note = status(study)
        study.write("go", "")
        assert process.wait() == 0, process.stdout.read()
    assert (rows["b"][:4], note.startswith("The study is running")) == (["0", "0", "0", "2"], True)
    *counts, time_left = status(study)[0]["b"]
    assert (counts, time_left.split()[0]) == (["2", "0", "0", "7"], "about")
