"""An algorithm's own time, counters and table, from its function to the report."""

import math
import time

import numpy as np
import pandas as pd
import pytest

import lotsizer
from lotsizer.programmes import highs
from lotsizer.solving import attempt, claims, run
from lotstudy.analysis.study import Study
from lotstudy.config.settings import RunLimits, Style, Timing
from lotstudy.config.study import read_families, read_settings
from lotstudy.report.contents import sections_of
from lotstudy.report.drawing.chart import save_chart
from lotstudy.report.drawing.look import Look
from lotstudy.report.users_views import users_views
from lotstudy.results.reading import read_runs
from lotstudy.running.measure import measure
from oracle import ROOT

INSTANCE = lotsizer.read_instance(ROOT / "examples/paper.yaml")


@pytest.fixture
def clock(monkeypatch):
    """A CPU clock that stands still, but for 100 s in each restating and 1,000 s in each check."""
    now = [0.0]

    def taking(seconds, function):
        def slow(*arguments):
            now[0] += seconds
            return function(*arguments)

        return slow

    monkeypatch.setattr(time, "process_time", lambda: now[0])
    monkeypatch.setattr(attempt, "Restated", taking(100, attempt.Restated))
    for module in attempt, claims, run:
        monkeypatch.setattr(module, "check_plan", taking(1000, module.check_plan))
    return now


def test_the_algorithms_own_time_is_the_median_of_the_repeats_without_restating_and_checking(clock):
    plan, durations = lotsizer.solve(INSTANCE).plan, iter([9, 1, 2, 7, 3, 4])

    def returns(instance):
        clock[0] += next(durations)
        return plan

    def offers(instance, *, run: lotsizer.Run):
        run.offer(plan)
        return returns(instance)

    def fails(instance):
        clock[0] += 5
        raise MemoryError

    timing = Timing(repeats=3, short_seconds=60)
    records = [measure(INSTANCE, each, RunLimits(), timing)[0] for each in (returns, offers, fails, "paper")]
    assert [record.algorithm_seconds for record in records] == [2, 4, 5, 0]
    assert [record.cpu_seconds for record in records] == pytest.approx([1002, 1104, 5, 1100])


def test_counters_come_from_the_outcome_and_from_the_run_where_the_last_value_stands():
    plan = lotsizer.solve(INSTANCE).plan

    def both(instance, *, run: lotsizer.Run):
        run.count("moves", 1)
        run.count("moves", np.int64(7))
        run.count("temperature", 9)
        return lotsizer.Outcome(plan, counters={"temperature": -0.5})

    assert lotsizer.solve(INSTANCE, both).counters == {"moves": 7, "temperature": -0.5}
    most = {f"c{n}": n for n in range(32)}
    assert lotsizer.solve(INSTANCE, lambda _: lotsizer.Outcome(plan, counters=most)).counters == most


@pytest.mark.parametrize(
    ("counters", "message"),
    [
        ({"Labels pruned": 1}, "cannot be the name"),
        ({"a" * 41: 1}, "up to 40 lower-case"),
        ({3: 1}, "cannot be the name"),
        *(({"a": value}, "a must be a finite number") for value in ("12", None, math.nan, math.inf, 10**400)),
        ({f"c{n}": n for n in range(33)}, "may have 32 counters"),
        ([1], "must be a mapping"),
    ],
)
def test_a_bad_counter_is_refused(counters, message):
    with pytest.raises(lotsizer.InputError, match=message):
        lotsizer.solve(INSTANCE, lambda _: lotsizer.Outcome(lotsizer.solve(INSTANCE).plan, counters=counters))


def test_built_in_algorithms_record_counters(monkeypatch):
    search, nodes = highs.search, []

    def noted(*arguments):
        nodes.append((ending := search(*arguments)).nodes)
        return ending

    monkeypatch.setattr(highs, "search", noted)
    assert lotsizer.solve(INSTANCE, "mip").counters == {"nodes": sum(nodes)} != {"nodes": 0}
    assert lotsizer.solve(INSTANCE, "auto").counters == {"nodes": 0}
    assert lotsizer.solve(INSTANCE, "genetic", options={"generations": 3}).counters == {"generations": 3}


