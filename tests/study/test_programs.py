"""A program as an algorithm."""

import json
import os
import subprocess
import sys
import textwrap
import time

import pandas as pd
import pytest

from lotsizer import InputError
from lotstudy.config.study import read_families, read_settings
from lotstudy.processes.descendants import descendants, private_bytes
from lotstudy.results.reading import read_runs
from oracle import ROOT

LOT_FOR_LOT, OPTIMUM = 292, 246  # on the paper's example
PREAMBLE = """
import json, os, sys, time
instance, plan, *words = sys.argv[1:]
if json.load(open(instance))["periods"] == 2:  # the warm-up
    sys.exit(open(plan, "w").write("period,quantity\\n2,3\\n") and 0)
def orders(*lots, **more):
    return json.dumps({"orders": [{"period": t, "quantity": q} for t, q in lots], **more})
def write(text):
    with open(plan, "w") as file:
        file.write(text)
DEAR, CHEAP, SHORT = [(2, 7), (4, 13), (5, 4)], [(2, 9), (4, 15)], [(2, 7)]
"""


def programs(study, bodies, arguments="", **keys):
    """Run a family with a program for each label, on the paper's example. Returns the log."""
    study.write("data/paper.yaml", (ROOT / "examples/paper.yaml").read_text())
    study.write("config/config.yaml", "timing: {repeats: 1}")
    for label, body in bodies.items():
        study.write(f"{label}.py", PREAMBLE + textwrap.dedent(body))
    entry = keys.pop("entry", {})
    commands = [
        {"command": f"{sys.executable} -SI {label}.py {{instance}} {{plan}} {arguments}", "label": label} | entry
        for label in bodies
    ]
    succeeds = keys.pop("succeeds", True)
    study.family("f", instances="data", algorithms=commands, **keys)
    return study.run(succeeds=succeeds)


def by_label(column):
    return read_runs().set_index("algorithm")[column].to_dict()


def test_the_form_of_a_plan_is_known_by_its_content(study):
    bodies = {
        "json": "write(orders(*CHEAP))",
        "yaml": r"write('# mine, all mine\norders:\n- {period: 2, quantity: 9}\n- {period: 4, quantity: 15}\n')",
        "csv": r"write('period,quantity\n2,9\n4,15\n')",
        "tabs": r"write('period\tquantity\n2\t9\n4\t15\n')",
        "decimals": r"write('period,quantity\n2,9.000\n4,15.000\n')",
    }
    programs(study, bodies)
    assert by_label("cost") == dict.fromkeys(bodies, OPTIMUM)


def test_a_program_reports_a_bound_effort_and_counters(study):
    report = "lower_bound=246, cost=246, effort={'states': 5}, counters={'nodes': 12}"
    programs(study, {"exactly": f"write(orders(*CHEAP, {report}))"})
    (run,) = read_runs().to_dict("records")
    assert (run["status"], run["lower_bound"], run["states"], run["counter.nodes"]) == ("optimal", OPTIMUM, 5, 12)


def test_each_value_is_one_argument_and_no_shell_runs(study):
    text = "a b; touch hacked $(touch hacked) {plan}"
    body = "open(os.environ['TMPDIR'] + '/words', 'a').write(json.dumps(words) + '\\n'); write(orders(*CHEAP))"
    options = {"lambda": [0.5, 2], "Text": text}
    entry = {"options": options, "seeds": 2, "limits": {"seconds": 30}}
    programs(study, {"echo": body}, "--l={lambda} {Text} {seed} {seconds} '{{seed}} > x'", entry=entry)
    seen = sorted(map(json.loads, (study.path / "../tmp/words").read_text().splitlines()))
    assert seen == [[f"--l={x}", text, seed, "30", "{seed} > x"] for x in ("0.5", "2") for seed in "12"]
    assert set(study.runs()["setting"]) == {"echo(lambda=0.5)", "echo(lambda=2)"}
    assert not (study.path / "hacked").exists()


def test_a_failure_is_an_error_row_that_says_why(study):
    failures = {
        "exits": ("write(orders(*CHEAP)); sys.exit('no licence')", "exit code 1; its last message was: no licence"),
        "crashes": ("os.kill(os.getpid(), 11)", "signal 11"),
        "silent": ("pass", "without writing a plan"),
        "empty": ("write('')", "plan cannot be read"),
        "torn": ("write(orders(*CHEAP)[:-9])", "cannot be read: plan.json: line 1"),
        "bound": ("write(orders(*CHEAP, lower_bound='low'))", "lower_bound"),
        "counter": ("write(orders(*CHEAP, counters={'1st': 1}))", "cannot be the name of a counter"),
    }
    programs(study, {label: body for label, (body, _) in failures.items()})
    assert set(by_label("status").values()) == {"error"}
    assert [label for label, message in by_label("message").items() if failures[label][1] not in message] == []


