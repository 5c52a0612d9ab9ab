"""The columns of the tables. docs/results.md is checked against the descriptions here."""

import json
from typing import Any

import pyarrow as pa

from lotsizer.checking.costs import COST_KINDS, CostKind
from lotstudy.core.layout import FORMAT_VERSION, METADATA_KEY

_TEXT, _WHOLE, _REAL = pa.string(), pa.int64(), pa.float64()
_IDENTITY = [
    ("family", _TEXT, "The family file's path under `config/families/`, without its suffix"),
    ("instance_id", _TEXT, "Unique in the study; `lotstudy export` takes it"),
]


def _cost_column(kind: CostKind) -> tuple[str, pa.DataType, str]:
    return kind.column, _REAL, f"The part of `cost` for {kind.meaning}"


RUN_COLUMNS = [
    *_IDENTITY,
    ("replicate", _WHOLE, "From 1; in a folder family, the file's place by name"),
    ("periods", _WHOLE, "T"),
    ("demands", _WHOLE, "M"),
    ("container_types", _WHOLE, "N"),
    ("gcd", _WHOLE, "W"),
    ("total_demand", _WHOLE, "The units of all demands"),
    ("nested", pa.bool_(), "Whether some window lies strictly inside another"),
    ("grid_point", _TEXT, "The swept keys and their values, as JSON"),
    ("algorithm", _TEXT, "A built-in name, the name of the user's function, or its `label`"),
    ("status", _TEXT, "`optimal`, `feasible`, `timeout`, `out_of_memory`, `infeasible` or `error`"),
    ("cost", _REAL, "The checker's cost of the plan; null without a plan"),
    ("lower_bound", _REAL, "The run's own proven bound, if it has one"),
    ("gap", _REAL, "cost / optimum − 1; null unless some run proved the optimum and none contradicts it"),
    (
        "states",
        _WHOLE,
        "`paper`: states of all blocks. `paper_shared`, `paper_one_pass`: of all passes. "
        "`exact`, `auto`: labels kept, or the levels of one product's dynamic programme",
    ),
    (
        "transitions",
        _WHOLE,
        "Their transitions. For `exact` and `auto`, labels generated in all passes, "
        "or the levels of each pass over them",
    ),
    ("cpu_seconds", _REAL, "All of `lotsizer.solve`, the check included; the median of the repeats"),
    ("wall_seconds", _REAL, "Likewise, by the clock"),
    ("message", _TEXT, "Why the run failed or stopped early"),
    ("limit_hit", _TEXT, "`time` or `memory`, if a limit ended the run or it passed one, with or without a plan"),
    ("fault", _TEXT, "A failed check, or a contradiction with another run; any fault fails the study"),
    *(_cost_column(kind) for kind in COST_KINDS if not kind.keys),
    ("freight_seconds", _REAL, "The part of the time that went into B(u, x), if its table says"),
    ("repeats", _WHOLE, "How often the run was timed"),
    ("peak_memory_mb", _REAL, "The most resident memory, beyond what the process held before the run"),
    ("limit_seconds", _REAL, "The time limit under which the run was made"),
    ("limit_memory_mb", _REAL, "The memory limit, likewise"),
    ("finished_at", pa.timestamp("ms", "UTC"), "When the run ended"),
    ("machine", _TEXT, "The host's name"),
    ("cpu", _TEXT, "The processor's model"),
    ("environment", _TEXT, "A key of `environments` in the file's metadata"),
    ("instance_hash", _TEXT, "Of the instance's content"),
    ("code_hash", _TEXT, "Of the algorithm's source, with the files that it loaded"),
    ("options", _TEXT, "The options that the family gave, as JSON; `{}` if none"),
    ("seed", _WHOLE, "What the algorithm's parameter `seed` was; null without one"),
    ("gap_to_best", _REAL, "cost / the least cost of any run on the instance, or `best_known_cost`, − 1"),
    ("unavoidable_cost", _REAL, "The purchase cost that no plan can avoid; see [Gaps](#gaps)"),
    ("gap_avoidable", _REAL, "(cost − optimum) / (optimum − `unavoidable_cost`); null where `gap` is"),
    ("products", _WHOLE, "How many products the instance has"),
    ("decimals", _WHOLE, "If quantities have d decimals, `gcd`, `total_demand` and blocks count in units of 10⁻ᵈ"),
    *(_cost_column(kind) for kind in COST_KINDS if kind.keys),
    ("paper_states", _REAL, "With `count_effort: true`, the states that `paper` would have on the instance"),
    ("paper_transitions", _REAL, "Likewise, its transitions"),
    ("setting", _TEXT, "What the report calls the algorithm with its options and any swept time limit"),
    ("primal_integral", _REAL, "In seconds; see [Convergence](#resultstracesparquet)"),
    ("best_known_cost", _REAL, "Of the plan that a published set has for the instance; null elsewhere"),
    ("squared_demand", _REAL, "The sum of the squares of the demands' units"),
    ("widest_window", _WHOLE, "The greatest L − E"),
    (
        "implementation",
        _TEXT,
        "The built-in name, `FILE.py:FUNCTION`, command or `kept:TAG` that ran, whatever its `label`",
    ),
    ("algorithm_seconds", _REAL, "The part of `cpu_seconds` in [the algorithm itself](#the-algorithms-own-time)"),
    ("counters", _TEXT, "The run's [own counters](extending.md#your-own-counters), as JSON; null without any"),
    ("table_cells", _WHOLE, "How many cells its table C(s,t) has; null without a table"),
    (
        "checked_cells",
        _WHOLE,
        "How many of them were held against the family's `reference_table`; null if that was not asked",
    ),
]
TRACE_COLUMNS = [
    *_IDENTITY,
    *(column for column in RUN_COLUMNS if column[0] in ("algorithm", "options", "seed", "setting")),
    ("seconds", _REAL, "Since the solve began, by the clock"),
    ("cost", _REAL, "Of the best plan by then; null while there is none"),
    ("lower_bound", _REAL, "The best bound by then, likewise"),
]
PLAN_COLUMNS = [
    *_IDENTITY,
    ("found_by", _TEXT, "The `setting` of the run that found it first"),
    ("cost", _REAL, "The checker's cost"),
    ("plan", _TEXT, "JSON: the lists of orders, dispatches and any departures, each entry a list of its fields"),
]
BLOCK_COLUMNS = [
    *_IDENTITY,
    ("s", _WHOLE, "The block's first period"),
    ("t", _WHOLE, "Its last period"),
    ("quantity", _WHOLE, "Q, the units due in s..t"),
    ("remainder", _WHOLE, "Q mod W"),
    ("cost", _REAL, "C(s,t)"),
    ("states", _WHOLE, "The states of periods s..t; null if the algorithm does not count them by block"),
    ("transitions", _WHOLE, "The transitions into them, likewise"),
    ("seconds", _REAL, "The block's CPU time, likewise; the median of the repeats"),
    *(column for column in RUN_COLUMNS if column[0] in ("seed", "setting")),
]
COLUMNS = {"runs": RUN_COLUMNS, "blocks": BLOCK_COLUMNS, "traces": TRACE_COLUMNS, "plans": PLAN_COLUMNS}
SCHEMAS = {kind: pa.schema([column[:2] for column in columns]) for kind, columns in COLUMNS.items()}
RUN_SCHEMA, BLOCK_SCHEMA = SCHEMAS["runs"], SCHEMAS["blocks"]


def with_metadata(schema: pa.Schema, **metadata: Any) -> pa.Schema:
    """Attach the format version and further plain data, as JSON."""
    return schema.with_metadata({METADATA_KEY: json.dumps({"format_version": FORMAT_VERSION, **metadata})})