COUNTING = """
    import time
    import lotsizer

    def counts(instance):
        return lotsizer.Outcome(lotsizer.solve(instance).plan, counters={"x": instance.periods**2})

    def hangs(instance, *, run: lotsizer.Run):
        run.offer(lotsizer.solve(instance).plan)
        for moves in range(instance.periods + 1):
            run.count("moves", moves)
        run.count("x", 1)
        time.sleep(60 * (instance.periods == 6))
"""


def test_counters_become_columns_and_measures_even_if_the_run_is_killed(study):
    study.write("mine.py", COUNTING)
    view = {"kind": "table", "by": ["periods"], "measures": ["counter.x", "max(counter.moves)", "algorithm_seconds"]}
    algorithms = ["exact", "mine.py:counts", {"name": "mine.py:hangs", "limits": {"seconds": 0.3}}]
    keys = {"replicates": 1, "grid": {"periods": [4, 6], "demands": 5}, "labels": {"counter.moves": "Steps"}}
    study.family("a", algorithms=algorithms, views={"v": view}, **keys)
    study.run()
    runs = read_runs()
    assert runs["counter.x"].fillna(-1).tolist() == [-1, 16, 1, -1, 36, 1]
    assert runs["counter.moves"].fillna(-1).tolist() == [-1, -1, 4, -1, -1, 6]
    assert runs["message"].iloc[-1].startswith("killed")

    table, finding = views_of_the_study()
    assert float(finding.stable_numbers["a/v/counts/counter-x/periods_6"]) == 36
    assert finding.stable_numbers["a/v/exact/counter-x/periods_6"] == "–"
    killed = table.data.query("setting == 'hangs' and measure == 'max(counter.moves)'")
    assert killed[["value", "marked"]].to_numpy().tolist() == [[4, 0], [6, 1]]
    study.edit("config/families/a.yaml", "max(counter.moves)", "counter.move")
    with pytest.raises(lotsizer.InputError, match=r"has counter\.move; did you mean 'counter\.moves'"):
        views_of_the_study()


def views_of_the_study():
    read = Study.read()
    return list(users_views(read.runs, Look.of(read, Style()), family=read.families[0]))


def test_a_table_from_plain_numbers_equals_that_of_paper():
    solution = lotsizer.solve(INSTANCE, "paper")
    blocks, costs = solution.table.blocks, np.full((6, 6), np.nan)
    costs[blocks["s"], blocks["t"]] = blocks["cost"]
    table = lotsizer.block_table(INSTANCE, costs, states={(b["s"], b["t"]): b["states"] for b in blocks})
    expected = solution.table.to_dict()
    expected["blocks"] = [block | {"transitions": None, "seconds": None} for block in expected["blocks"]]
    assert table.to_dict() == expected

    def with_run(instance, *, run: lotsizer.Run):
        return lotsizer.Outcome(solution.plan, table=table)

    assert lotsizer.solve(INSTANCE, with_run).table is table
    for wrong, message in (costs, "is no table"), (table._replace(blocks=table.blocks[:-1]), "blocks of this instance"):
        with pytest.raises(lotsizer.InputError, match=message):
            lotsizer.solve(INSTANCE, lambda _, wrong=wrong: lotsizer.Outcome(solution.plan, table=wrong))


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"costs": {(1, 1): 0}}, r"no cost for the block \(1, 2\)"),
        ({"costs": np.zeros((5, 5))}, "an array of 6 rows"),
        ({"costs": "cheap"}, "must be numbers"),
        ({"costs": np.full((6, 6), np.nan)}, r"nan as the cost of the block \(1, 1\)"),
        ({"states": np.full((6, 6), 0.5)}, "0.5 as the states"),
        ({"seconds": np.full((6, 6), -1)}, "-1.0 as the seconds"),
    ],
)
def test_a_bad_table_is_refused(cells, message):
    with pytest.raises(lotsizer.InputError, match=message):
        lotsizer.block_table(INSTANCE, **{"costs": np.zeros((6, 6))} | cells)


