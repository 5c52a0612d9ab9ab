"""Lot sizing with delivery windows and several container types.

Names load on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lotsizer import compat

if TYPE_CHECKING:
    from lotsizer.algorithms.paper.counting import count_effort as count_effort
    from lotsizer.checking.checker import check_plan as check_plan
    from lotsizer.checking.costs import CostBreakdown as CostBreakdown
    from lotsizer.errors import InfeasibleError as InfeasibleError
    from lotsizer.errors import InputError as InputError
    from lotsizer.errors import InputWarning as InputWarning
    from lotsizer.errors import LimitError as LimitError
    from lotsizer.errors import PlanError as PlanError
    from lotsizer.files.instances import read_instance as read_instance
    from lotsizer.files.saved.whole_plans import read_plan as read_plan
    from lotsizer.model.calendars import Calendar as Calendar
    from lotsizer.model.instance import Container as Container
    from lotsizer.model.instance import Demand as Demand
    from lotsizer.model.instance import Instance as Instance
    from lotsizer.model.instance import Product as Product
    from lotsizer.model.plan import Departure as Departure
    from lotsizer.model.plan import Dispatch as Dispatch
    from lotsizer.model.plan import Order as Order
    from lotsizer.model.plan import Plan as Plan
    from lotsizer.model.plan import ProductOrder as ProductOrder
    from lotsizer.model.plan import VehiclePlan as VehiclePlan
    from lotsizer.model.solution import BlockTable as BlockTable
    from lotsizer.model.solution import Effort as Effort
    from lotsizer.model.solution import Outcome as Outcome
    from lotsizer.model.solution import Solution as Solution
    from lotsizer.model.solution import TracePoint as TracePoint
    from lotsizer.solving.block_tables import block_table as block_table
    from lotsizer.solving.completing import plan_from_quantities as plan_from_quantities
    from lotsizer.solving.run import Run as Run
    from lotsizer.solving.solver import solve as solve
    from lotsizer.solving.solver import warm_up as warm_up
    from lotsizer.solving.subhorizon import Subhorizon as Subhorizon

_NAMES_BY_MODULE = {
    "algorithms.paper.counting": ["count_effort"],
    "model.calendars": ["Calendar"],
    "checking.checker": ["check_plan"],
    "checking.costs": ["CostBreakdown"],
    "errors": ["InfeasibleError", "InputError", "InputWarning", "LimitError", "PlanError"],
    "files.instances": ["read_instance"],
    "files.saved.whole_plans": ["read_plan"],
    "model.instance": ["Container", "Demand", "Instance", "Product"],
    "model.plan": ["Departure", "Dispatch", "Order", "Plan", "ProductOrder", "VehiclePlan"],
    "model.solution": ["BlockTable", "Effort", "Outcome", "Solution", "TracePoint"],
    "solving.block_tables": ["block_table"],
    "solving.completing": ["plan_from_quantities"],
    "solving.run": ["Run"],
    "solving.solver": ["solve", "warm_up"],
    "solving.subhorizon": ["Subhorizon"],
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}
__all__ = sorted(_MODULE_OF)

compat.OldNames(compat.MOVED_MODULES, compat.MOVED_NAMES).install()


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("lotstudy")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'lotsizer' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"lotsizer.{_MODULE_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
