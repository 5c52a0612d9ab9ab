"""One study with awkward families, run once from the config to the page."""

import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pandas as pd
import pyarrow.parquet as pq
import pytest

from lotsizer import InputError
from lotstudy.report.latex import booktabs
from lotstudy.results.reading import read_metadata, read_runs
from lotstudy.results.schema import SCHEMAS
from oracle import ROOT
from studies import BIN, TINY, StudyFolder

pytestmark = pytest.mark.xdist_group("whole study")

AWKWARD = "=<b>5% & $x_1$ {a} #~^\\ '부산' `id`"
DESCRIPTION = "<script>alert(1)</script> {{ 7 * 7 }} {wildcards} $(touch owned)"


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    study = StudyFolder(tmp_path_factory.mktemp("whole") / "study")
    study.family("gcd", replicates=5, grid={"periods": 12, "demands": 24, "gcd": [1, 5, 20]})
    study.family(AWKWARD, description=DESCRIPTION, replicates=1, grid=TINY)
    study.family("hopeless", replicates=2, algorithms=["paper"], limits={"seconds": 1e-6}, grid={"gcd": [1, 2]})
    study.write("data/first.yaml", (ROOT / "examples/paper.yaml").read_text(encoding="utf-8"))
    study.family("own", instances="data", algorithms=["exact", "mip"])
    shutil.copy(study.path / "examples/rush_family.yaml", study.path / "config/families/rush.yaml")
    study.family("counted", replicates=2, count_effort=True, grid=TINY | {"gcd": 1, "round_down_to": [1, 5, 20]})
    small = {"periods": 4, "demands": 6}
    shared = small | {"setup_cost": 0, "product_setup_cost": 9, "products": [1, 3]}
    study.family("sharing", replicates=2, algorithms=["auto", "separate"], grid=shared)
    costly = small | {"dispatch_cost": 90, "vehicles": 1, "window_width": [0, 3]}
    study.family("dispatch", replicates=2, algorithms=["auto"], grid=costly)
    study.family(
        "rules", replicates=2, algorithms=["auto"], grid=small | {"pack_size": [1, 40], "window_width": [0, 1, 3]}
    )
    study.family("impossible", replicates=1, algorithms=["auto", "mip"], grid=small | {"available": 0})
    study.snakemake(cores=8)
    return study


def read_csv(study, name):
    return pd.read_csv(study.path / "reports" / name)


def page_text(study):
    parts, tags = [], set()
    parser = HTMLParser()
    parser.handle_data, parser.handle_starttag = parts.append, lambda tag, _: tags.add(tag)
    parser.feed((study.path / "reports/index.html").read_text(encoding="utf-8"))
    return "".join(parts), tags


def test_the_tables_have_their_columns_and_their_provenance(done):
    for name, schema in SCHEMAS.items():
        assert pq.read_schema(done.path / f"results/{name}.parquet").equals(schema)
        metadata = read_metadata(done.path / f"results/{name}.parquet")
        assert metadata["format_version"] == 6
        assert metadata["families"]["gcd"]["source"]["grid"]["gcd"] == [1, 5, 20]
    runs = done.runs()
    assert not runs.duplicated(["instance_id", "algorithm"]).any()
    assert set(runs["environment"]) == set(metadata["environments"])
    assert all({"git_commit", "git_dirty", "cpu", "packages"} <= set(e) for e in metadata["environments"].values())
    assert set(runs.loc[runs["family"] == "hopeless", "status"]) == {"timeout"}
    assert set(runs.loc[runs["algorithm"] == "exact", "gap"]) == {0}
    assert runs["repeats"].max() == 3


def test_own_instances_generators_and_algorithms_take_part(done):
    runs = read_runs(done.path / "results/runs.parquet")
    assert runs.loc[runs["family"] == "own", ["instance_id", "cost"]].values.tolist() == [["own-first", 246]] * 2
    rush = runs[runs["family"] == "rush"]
    optima = rush[rush["algorithm"] == "exact"].groupby("grid.rush_share")["cost"].mean()
    assert optima.is_monotonic_increasing
    assert 0 < rush.loc[rush["algorithm"] == "silver_meal", "gap"].mean() < 0.1
    assert "silver_meal" in set(read_csv(done, "figures/rush-gap-rush_share.csv")["algorithm"])


