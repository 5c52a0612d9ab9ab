"""A study's instances and best known plans, as a folder that others can use."""

import hashlib
import json
import logging
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.parquet as pq
import yaml

from lotsizer.checking.checker import check_plan
from lotsizer.checking.tolerance import same_cost
from lotsizer.errors import InputError
from lotsizer.model.instance import Instance
from lotsizer.model.plan import unpacked
from lotstudy.core.layout import INSTANCES, PLANS, RUNS
from lotstudy.core.naming import name_by_values, slug
from lotstudy.generation.instances import Stored, read_instances
from lotstudy.generation.known import CHECKSUMS, INDEX
from lotstudy.results.csv_files import write_csv
from lotstudy.results.reading import read_metadata, read_runs

logger = logging.getLogger("lotsizer")

SIZES = ["periods", "demands", "container_types", "gcd", "total_demand", "products", "decimals"]
README = """\
# A benchmark set for lot sizing with delivery windows and containers

It has {instances:,} instances, of which {proven:,} are solved to proven optimality.{missing}

| Path | Holds |
| --- | --- |
| `index.csv` | A row for each instance: the paths of the `instance` and its `plan`, its parameters, the best known `cost`, the best `lower_bound`, who it was `found_by`, and whether it is `proven` |
| `instances/`, `plans/` | JSON files. Periods and demands count from 1 |
| `config.yaml` | The families and settings that made them |
| `versions.yaml` | The machines and the exact package versions of the runs |
| `SHA256SUMS` | For `sha256sum --check SHA256SUMS` |

`lotsizer check INSTANCE PLAN` audits a plan and prints its cost. To run your own algorithms on the set, give a family of a
`lotstudy` study the key `instances: THIS_FOLDER`. The best known plans then count in its `gap_to_best`.

The problem is that of Wonchul Seo and Woon-Seek Lee (2014), "A Dynamic Lot-Sizing and Outbound Dispatching Problem with
Delivery Time Windows and Heterogeneous Container Types".
"""  # noqa: E501


def publish_set(folder: Path) -> int:
    """Write the whole folder or nothing, and return the number of instances."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists already; move it, or choose another folder")
    runs, metadata = read_runs(), read_metadata()
    if faults := runs["fault"].notna().sum():
        raise InputError(f"{faults:,} runs in {RUNS} have a fault, so their costs cannot be published; mend them first")
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".draft-", dir=folder.parent) as name:
        draft = Path(name, "set")
        index = pd.DataFrame(_write_instances(draft, runs, metadata))
        write_csv(index, draft / INDEX, exact=True)
        missing = int((index["plan"].eq("") & index["cost"].notna()).sum())
        _describe(draft, index, missing, metadata)
        files = sorted(path for path in draft.rglob("*") if path.is_file())
        sums = (f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.relative_to(draft)}\n" for path in files)
        (draft / CHECKSUMS).write_text("".join(sums), encoding="ascii")
        shutil.rmtree(folder, ignore_errors=True)
        draft.replace(folder)
    if missing:
        logger.info(
            "the best plan of %d instances is missing, since an earlier release stored only its cost; "
            "`snakemake --forcerun solve` finds the plans again",
            missing,
        )
    return len(index)


def _best_plans(metadata: dict[str, Any]) -> dict[str, dict[str, Any]]:
    if metadata["format_version"] < 3:
        return {}
    if read_metadata(PLANS) != metadata:
        raise InputError(f"{RUNS} and {PLANS} were not collected together; run the study again")
    return {row["instance_id"]: row for row in pq.read_table(PLANS).to_pylist()}


def _write_instances(folder: Path, runs: pd.DataFrame, metadata: dict[str, Any]) -> Iterator[dict[str, Any]]:
    stored, names = _stored(set(runs["instance_hash"])), set[str]()
    plans = _best_plans(metadata)
    from_files = {name for name, family in metadata["families"].items() if family["source"]["folder"]}
    for part in "instances", "plans":
        (folder / part).mkdir(parents=True)
    for instance_id, own in runs.groupby("instance_id", sort=False):
        first, swept = own.iloc[0], json.loads(own["grid_point"].iloc[0])
        each = stored.get((str(instance_id), first["instance_hash"]))
        if each is None:
            raise InputError(f"{INSTANCES}/ lacks the instance {instance_id}; run the study again")
        name = name_by_values(slug(first["family"]), swept | {"replicate": first["replicate"]})
        if first["family"] in from_files or name.lower() in names:
            name = each.instance_id
        names.add(name.lower())
        (folder / f"instances/{name}.json").write_text(each.instance + "\n", encoding="ascii")
        best = _best(own, plans.get(each.instance_id))
        if text := best.pop("plan"):
            _write_plan(folder / f"plans/{name}.json", each, text, best["cost"])
        paths = {"instance": f"instances/{name}.json", "plan": f"plans/{name}.json" if text else ""}
        row = paths | best | {key: first[key] for key in ("family", "replicate", *SIZES)}
        yield row | {key if row.get(key, value) == value else f"grid.{key}": value for key, value in each.point.items()}


def _best(runs: pd.DataFrame, kept: dict[str, Any] | None) -> dict[str, Any]:
    """The least cost of any run, with its plan if that was kept, and the highest bound."""
    unavoidable, bound = runs["unavoidable_cost"].fillna(0).iloc[0], runs["lower_bound"].max()
    best: dict[str, Any] = {"plan": None, "cost": runs["cost"].min(), "found_by": ""}
    if pd.notna(best["cost"]):
        best["found_by"] = runs["setting"].iloc[runs["cost"].argmin()]
    if kept and (not kept["cost"] > best["cost"] or same_cost(kept["cost"], best["cost"], unavoidable)):
        best = {"plan": kept["plan"], "cost": kept["cost"], "found_by": kept["found_by"]}
    return best | {"lower_bound": bound, "proven": bool((runs["status"] == "optimal").any())}


def _write_plan(path: Path, stored: Stored, text: str, cost: float) -> None:
    plan = unpacked(text)
    if not same_cost(found := check_plan(Instance.from_dict(json.loads(stored.instance)), plan).total, cost):
        raise InputError(f"the kept plan of {stored.instance_id} costs {found}, and not {cost}; run the study again")
    path.write_text(json.dumps({"cost": found, **plan.to_dict()}) + "\n", encoding="ascii")


def _stored(hashes: set[str]) -> dict[tuple[str, str], Stored]:
    instances = (each for path in INSTANCES.glob("*/[!.]*.jsonl") for each in read_instances(path))
    return {(each.instance_id, each.content): each for each in instances if each.content in hashes}


def _describe(folder: Path, index: pd.DataFrame, missing: int, metadata: dict[str, Any]) -> None:
    note = f" For {missing:,}, only the cost of the best plan was stored; their `plan` is empty." if missing else ""
    readme = README.format(instances=len(index), proven=index["proven"].sum(), missing=note)
    (folder / "README.md").write_text(readme, encoding="utf-8")
    environments = [{key: each[key] for key in each if key != "machine"} for each in metadata["environments"].values()]
    config = {key: metadata[key] for key in ("settings", "families", "defaults")}
    for name, data in ("config.yaml", config), ("versions.yaml", environments):
        (folder / name).write_text(yaml.safe_dump(data, sort_keys=False, default_flow_style=None), encoding="ascii")
