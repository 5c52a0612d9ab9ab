"""The machine and the code with which a run was made."""

import json
import platform
import re
import subprocess
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

PACKAGES = (
    *("lotstudy", "numba", "llvmlite", "numpy", "highspy", "pydantic"),
    *("joblib", "snakemake", "pandas", "pyarrow", "matplotlib", "seaborn", "scipy"),
)


def describe_environment(*, with_scip: bool = False) -> dict[str, Any]:
    """`git_commit` and `git_dirty` are of the study's folder, and None outside a repository.

    `installed_commit` is that of `lotstudy` itself, if pip took it from a git URL.
    """
    commit = _git("rev-parse", "--verify", "HEAD")
    origin = json.loads(metadata.distribution("lotstudy").read_text("direct_url.json") or "{}")
    packages = {name: metadata.version(name) for name in PACKAGES}
    if with_scip:
        from lotsizer.programmes import scip

        packages |= {"pyscipopt": metadata.version("pyscipopt"), "scip": scip.version()}
    return {
        "machine": platform.node(),
        "cpu": _cpu_model(),
        "system": f"{platform.system()} {platform.release()} {platform.machine()}",
        "python": platform.python_version(),
        "packages": packages,
        "git_commit": commit,
        "git_dirty": bool(_git("--no-optional-locks", "status", "--porcelain", ".")) if commit else None,
        "installed_commit": origin.get("vcs_info", {}).get("commit_id"),
    }


def _git(*arguments: str) -> str | None:
    with suppress(OSError, subprocess.SubprocessError):
        result = subprocess.run(["git", *arguments], capture_output=True, check=True, timeout=60)
        return result.stdout.decode(errors="replace").strip()
    return None


def _cpu_model() -> str:
    with suppress(OSError):
        if match := re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.MULTILINE):
            return match[1]
    return platform.processor() or platform.machine()