def test_a_faulty_plan_or_claim_fails_the_study(study):
    bodies = {
        "short": "write(orders(*CHEAP)); time.sleep(0.2); write(orders(*SHORT))",
        "late": "write(orders((9, 24)))",
        "boasts": "write(orders(*DEAR, cost=1))",
        "bounds": "write(orders(*CHEAP, lower_bound=300))",
        "lingers": "write(orders(*SHORT)); time.sleep(60)",
    }
    log = programs(study, bodies, limits={"seconds": 1}, succeeds=False)
    assert "5 of the runs cannot be trusted" in log


def test_a_program_that_is_killed_keeps_its_best_whole_plan(study):
    bodies = {
        "improves": """
            for text in orders(*DEAR), 'period,quantity\\n2,9\\n', orders(*CHEAP, counters={'n': 2}), '{"orders": [':
                write(text)
                time.sleep(0.4)
            os.fork()
            time.sleep(60)
        """,
        "thinks": "time.sleep(60)",
        "grows": "write(orders(*DEAR)); time.sleep(0.5); held = b'x' * 300_000_000; time.sleep(60)",
    }
    programs(study, bodies, limits={"seconds": 1, "memory_mb": 100})
    assert by_label("status") == {"improves": "feasible", "thinks": "timeout", "grows": "feasible"}
    assert by_label("limit_hit") == {"improves": "time", "thinks": "time", "grows": "memory"}
    assert (by_label("cost")["improves"], by_label("cost")["grows"]) == (OPTIMUM, LOT_FOR_LOT)
    assert by_label("counter.n")["improves"] == 2
    traces = pd.read_parquet("results/traces.parquet").query("algorithm == 'improves'")
    assert traces["cost"].tolist() == [LOT_FOR_LOT, OPTIMUM]
    assert traces["seconds"].diff().iloc[-1] > 0.4
    assert study.processes() == []


def test_writing_and_reading_the_files_is_not_charged(study, monkeypatch):
    from lotstudy.running import programs as module

    def slowly(*arguments, read=module.read_outcome):
        time.sleep(4)  # longer than the run may take
        return read(*arguments)

    monkeypatch.setattr(module, "read_outcome", lambda *given: slowly(*given) if given[1].periods > 2 else None)
    programs(study, {"quick": "write(orders(*CHEAP))"}, limits={"seconds": 1.5})
    (run,) = study.runs().itertuples()
    assert (run.cost, study.runs()["limit_hit"].isna().all()) == (OPTIMUM, True)


def test_what_runs_again(study):
    programs(study, {"a": "write(orders(*CHEAP))", "b": "write(orders(*DEAR))"})
    assert study.solve() == []
    study.edit("a.py", "orders(*CHEAP)", "orders(*DEAR)")
    assert study.solve() == [("f", "a")]
    study.edit("config/families/f.yaml", "label: b", "label: c")
    study.edit("config/config.yaml", "timing", "limits: {seconds: 50}\ntiming")
    assert study.solve() == []
    study.edit("config/families/f.yaml", "a.py {instance} {plan}", "a.py {instance} {plan} {seconds}")
    assert study.solve() == [("f", "a")]
    study.edit("config/config.yaml", "50", "40")
    assert study.solve() == [("f", "a")]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"command": "true {plan}"}, "needs a `label`"),
        ({"command": "true {plan}", "label": "a", "name": "exact"}, "both `name` and `command`"),
        ({"label": "a"}, "name: missing"),
        ({"command": "true {instance}", "label": "a"}, "has no {plan}"),
        ({"command": "", "label": "a"}, "has no {plan}"),
        ({"command": "true '{plan}", "label": "a"}, "no closing quotation"),
        ({"command": "./absent {plan}", "label": "a"}, "no program './absent'"),
        ({"command": "./Snakefile {plan}", "label": "a"}, "chmod"),
        ({"command": "true {plan} {size}", "label": "a"}, "{size} in its command, but no value"),
        ({"command": "true {plan}", "label": "a", "options": {"size": 1}}, "no {size} in its command"),
        ({"command": "true {plan} {seconds}", "label": "a", "options": {"seconds": 1}}, "the study fills in"),
        ({"command": "true {plan}", "label": "a", "seeds": 2}, "no {seed} in its command"),
        ({"command": "true {plan}", "label": "exact"}, "name of a built-in"),
    ],
)
def test_a_wrong_entry_is_refused(study, entry, message):
    study.family("f", algorithms=[entry])
    with pytest.raises(InputError) as error:
        read_families(read_settings({}))
    assert message in str(error.value)


def test_a_process_that_is_being_started_is_not_charged_its_parents_memory():
    loop = "import os, subprocess; held = os.urandom(50_000_000); print(flush=True)\nwhile 1: subprocess.run(['true'])"
    with subprocess.Popen([sys.executable, "-c", loop], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        sizes = [private_bytes(descendants(process.pid)) for _ in range(2000)]
        os.kill(process.pid, 9)
    assert max(sizes) < 25_000_000