TABLES = """
    import lotsizer

    def mine(instance, *, error=0.0, counts=True, has_table=True, seed=1):
        solution = lotsizer.solve(instance, "paper")
        costs = {(block["s"], block["t"]): block["cost"] for block in solution.table.blocks}
        costs[2, 4] += error
        each = 400 // instance.gcd
        transitions = dict.fromkeys(costs, each) if counts else None
        table = lotsizer.block_table(instance, costs, transitions=transitions) if has_table else None
        return lotsizer.Outcome(solution.plan, effort=lotsizer.Effort(None, 10 * each if counts else None), table=table)
"""


def with_tables(study, *own, **keys):
    study.write("mine.py", TABLES)
    algorithms = ["paper", *({"name": "mine.py:mine"} | each for each in own)]
    study.family("a", **{"algorithms": algorithms, "reference_table": "paper", "replicates": 1} | keys)


def test_a_users_table_is_stored_checked_and_drawn_and_its_effort_gets_exponents(study):
    own = {"seeds": 2}, {"label": "bare", "options": {"counts": False}}
    with_tables(study, *own, grid={"periods": 4, "demands": 5, "gcd": [1, 4, 20]})
    assert "6 tables of mine agree with paper in every cell" in study.run()
    assert study.runs()["checked_cells"].fillna(0).tolist() == [0, 10, 10, 10] * 3
    blocks = pd.read_parquet("results/blocks.parquet").groupby("setting")[["cost", "transitions", "seconds"]].count()
    assert blocks.T.to_dict("list") == {"bare": [30, 0, 0], "mine": [60, 60, 0], "paper": [30, 30, 30]}

    read = Study.read()
    look = Look.of(read, Style(formats="svg"))
    section = sections_of(read, look)[0]
    charts = {chart.name: chart for chart in section.charts if "heatmap" in chart.name}
    paper, mine, bare = (charts.pop(f"a-heatmap-gcd{suffix}") for suffix in ("", "-mine", "-bare"))
    assert not charts
    assert paper.data["mean_transitions"].sum() == read.runs.query("algorithm == 'paper'")["transitions"].sum()
    assert (mine.data["mean_transitions"] * mine.data["gcd"] == 400).all()
    assert list(bare.data) == ["gcd", "s", "t", "mean_cost"]
    assert save_chart(bare, look, study.path)
    numbers = section.stable_numbers
    assert float(numbers["a/exponents/mine/transitions/gcd"].replace("−", "-")) == -1
    assert {name.split("/")[2] for name in numbers if name.startswith("a/exponents/")} == {"paper", "mine"}


def test_a_wrong_cell_fails_the_study_only_where_the_family_asks_and_so_does_checking_nothing(study):
    grid = {"periods": 4, "demands": 5, "unit_cost": 10**6}  # the error is below a billionth of the whole cell
    with_tables(study, {"options": {"error": 0.001}}, grid=grid, reference_table=None)
    study.run()
    with_tables(study, {"options": {"error": 0.001}}, grid=grid)
    assert "differs from that of paper in 1 of 10 cells, first with C(2,4)" in study.run(succeeds=False)
    assert study.journal_lines() == 2
    with_tables(study, {"options": {"has_table": False}}, grid=grid)
    assert "no table could be held against it" in study.run(succeeds=False)


@pytest.mark.parametrize(
    ("reference", "algorithms", "message"),
    [
        ("exact", ["exact", "paper"], "no built-in algorithm with a table"),
        ("paper", ["exact"], "does not run in this family"),
        ("paper", ["exact", "paper"], "no other algorithm"),
    ],
)
def test_a_reference_table_that_cannot_check_anything_is_refused(study, reference, algorithms, message):
    study.family("a", algorithms=algorithms, reference_table=reference)
    with pytest.raises(lotsizer.InputError, match=message):
        read_families(read_settings({}))
