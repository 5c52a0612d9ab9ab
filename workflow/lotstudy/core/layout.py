"""Where results go, and which format they have. This module is light enough for the Snakefile."""

from pathlib import Path

# Raise this when a column is added or changed, and teach `reading.py` to migrate the older files.
FORMAT_VERSION = 6
METADATA_KEY = b"lotstudy"

FAMILIES_FOLDER = Path("config/families")
RESULTS = Path("results")
RUNS = Path("results/runs.parquet")
BLOCKS = Path("results/blocks.parquet")
TRACES = Path("results/traces.parquet")
PLANS = Path("results/plans.parquet")
TABLES = {"runs": RUNS, "blocks": BLOCKS, "traces": TRACES, "plans": PLANS}
INSTANCES = Path("results/instances")
JOURNAL = Path("results/journal")
KEPT_VERSIONS = Path("results/kept")
LOGS = Path("results/logs")
REPORTS = Path("reports")
PREVIEWS = Path("previews")

# All of this is made again from the journal if it is deleted.
WORK = Path("results/work")
SHARDS = WORK / "shards"
MANIFESTS = WORK / "manifests"
SCHEDULE = WORK / "schedule.json"
NOTES = WORK / "notes"  # on the files that running algorithms have loaded; also the files of programs
DRAWING = WORK / "report"
EXAMPLES = WORK / "examples.json"
STUDY_LOCK = WORK / "study.lock"

# No function of a user's is taken to depend on these. Any other file under results/ or reports/ is the user's.
MADE_BY_THE_STUDY = (
    *TABLES.values(),
    *(INSTANCES, JOURNAL, KEPT_VERSIONS, LOGS, WORK, Path(".snakemake")),
    *(REPORTS / name for name in ("figures", "tables", "numbers.tex", "index.html")),
)


def family_file(name: str) -> str:
    """For a message. A node of a cluster may lack the file."""
    paths = (FAMILIES_FOLDER / f"{name}{suffix}" for suffix in (".yaml", ".yml", ".json"))
    return next((str(path) for path in paths if path.is_file()), f"family {name}")
