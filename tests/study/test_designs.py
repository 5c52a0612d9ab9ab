"""Grids with cases, exclusions and lists of capacities: their points, their report, their preview and their schema."""

import json
import re

import jsonschema
import pandas as pd
import pytest
import yaml
from scipy.stats import gmean
from typer.testing import CliRunner

from lotsizer import InputError
from lotstudy.cli import app
from lotstudy.config.schemas import FOLDER, schemas
from lotstudy.config.settings import Settings
from lotstudy.config.study import read_families
from lotstudy.generation.source import Source
from lotstudy.results.reading import read_runs
from oracle import ROOT
from papers import compiled, every_float, needs_latex
from studies import StudyFolder

pytestmark = pytest.mark.xdist_group("designs")

FAMILY = """
    replicates: 3
    grid:
      tbo: [2, 4]
      capacities: [[20, 40, 45], [20, 40, 60], [10, 30], [15, 40, 50]]
    cases:
      - {periods: 5, demands: 6}
      - {periods: 8, demands: 9}
    exclude:
      - {periods: 5, tbo: 4}
      - {periods: 8, tbo: 2, capacities: [10, 30]}
    formulas:
      quantity: gamma(mean=30, cv=0.5)
      setup_cost: holding_cost * D / T * tbo**2 / 2
    figures: ["*-effects", "*-effort-gcd-*", "*-interaction-tbo-periods"]
    views:
      pooled: {kind: table, by: [tbo], measures: [cost, cpu_seconds]}
      split: {kind: table, by: [periods, tbo, capacities], measures: [cost]}
      one: {kind: lines, by: [periods], measures: [cost], filter: {tbo: 2, capacities: [20, 40, 45]}}
"""


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    study = StudyFolder(tmp_path_factory.mktemp("designs") / "study")
    study.write("config/families/a.yaml", FAMILY)
    study.run(report=True, style={"journal": "elsevier", "dpi": 72}, timing={"repeats": 1})
    return study


def written(study, name):
    (path,) = study.path.glob(f"reports/*/a-{name}")
    return pd.read_csv(path) if name.endswith(".csv") else path.read_text(encoding="utf-8")


def points(study, text):
    study.write("config/families/a.yaml", text)
    (family,) = read_families(Settings())
    found = [tuple(point.values()) for point in family.source.points()]
    assert family.source.point_count == len(found)
    return family.source.grid, found


def test_a_case_takes_what_it_lacks_from_the_grid_or_the_default_and_may_have_a_list(study):
    text = "grid: {gcd: 2}\ncases: [{periods: [3, 4], gcd: 1}, {demands: 7}]"
    assert points(study, text)[1] == [(1, 3, 48), (1, 4, 48), (2, 24, 7)]


def test_capacities_of_a_generator_in_an_older_result_stay_its_own():
    stored = {"family": "a", "seed": 1, "generator": "mine.py:mine", "grid": {"capacities": ["few", "many"]}, "own": []}
    assert list(Source(**stored).points()) == [{"capacities": "few"}, {"capacities": "many"}]


