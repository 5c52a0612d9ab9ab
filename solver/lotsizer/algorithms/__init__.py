"""The built-in algorithms, and what each of them, each bound and each reduction supports.

An algorithm is a function (problem, limits, best, *, options). It gives its plans and bounds to `best`, and returns
what cut it short, or None. Its module is imported when it is first used.
"""

from collections.abc import Iterable
from typing import NamedTuple


class Method(NamedTuple):
    """An algorithm, a bound or a reduction. It is given no problem with a key that it does not take."""

    takes: tuple[str, ...]  # the keys beyond the paper's model that it handles
    entry: str = ""  # an algorithm's MODULE:FUNCTION in this package
    builds_on: tuple[str, ...] = ()  # the other folders and modules of this package whose code it runs
    keeps_unavoidable_cost: bool = False  # whether it needs the costs as they are stated
    names_finder: bool = False  # whether its result goes by the name of the method that found the plan
    hands_over_to: str = ""  # the algorithm that it calls for keys beyond those of the label search

    def refused(self, keys: Iterable[str]) -> list[str]:
        """Return those of the keys that it does not take."""
        return [key for key in keys if key not in self.takes]

    def supports(self, keys: Iterable[str]) -> bool:
        """Return whether it takes all of the keys."""
        return not self.refused(keys)


_LIMITS = "storage", "available"
_PRODUCTS = "products", "product_setup_cost"
_DEPARTURES = "dispatch_cost", "vehicles"
ORDER_RULES = (
    "size",
    "lead_time",
    "receipts",
    "safety_stock",
    "minimum_order",
    "maximum_order",
    "pack_size",
    "backlog_cost",
)
TABLE_ALGORITHMS = "paper", "paper_shared"  # those that give the whole table C(s,t)

# What the algorithms are made of.
LABEL_SEARCH = Method(("initial_stock",))  # the dynamic programme of `exact`
AGGREGATION = Method(("products",))  # of identical products into one
JOINT_SETUP = Method(("initial_stock", "product_setup_cost"))  # the only product's set-up joins the order's
COMPLETION_BY_BACKWARD_LOADING = Method(("initial_stock", "storage"))
FEASIBILITY_TEST = Method(("initial_stock", *_LIMITS, *_PRODUCTS, *_DEPARTURES, *ORDER_RULES))
FEASIBILITY_CUTS = Method(("initial_stock", *_LIMITS, *_PRODUCTS, *_DEPARTURES))
COST_SPLITTING = Method(("initial_stock", *_LIMITS, *_PRODUCTS, *_DEPARTURES))
FORMULATIONS = Method(("initial_stock", *_LIMITS, *_PRODUCTS, *_DEPARTURES, *ORDER_RULES))
# The annealing over minimum-cost flows, with its Lagrangian relaxation and its first plan.
FLOW_SEARCH = Method(("initial_stock", *_LIMITS, *_PRODUCTS, *_DEPARTURES))
DECOMPOSITION_SEARCH = Method((*FLOW_SEARCH.takes, *ORDER_RULES))  # the search by item-by-item decomposition
LEVEL_RECURSION = Method(("initial_stock", *_LIMITS, "product_setup_cost", *ORDER_RULES))  # in `capacitated/`

ALGORITHMS = {
    "auto": Method(
        FORMULATIONS.takes,
        "auto:solve",
        ("capacitated", "exact", "mip", "wider"),
        names_finder=True,
        hands_over_to="matheuristic",
    ),
    "exact": Method((*LABEL_SEARCH.takes, *_LIMITS), "exact.search:solve"),
    "paper": Method((), "paper.recurrence:solve", keeps_unavoidable_cost=True),
    "paper_shared": Method((), "shared_passes.table:solve", ("paper",), keeps_unavoidable_cost=True),
    "paper_one_pass": Method((), "shared_passes.one_pass:solve", ("paper",), keeps_unavoidable_cost=True),
    "mip": Method(FORMULATIONS.takes, "mip.search:solve_stock_balance"),
    "mip_facility": Method(FORMULATIONS.takes, "mip.search:solve_facility_location"),
    "matheuristic": Method(DECOMPOSITION_SEARCH.takes, "wider.matheuristic:solve", ("exact", "mip")),
    "genetic": Method((), "genetic.evolution:solve", keeps_unavoidable_cost=True),
    "separate": Method(
        ("initial_stock", *_PRODUCTS), "separate:solve", ("auto", "capacitated", "exact", "mip", "wider")
    ),
}
