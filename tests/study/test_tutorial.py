"""The walk-throughs of the manual, block by block. A `console` block installs the project, as has been done by now."""

import os
import re
import shutil
import subprocess

import pandas as pd
import pytest

from oracle import ROOT
from papers import CLASSES, HAS_LATEX, compiled, faults_of
from studies import BIN


def follow(page, folder):
    """Save each block that names a file, and run the others. Returns the last folder, output and environment."""
    environment = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", "TMPDIR": str(folder)}
    output = ""
    for language, code in re.findall(r"^```(sh|python|yaml|latex)\n(.*?)^```", page, re.M | re.S):
        if name := re.match(r"[#%] (\S+)\n", code):
            (folder / name[1]).write_text(code, encoding="utf-8")
            continue
        for line in code.splitlines() if language == "sh" else [code]:
            if line.startswith("cd "):
                folder = (folder / line.removeprefix("cd ")).resolve()
            elif HAS_LATEX or not line.startswith("pdflatex"):
                options = {"cwd": folder, "env": environment, "stdin": subprocess.DEVNULL, "text": True}
                result = subprocess.run([language, "-c", line], capture_output=True, **options)
                assert result.returncode == 0, f"{line}\n{result.stdout}\n{result.stderr}"
                output += result.stdout + result.stderr
    return folder, output, environment


@pytest.mark.skipif(not shutil.which("cc"), reason="it needs a C compiler")
def test_the_page_on_revisions_leads_through_one(tmp_path):
    folder, output, _ = follow((ROOT / "docs/revisions.md").read_text(encoding="utf-8"), tmp_path)
    assert output.count("The cost equals the stored one") == 2
    assert (folder / "outlier.prof").exists()
    assert "Kept 6 runs of cycle" in output
    assert "cycles: 16 runs to solve, 24 in the journal" in output
    assert "Took 6 runs" in output
    assert "long: 0 runs to solve, 6 in the journal" in output
    gaps = pd.read_csv(folder / "reports/figures/examples-rolling_horizon-gap.csv").query("frozen == 1")
    assert gaps.set_index("horizon")["value"].round(3)[[3, 6, 12, 24]].tolist() == [0.151, 0.04, 0.012, 0]


def test_the_tutorial_leads_from_an_empty_folder_to_a_paper(tmp_path):
    text = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    folder, output, environment = follow(text, tmp_path)
    assert "Cost 246 " in output
    assert re.search(r"^mine +120 +0 +0 +300 ", output, re.M)
    assert "300 runs to solve, 120 in the journal" in output
    assert pd.read_parquet(folder / "results/runs.parquet")["gap"].notna().sum() == 420
    numbers = (folder / "reports/numbers.tex").read_text(encoding="utf-8")
    assert all(f"{kind}:{name}\\" in numbers for kind, name in re.findall(r"\\(lot\w+){(.*?)}", text))
    assert len(pd.read_csv(folder / "test-bed/index.csv")) == 60
    if not HAS_LATEX:
        return
    assert faults_of(folder / "paper.tex") == []
    paper = (folder / "paper.tex").read_text(encoding="utf-8")
    for journal in "ieee", "lncs":
        command = ["snakemake", "figures", "--config", f"style={{journal: {journal}}}"]
        subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
        assert compiled(folder / f"{journal}.tex", paper.replace("[5p,times]{elsarticle}", CLASSES[journal]))[0] == []