def test_a_level_that_is_excluded_everywhere_leaves_the_grid(study):
    text = "grid: {periods: [3, 4, 5], gcd: [1, 2]}\nexclude: [{periods: 4}, {periods: [3, 5], gcd: 2}]"
    assert points(study, text) == ({"periods": [3, 5], "gcd": [1]}, [(3, 1), (5, 1)])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cases: [{perods: 3}]", r"cases\[1\].perods: unknown key; did you mean 'periods'"),
        ("cases: [{periods: 3}, {periods: 3}]", r"cases\[2\]: it repeats an earlier case"),
        ("cases: [{periods: 3}]\ngrid: {periods: [4, 5]}", "periods is swept in the grid too"),
        ("cases: [{x: 3}, {gcd: 2}]\nformulas: {quantity: x}", r"cases\[2\].x: missing"),
        ("cases: [3]", r"cases\[1\]: found"),
        ("grid: {gcd: [1, 2]}\nexclude: [{gcd: 3}]", r"exclude\[1\].gcd: the grid has no 3; choose from 1, 2"),
        ("grid: {gcd: [1, 2]}\nexclude: [{periods: 24}]", r"exclude\[1\].periods: no key of the grid"),
        ("grid: {gcd: [1, 2]}\nexclude: [{gcd: [1, 2]}]", "it leaves no point"),
        ("grid: {gcd: [1, 2]}\nexclude: [{}]", "would exclude everything"),
        ("cases: [{gcd: 1, periods: 2}, {gcd: 2, periods: 3}]\nexclude: {gcd: 1, periods: 3}", "excludes nothing"),
        ("grid: {capacities: [20, 40], gcd: 5}", "grid.gcd: it follows from the capacities"),
        ("grid: {capacities: [20, [40]]}", "grid.capacities: write a list such as"),
        ("grid: {capacities: [20, 0]}", "grid.capacities: 0 is too small"),
        ("grid: {capacities: [[20], [20]]}", r"\[20\] is listed twice"),
        ("grid: {capacities: [20], round_down_to: 30}", "could leave the smallest container no room"),
    ],
)
def test_a_wrong_design_is_refused(study, text, message):
    with pytest.raises(InputError, match=message):
        points(study, text)


def test_averages_on_a_grid_with_holes_are_those_of_its_runs(done):
    runs = read_runs(done.path / "results/runs.parquet")
    assert len(runs) == 2 * 3 * 11
    table = written(done, "pooled.csv").set_index(["measure", "tbo", "setting"]).sort_index()
    groups = runs.groupby(["grid.tbo", "setting"])
    assert table.loc["cost", "value"].tolist() == pytest.approx(groups["cost"].mean().tolist())
    assert table.loc["cpu_seconds", "value"].tolist() == pytest.approx(groups["cpu_seconds"].agg(gmean).tolist())
    assert table.loc["cost", "instances"].tolist() == [21, 21, 12, 12]
    assert (table["low"].le(table["value"]) & table["value"].le(table["high"])).all()
    assert len(written(done, "split.csv")) == 2 * 11


def test_a_caption_says_when_levels_cover_other_instances(done):
    assert re.search("the levels of tbo are averaged over different values of .*T", written(done, "pooled.txt"))
    assert all("every combination is run" in written(done, f"{name}.txt") for name in ("effects", "factors"))
    assert "every combination is run" not in written(done, "split.txt") + written(done, "one.txt")
    assert "T and M change together." in written(done, "one.txt")
    assert not list(done.path.glob("reports/*/a-interaction-*demands*"))


def test_the_effort_against_w_follows_from_the_capacities(done):
    runs = read_runs(done.path / "results/runs.parquet").query("setting == 'paper' and periods == 8")
    for tbo, levels in (2, [5, 20]), (4, [5, 10, 20]):
        (path,) = done.path.glob(f"reports/figures/a-effort-gcd-demands_9-periods_8-tbo_{tbo}.csv")
        curve = pd.read_csv(path).query("algorithm == 'paper' and measure == 'transitions'")
        means = runs[runs["grid.tbo"] == tbo].groupby("gcd")["transitions"].mean()
        assert curve["x"].tolist() == levels
        assert curve["mean"].tolist() == pytest.approx(means.tolist())
        assert curve["law"].notna().all()


@pytest.mark.parametrize(
    ("text", "has_finding"),
    [
        ("grid: {gcd: [1, 5]}\nformulas: {quantity: 'gamma(mean=40, cv=0.3)', setup_cost: W}", True),
        ("grid: {gcd: [1, 5]}\nformulas: {size: 8 * W, quantity: 'gamma(mean=size, cv=0.3)'}", False),
        ("grid: {capacities: [[21, 43, 47], [30, 50, 70]], round_down_to: 5}", False),
    ],
)
def test_a_finding_on_w_needs_the_same_demands_and_the_true_w(study, text, has_finding):
    study.write("config/families/a.yaml", f"{text}\ncases: {{periods: 5, demands: 6}}\nreplicates: 5")
    study.run(report=True, style={"figures": []}, timing={"repeats": 1})
    numbers = (study.path / "reports/numbers.tex").read_text(encoding="utf-8")
    assert ("gcd/transitions-fold" in numbers) == has_finding
    assert "law/instances" in numbers


