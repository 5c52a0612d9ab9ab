"""`lotstudy rerun`, and the report's list of worst runs."""

import html
import re
import shlex

import pytest

import lotsizer
from lotsizer import InputError
from lotstudy.results.lookup import find_instance
from lotstudy.revisions.rerunning import find_run
from studies import PERIODIC, TINY

ENTRY = {"name": "algs/lots.py:periodic", "label": "-it's $x$", "options": {"extra": [0, 1], "seed": [1, 3]}}


@pytest.fixture
def ran(study):
    study.write_all(PERIODIC)
    study.edit("algs/lots.py", "    step,", "    print('extra', extra, 'seed', seed)\n    step,")
    study.family("f", replicates=2, grid=TINY, algorithms=["exact", ENTRY])
    study.run(report=True, style={"formats": ["png"], "dpi": 72, "figures": []})
    return study


def test_the_reports_command_repeats_the_worst_run_and_changes_nothing(ran):
    page = (ran.path / "reports/index.html").read_text()
    commands = [shlex.split(html.unescape(text)) for text in re.findall("<code>(lotstudy rerun .*?)</code>", page)]
    assert len(commands) == 10
    worst = ran.runs().sort_values("gap_avoidable").iloc[-1]
    before = {path: path.stat().st_mtime_ns for path in ran.path.glob("results/**/*")}
    output = ran.lotstudy("rerun", "-o", "plan.csv", "--picture", "plan.png", *commands[0][2:])
    assert output.count("\nextra ") == 1
    assert f"extra {worst['setting'][-2]} seed {worst['seed']:.0f}\n" in output
    assert f"The cost equals the stored one, {worst['cost']:,.15g}." in output
    assert before == {path: path.stat().st_mtime_ns for path in ran.path.glob("results/**/*")}
    ran.write("instance.json", find_instance(worst["instance_id"]))
    instance = lotsizer.read_instance("instance.json")
    assert lotsizer.check_plan(instance, lotsizer.read_plan("plan.csv", instance)).total == worst["cost"]
    assert (ran.path / "plan.png").exists()


def test_a_debugger_works_and_a_changed_cost_is_said(ran):
    run = ran.runs().iloc[1]
    ran.edit("algs/lots.py", "    step,", "    breakpoint()\n    step,")
    output = ran.lotstudy("rerun", "--", run["instance_id"], run["setting"], input="!extra = 3\nc\n")
    assert f"differs from the stored one, {run['cost']:,.15g}" in output


def test_an_unknown_run_is_refused(ran):
    instance_id = ran.runs()["instance_id"].iloc[0]
    assert find_run(instance_id, "exact", None).cost == ran.runs()["cost"].iloc[0]
    for arguments, message in [
        (("f-0", "exact", None), "no run on an instance 'f-0'"),
        ((instance_id, "exakt", None), "did you mean 'exact'"),
        ((instance_id, "exact", 2), "leave out --seed"),
        ((instance_id, "-it's $x$", None), "has several settings"),
        ((instance_id, "-it's $x$(extra=1)", 2), "choose from 1, 3"),
    ]:
        with pytest.raises(InputError, match=message):
            find_run(*arguments)


def test_a_run_that_was_killed_is_stopped_again_and_a_crash_shows_its_traceback(study):
    endless = """
        import lotsizer

        def endless(instance, *, run: lotsizer.Run):
            run.offer(lotsizer.solve(instance).plan)
            while instance.periods > 2:
                pass

        def crashes(instance):
            return 1 / 0
    """
    study.write("mine.py", endless)
    study.family(
        "f", replicates=1, grid=TINY, algorithms=["mine.py:endless", "mine.py:crashes"], limits={"seconds": 0.1}
    )
    study.run()
    instance_id = study.runs()["instance_id"].iloc[0]
    assert "The cost equals" in study.lotstudy("rerun", instance_id, "endless", timeout=120)
    output = study.lotstudy("rerun", instance_id, "crashes", code=1)
    assert "The stored run has no plan: error (ZeroDivisionError" in output
    assert "return 1 / 0" in output