def test_an_exported_instance_solves_to_its_row(done):
    row = done.runs().query("family == 'gcd' and algorithm == 'paper'").iloc[-1]
    subprocess.run([BIN / "lotstudy", "export", row["instance_id"], "-o", "one.json"], cwd=done.path, check=True)
    command = [BIN / "lotsizer", "solve", "one.json", "-a", "paper", "--json"]
    result = json.loads(subprocess.run(command, cwd=done.path, check=True, capture_output=True).stdout)
    assert (result["cost"], result["effort"]["transitions"]) == (row["cost"], row["transitions"])


def test_every_family_has_figures_with_their_data(done):
    folder = done.path / "reports/figures"
    names = {path.stem for path in folder.glob("[!.]*")}
    is_withheld = "time of paper is withheld" in page_text(done)[0]  # as on a busy machine
    kinds = "effort", "heatmap", "collapse", "cost", *(() if is_withheld else ("time", "seconds"))
    assert {*(f"gcd-{kind}-gcd" for kind in kinds), "gcd-profile", "hopeless-effort-gcd", "own-times", "plan"} <= names
    assert all((folder / f"{name}.{kind}").stat().st_size for name in names for kind in ("pdf", "png", "csv"))
    assert not any(b"/Type3" in path.read_bytes() for path in folder.glob("*.pdf"))
    hopeless = read_csv(done, "figures/hopeless-effort-gcd.csv")
    assert (hopeless["unfinished"].tolist(), hopeless["in_fit"].any()) == ([2, 2], False)


def test_the_figures_and_findings_state_this_run(done):
    means = done.runs().query("family == 'gcd' and algorithm == 'paper'").groupby("gcd")["transitions"].mean()
    plotted = read_csv(done, "figures/gcd-effort-gcd.csv").query("algorithm == 'paper' and measure == 'transitions'")
    assert plotted["mean"].tolist() == pytest.approx(means.tolist())
    assert plotted["law"].tolist() == pytest.approx([means[1], means[1] * 2.6 / 25, means[1] * 2.9 / 400])
    assert f"fall {means[1] / means[20]:.0f}-fold" in page_text(done)[0]
    large = read_csv(done, "figures/gcd-collapse-gcd.csv").query("q_over_w > 100 and blocks > 30")
    assert large["scaled_transitions"].tolist() == pytest.approx(large["law"].tolist(), rel=0.3)
    table = read_csv(done, "tables/paper-table-1.csv").query("printed != recomputed")
    assert table.values.tolist() == [["C(3,3)", 91, 0], ["C(1,5)", 248, 246], ["C(2,5)", 248, 246], ["F(5)", 248, 246]]


def test_the_wider_model_has_its_columns_figures_and_findings(done):
    runs, text = read_runs(done.path / "results/runs.parquet"), page_text(done)[0]
    planned = runs[runs["cost"].notna()]
    assert planned.filter(like="cost_").sum(axis=1).tolist() == pytest.approx(planned["cost"].tolist())
    assert (planned.query("family == 'dispatch'")[["cost_dispatch", "cost_vehicles"]] > 0).all(axis=None)
    assert runs.loc[runs["family"] == "impossible", "status"].tolist() == ["infeasible"] * 2
    three = runs[runs["products"] == 3].pivot(index="replicate", columns="algorithm", values="cost")
    saving = 100 * (1 - three["auto"] / three["separate"]).mean()
    assert read_csv(done, "figures/sharing-product-savings.csv")["percent"].tolist() == pytest.approx([0, saving])
    assert read_csv(done, "figures/sharing-bound-products.csv")["avoidable_most"].tolist() == [0, 0]
    assert read_csv(done, "figures/dispatch-window-savings.csv")["percent"][1] > 0
    assert all(words in text for words in ("sharing containers saves", "Widening the windows", "no plan exists"))
    assert all(words in text for words in ("the rules add", "Packs of 40 units"))


def test_counted_effort_is_that_of_the_runs_and_every_finding_leads_to_a_table(done):
    paper = done.runs().query("family == 'counted' and algorithm == 'paper'")
    assert paper["paper_transitions"].tolist() == paper["transitions"].tolist()
    page = (done.path / "reports/index.html").read_text(encoding="utf-8")
    findings = re.findall('(?:<li>|<div class="words">)(.*?)</(?:li|div)>', page, re.S)
    assert any("Rounding the capacities down" in finding for finding in findings)
    for finding in findings:
        names = re.findall('href="#table-(.*?)"', finding)
        assert names
        assert all(f'id="table-{name}"' in page and len(read_csv(done, f"tables/{name}.csv")) for name in names)


