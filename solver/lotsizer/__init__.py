"""Lot sizing with delivery windows and several container types.

Names load on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lotsizer.algorithms.completing import plan_from_quantities as plan_from_quantities
    from lotsizer.algorithms.paper.counting import count_effort as count_effort
    from lotsizer.calendars import Calendar as Calendar
    from lotsizer.checker import CostBreakdown as CostBreakdown
    from lotsizer.checker import check_plan as check_plan
    from lotsizer.errors import InfeasibleError as InfeasibleError
    from lotsizer.errors import InputError as InputError
    from lotsizer.errors import InputWarning as InputWarning
    from lotsizer.errors import LimitError as LimitError
    from lotsizer.errors import PlanError as PlanError
    from lotsizer.files.instances import read_instance as read_instance
    from lotsizer.instance import Container as Container
    from lotsizer.instance import Demand as Demand
    from lotsizer.instance import Instance as Instance
    from lotsizer.instance import Product as Product
    from lotsizer.plan import Departure as Departure
    from lotsizer.plan import Dispatch as Dispatch
    from lotsizer.plan import Order as Order
    from lotsizer.plan import Plan as Plan
    from lotsizer.plan import ProductOrder as ProductOrder
    from lotsizer.plan import VehiclePlan as VehiclePlan
    from lotsizer.solution import Effort as Effort
    from lotsizer.solution import Outcome as Outcome
    from lotsizer.solution import Solution as Solution
    from lotsizer.solver import solve as solve
    from lotsizer.solver import warm_up as warm_up

_NAMES_BY_MODULE = {
    "algorithms.completing": ["plan_from_quantities"],
    "algorithms.paper.counting": ["count_effort"],
    "calendars": ["Calendar"],
    "checker": ["CostBreakdown", "check_plan"],
    "errors": ["InfeasibleError", "InputError", "InputWarning", "LimitError", "PlanError"],
    "files.instances": ["read_instance"],
    "instance": ["Container", "Demand", "Instance", "Product"],
    "plan": ["Departure", "Dispatch", "Order", "Plan", "ProductOrder", "VehiclePlan"],
    "solution": ["Effort", "Outcome", "Solution"],
    "solver": ["solve", "warm_up"],
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("lotstudy")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'lotsizer' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"lotsizer.{_MODULE_OF[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
