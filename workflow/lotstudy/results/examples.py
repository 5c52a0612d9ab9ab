"""Two small solved instances that the report shows. They travel in the tables' metadata."""

import json
from pathlib import Path

from lotsizer.files.writing import replacing
from lotsizer.model.instance import Instance
from lotsizer.solving.solver import solve
from lotstudy.generation.parameters import Parameters
from lotstudy.generation.standard import standard
from lotstudy.generation.streams import Streams

# Seo & Lee's example, with the window of demand 2 mended, and their Table 1 as printed: C(1..t, t), then F(t).
PAPER_INSTANCE = {
    "periods": 5,
    "setup_cost": 20,
    "unit_cost": 3,
    "holding_cost": 1,
    "containers": [{"capacity": 5, "cost": 30}, {"capacity": 10, "cost": 50}],
    "demands": [
        {"quantity": quantity, "earliest": earliest, "latest": latest}
        for quantity, earliest, latest in ((7, 1, 2), (8, 4, 4), (5, 4, 4), (4, 4, 5))
    ],
}
PRINTED_BLOCKS = [[0], [91, 91], [91, 91, 91], [206, 206, 139, 139], [248, 248, 171, 171, 62]]
PRINTED_BEST = [0, 91, 91, 206, 248]


def write_examples(seed: int, path: Path) -> None:
    """Recompute Table 1, and solve an instance that is small enough to draw."""
    drawn = Instance.from_dict(standard(Parameters(periods=12, demands=14, window_width=4), Streams(seed, 1)))
    table, solution = solve(Instance.from_dict(PAPER_INSTANCE), "paper").table, solve(drawn)
    assert table is not None
    cells = [(f"C({b['s']},{b['t']})", PRINTED_BLOCKS[b["t"] - 1][b["s"] - 1], b["cost"]) for b in table.blocks]
    cells += [(f"F({t})", printed, table.best[t]) for t, printed in enumerate(PRINTED_BEST, 1)]
    with replacing(path) as draft:
        draft.write_text(json.dumps({"table_1": cells, "instance": drawn.to_dict(), "solution": solution.to_dict()}))