def test_no_cost_is_put_down_to_packs_if_the_demands_grow_with_them(study):
    grid = {"periods": 4, "demands": 4, "pack_size": [1, 10], "window_width": [0, 2]}
    study.family("a", replicates=2, algorithms=["auto"], grid=grid, formulas={"quantity": "pack_size * integer(1, 9)"})
    study.run(report=True, style={"figures": []}, timing={"repeats": 1})
    assert not re.search("a/(rules|packs)", (study.path / "reports/numbers.tex").read_text(encoding="utf-8"))


def test_the_design_table_has_each_factor_and_formula_and_no_replaced_key(done):
    rows = {(role, key): values for role, key, values in written(done, "design.csv").to_numpy()}
    assert rows["factor", "tbo"] == "2, 4"
    assert rows["case", "periods, demands"] == "(5, 6), (8, 9)"
    assert rows["excluded", "periods, tbo"] == "(5, 4)"
    assert rows["formula", "quantity"] == "gamma(mean=30, cv=0.5)"
    assert rows["fixed", "holding_cost"] == "1"
    assert not {"setup_variation", "max_quantity", "largest_container"} & {key for _, key in rows}


@needs_latex
def test_its_floats_fit_a_journal(done, tmp_path):
    assert compiled(tmp_path / "paper.tex", every_float(done.path / "reports", "elsevier"))[0] == []


def test_a_preview_shows_what_the_study_draws_and_solves_nothing(done, study):
    study.write("config/families/a.yaml", FAMILY)
    result = CliRunner().invoke(app, ["preview", "config/families/a.yaml"])
    assert "11 grid points × 3 replicates = 33 instances; 66 runs" in result.output
    runs = read_runs(done.path / "results/runs.parquet").query("setting == 'paper' and periods == 5 and gcd == 20")
    row = rf"\[20, 40, 60\] +5 +6 +3 +20 +{runs['total_demand'].mean() / 6:.1f} .* (\S+)\n"
    assert float(re.search(row, result.output)[1]) == pytest.approx(runs["transitions"].mean(), rel=0.01)
    assert (study.path / "previews/a.png").read_bytes().startswith(b"\x89PNG")
    assert not (study.path / "results").exists()


def test_the_schemas_are_those_of_the_models():
    stored = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / FOLDER).iterdir()}
    assert stored == schemas(), "run `make schemas`"


@pytest.mark.parametrize("path", sorted([*ROOT.glob("config/**/*.yaml"), *ROOT.glob("examples/**/*.yaml")]), ids=str)
def test_a_shipped_file_points_to_a_schema_that_it_passes(path):
    text = path.read_text(encoding="utf-8")
    schema = (path.parent / re.match(r"# yaml-language-server: \$schema=(\S+)\n", text)[1]).read_text("utf-8")
    jsonschema.validate(yaml.safe_load(re.sub(r"\d{4}-\d\d-\d\d", r"'\g<0>'", text)), json.loads(schema))


@pytest.mark.parametrize(
    ("kind", "text", "is_valid"),
    [
        ("family", FAMILY, True),
        ("family", "grid: {perods: 3}", False),
        ("family", "cases: [{perods: 3}]", False),
        ("family", "grid: {windows: sorted}", False),
        ("family", "grid: {gcd: 0}", False),
        ("family", "views: {a: {kind: pie}}", False),
        ("family", "algorithms: [{name: exact, lable: x}]", False),
        ("config", "style: {jornal: ieee}", False),
        ("instance", "{setup_cost: 1, containers: [{capacity: 1, cost: 1}], tables: {demands: {skip: later}}}", True),
        ("instance", "{setup_cost: 1, containers: [{capacity: 1, cost: 1}], tables: {demands: {skip: late}}}", False),
        ("instance", "{setup_cost: -1, unit_cost: 1, containers: [{capacity: 1, cost: 1}]}", False),
    ],
)
def test_a_schema_finds_a_wrong_key(kind, text, is_valid):
    schema = json.loads(schemas()[f"{kind}.schema.json"])
    assert jsonschema.Draft202012Validator(schema).is_valid(yaml.safe_load(text)) == is_valid
