"""A programme for a problem, with the columns from which a plan is read."""

from dataclasses import dataclass, field

from lotsizer.problem.tables import Ints
from lotsizer.programmes.programme import Programme


@dataclass
class Formulation(Programme):
    """The lists hold indices of columns. In a list by period, period 1 is at index 0.

    The **counts** are the integer columns: set-ups, containers, vehicles and packs. The **flows** are the orders and
    the dispatches.
    """

    most_ordered: Ints | None = None  # M_tk, the upper bounds on the orders, as a table of the problem
    has_large_numbers: bool = False  # whether a solver's tolerances could hide a whole unit
    ordered: list[int] = field(default_factory=list)  # x_t, by period
    setups: list[int] = field(default_factory=list)  # y_t, by period
    containers: list[list[int]] = field(default_factory=list)  # n_tj, by period and type
    product_orders: list[list[int]] = field(default_factory=list)  # x_tk, by product and period
    product_setups: dict[int, list[int]] = field(default_factory=dict)  # z_tk, if k has a set-up cost or a minimum
    packs: dict[int, list[int]] = field(default_factory=dict)  # q_tk, if k comes in packs
    stocks: list[list[int]] = field(default_factory=list)  # I_tk, by product and period
    departures: list[int] = field(default_factory=list)  # u_t, by period
    vehicles: list[list[int]] = field(default_factory=list)  # v_tj, by period and type
    dispatches: list[tuple[int, int, int]] = field(default_factory=list)  # a demand's row, the period and the column

    @property
    def has_product_columns(self) -> bool:
        """Whether the products have columns x_tk of their own. If not, x_t stands for the only product's."""
        return self.product_orders[0] is not self.ordered

    def suffix(self, product: int, period: int) -> str:
        """Return the end of a column's or a row's name. Products go by number, so no user's text enters an export."""
        return f"{period}_p{product + 1}" if self.has_product_columns else str(period)