def test_names_and_descriptions_stay_text(done):
    text, tags = page_text(done)
    assert AWKWARD in text
    assert DESCRIPTION in text
    assert tags.isdisjoint({"script", "link"})
    assert not re.search(r'(src|href)="(?!data:|#)', (done.path / "reports/index.html").read_text(encoding="utf-8"))
    assert "'" + AWKWARD in set(read_csv(done, "tables/solvers.csv")["family"])
    assert not (done.path / "owned").exists()


def test_latex_escapes():
    row = booktabs(["a"], [["[5%] & $x_1$ {a} #~^\\ 부"]], 1).splitlines()[-3]
    assert row == (
        r"{[}5\%{]} \& \$x\_1\$ \{a\} \#\textasciitilde{}\textasciicircum{}\textbackslash{} \lotstudychar{BD80}{부} \\"
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_the_tables_compile(done, tmp_path):
    tables = "\n\n".join(rf"\input{{{path}}}" for path in (done.path / "reports/tables").glob("*.tex"))
    (tmp_path / "a.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{tables}\end{{document}}"
    )
    result = subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, capture_output=True)
    assert result.returncode == 0, result.stdout


def test_the_parquet_files_alone_give_the_same_bytes_elsewhere(done, study):
    (study.path / "results").mkdir()
    for path in done.path.glob("results/*.parquet"):
        shutil.copy(path, study.path / "results")
    study.write("reports/figures/mine.txt", "my own")
    study.write("reports/numbers.tex", "my numbers")
    study.snakemake("figures", cores=None)
    assert (study.path / "reports/rescued/numbers.tex").read_text() == "my numbers"
    assert (study.path / "reports/rescued/mine.txt").read_text() == "my own"
    shutil.rmtree(study.path / "reports/rescued")

    def contents(study):
        return {p.relative_to(study.path): p.read_bytes() for p in (study.path / "reports").rglob("*") if p.is_file()}

    expected = {path: content for path, content in contents(done).items() if not path.name.startswith(".snakemake")}
    assert [path for path, content in contents(study).items() if expected.pop(path) != content] == []
    assert expected == {}
    assert not (study.path / "results/journal").exists()


def test_snakemakes_own_report_has_the_captions(done):
    done.snakemake("--report", "snakemake.html")
    report = (done.path / "snakemake.html").read_text(encoding="utf-8")
    assert "Each cell is the mean number of transitions" in report
    assert "System Message" not in report


def test_the_examples_in_the_manual_run(done, tmp_path):
    """Every `python` block, and every `lotsizer` or `lotstudy` line of a `sh` block, in a finished study."""
    folder = shutil.copytree(done.path, tmp_path / "copy")
    environment = done.environment | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
    ran = 0
    followed_whole = {ROOT / "docs/tutorial.md", ROOT / "docs/revisions.md"}  # in test_tutorial.py
    for page in ROOT / "README.md", *sorted(set(ROOT.glob("docs/*.md")) - followed_whole):
        text = page.read_text(encoding="utf-8")
        for name, family in re.findall(r"^```yaml\n# config/families/(\w+)\.yaml\n(.*?)^```", text, re.M | re.S):
            if f"lotstudy preview {name}" in text:
                (folder / f"config/families/{name}.yaml").write_text(family, encoding="utf-8")
        for language, code in re.findall(r"^```(python|sh)\n(.*?)^```", text, re.M | re.S):
            lines = [line for line in code.splitlines() if line.startswith(("lotsizer ", "lotstudy "))]
            lines = [" && ".join([*re.findall("^cd examples/.*", code, re.M), line]) for line in lines]
            for command in [["python", "-c", code]] if language == "python" else [["sh", "-c", line] for line in lines]:
                result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
                assert result.returncode == 0, f"{page.name}: {command[-1]}\n{result.stderr}"
                ran += 1
    assert ran >= 8


def test_a_table_from_a_newer_release_is_refused(done, tmp_path):
    table = pq.read_table(done.path / "results/runs.parquet")
    pq.write_table(table.replace_schema_metadata({"lotstudy": '{"format_version": 99}'}), tmp_path / "runs.parquet")
    with pytest.raises(InputError, match="format 99, from a newer lotstudy"):
        read_runs(tmp_path / "runs.parquet")
