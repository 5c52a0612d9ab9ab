"""The roles that columns can have, and the names that order systems give to those columns.

Each pattern is matched against the whole of a column's `normalised_name`.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from lotsizer.files.exports.read_options import DEMAND_COLUMNS
from lotsizer.values.dates import WEEK

Pattern = re.Pattern[str]


class Role(NamedTuple):
    """How the column of a role is recognised, and what happens if another column could be meant."""

    # Names that take precedence over all others, as the role's own name does.
    standard_names: tuple[str, ...] = ()
    # Other names that make a column a candidate. The n-th pattern gives it rank n, and the lowest rank is chosen.
    synonyms: tuple[Pattern, ...] = ()
    # Whether the chosen column's name is so clearly better than another's that the user need not choose.
    takes_precedence: Callable[[str, str], bool] = lambda chosen, other: False
    # Up to this rank, a chosen column is used despite a worse candidate. Beyond it, that is an error.
    trusted_rank: int = 0


def made_of(required: str, optional: str, *, also: str = "") -> Pattern:
    """Return a pattern for names that have a `required` word, and otherwise only `optional` words.

    If `also` is given, a name must have one of those words too. Each argument separates its words by `|`.
    """
    rest = "|".join(filter(None, (optional, also)))
    return re.compile(f"(?=.*(?:{also}))(({rest})_?)*({required})(_?({rest}))*")


def containing(words: str, but_not: str = "$^") -> Pattern:
    """Return a pattern for names that have one of these words and none of `but_not`, among any others."""
    return re.compile(f"(?!(.*_)?({but_not})(_|$))(.*_)?({words})(_.*)?")


# Quantities.
_COUNT = "qty|quantity|quantities|units|pcs|pieces"
_BULK = "volume|weight|kgs?|tons|tonnes|pallets"
_UNITS = "kgs?|g|t|lbs?|tons?|tonnes?|units|pcs|pieces|pallets|cases|boxes|m3|litres|liters"
_OPEN = (
    "open|remaining|remainder|remain|outstanding|balance|unshipped|undelivered|unfulfilled|pending|due|left|"
    "to_(?:be_)?(?:ship|deliver|receive)(?:p?e?d)?"
)
_QUANTITY_QUALIFIERS = (
    f"{_UNITS}|order|ordered|open|total|net|gross|required|requested|demand|forecast|sales|delivery|in|of"
)
_ORDER_LINE_QUALIFIERS = (
    "line|item|product|uo_?m|base|po|so|purchase|original|planned|scheduled|confirmed|expected|receipt|on"
)

OPEN_QUANTITY = made_of(_COUNT, f"{_QUANTITY_QUALIFIERS}|{_ORDER_LINE_QUALIFIERS}|still", also=_OPEN)
MAY_BE_MONEY = containing("amount|sales", but_not=f"{_COUNT}|{_BULK}|forecast")
_IS_COUNT = containing(_COUNT)
_IS_BULK = containing(_BULK)
_IS_PLANNED = containing("forecast|demands?|requirements?")


def _quantity_precedes(chosen: str, other: str) -> bool:
    """Prefer a count to money, an open quantity to an ordered one, and a standard name to a weight or a volume."""
    if MAY_BE_MONEY.fullmatch(other):
        return bool(_IS_COUNT.fullmatch(chosen) or chosen in QUANTITY.standard_names)
    if OPEN_QUANTITY.fullmatch(chosen):
        return not (OPEN_QUANTITY.fullmatch(other) or _IS_PLANNED.fullmatch(other))
    return chosen in ("quantity", *QUANTITY.standard_names) and bool(_IS_BULK.fullmatch(other))


QUANTITY = Role(
    standard_names=DEMAND_COLUMNS["quantity"],
    synonyms=(
        OPEN_QUANTITY,
        made_of("qty|quantity|quantities", _QUANTITY_QUALIFIERS),
        made_of(f"{_COUNT}|{_BULK}|amount|forecast|demands?|sales|requirements?", _QUANTITY_QUALIFIERS),
        made_of(f"{_COUNT}|^ordered$|^on_order$", f"{_QUANTITY_QUALIFIERS}|{_ORDER_LINE_QUALIFIERS}"),
    ),
    takes_precedence=_quantity_precedes,
)

# Dates and periods.
_TIME = "date|day|week|wk|month|period|time|timestamp|datetime"
_TIME_QUALIFIERS = f"{_TIME}|by|on|at|of|window|delivery|deliver|ship|shipping|dispatch|pickup|order|customer|requested"
_DEADLINE = made_of(
    f"latest|due|deadline|until|end|closes?|closing|not_?after|(need|needed|required|deliver|ship)_?by|^to|"
    f"(?:{_TIME}|window)_?to|(need|required|requested|promised?|delivery|ship|shipping|dispatch)_?(?:{_TIME})",
    _TIME_QUALIFIERS,
)
_SCHEDULED = made_of(
    f"{_TIME}|dt",
    f"{_TIME_QUALIFIERS}|line|first|current|sales",
    also="shipment|ship|shipping|deliv|delivery|due|planned|scheduled?|confirmed|commit(?:ted|ment)?|expected|"
    "promised?|required|requirements?|request|req|needed|wanted|fulfill?ment|loading|goods_issue",
)
_ARRIVAL = made_of(
    f"eta|arrival|arrives|(?:receipt|receive|dock)_(?:{_TIME}|by)",
    f"{_TIME}|on|expected|planned|estimated|revised|new|original|confirmed",
)
GENERIC_TIME = made_of(
    f"{_TIME}|^t$|^ds$|^(?:{WEEK})(?=_|$)|^w_[ec]$",
    f"{_TIME}|order|demand|forecast|no|number|starting|ending|beginning|commencing|of|calendar|year",
)
ORDER_DATE = made_of("order|ordered|document|doc|posting|invoice", _TIME)
AUDIT_TIMESTAMP = containing("created?|creation|entered|changed|modified|updated|printed|exported|snapshot|as_of")


def _deadline_precedes(chosen: str, other: str) -> bool:
    """Prefer a specific name, such as `Due Date`, to a generic one, such as `Date`."""
    return bool(GENERIC_TIME.fullmatch(other)) and not GENERIC_TIME.fullmatch(chosen)


def _arrival_precedes(chosen: str, other: str) -> bool:
    """Prefer what a deadline does, and also a date of arrival to a date of shipping."""
    return _deadline_precedes(chosen, other) or bool(_ARRIVAL.fullmatch(chosen) and "ship" in other)


EARLIEST = Role(
    standard_names=DEMAND_COLUMNS["earliest"],
    synonyms=(
        made_of(
            f"earliest|ready|released?|start|begin|(?<!ship_)(?<!ship)from|opens|opening|not_?before|(available|open)_(?:{_TIME}|from|on)",
            _TIME_QUALIFIERS,
        ),
    ),
)
LATEST = Role(
    standard_names=DEMAND_COLUMNS["latest"],
    synonyms=(_DEADLINE, _SCHEDULED, GENERIC_TIME),
    takes_precedence=_deadline_precedes,
    trusted_rank=1,
)
ARRIVAL = Role(
    synonyms=(_ARRIVAL, _DEADLINE, _SCHEDULED, GENERIC_TIME), takes_precedence=_arrival_precedes, trusted_rank=1
)

# Products and orders.
_PRODUCT_WORDS = "product|sku|item|article|material|part"
PRODUCT = Role(synonyms=(made_of(_PRODUCT_WORDS, "id|code|no|nr|number|name"),))
GENERIC_IDENTIFIER = re.compile("no|nr|number|code|id|name|(product_)?(internal_)?reference|(product_)?default_code")
ORDER_NUMBER = made_of(
    "order|document|doc|so|po|^reference$", "sales|purchase|customer|reference|ref|no|nr|number|num|id|name"
)

# The only columns that may go unused without a warning, since they never change what a row means.
HARMLESS = (
    made_of("description|notes?|comments?|remarks?", f"{_PRODUCT_WORDS}|order|line"),
    made_of("name", "", also=_PRODUCT_WORDS),
    made_of("customer", "id|code|no|number|name"),
)
HARMLESS_IN_ORDERS = (*HARMLESS, ORDER_NUMBER)
HARMLESS_IN_ITEM_MASTER = (*HARMLESS, made_of("name", "display"))  # there, `PO` may be a quantity on order

DEMAND_ROLES = {
    "quantity": QUANTITY,
    "earliest": EARLIEST,
    "latest": LATEST,
    "label": Role(synonyms=(ORDER_NUMBER,), takes_precedence=lambda chosen, other: True),
    "product": PRODUCT,
}
PLAN_ROLES = {"quantity": QUANTITY, "latest": ARRIVAL, "product": PRODUCT}
RECEIPT_ROLES = PLAN_ROLES | {"label": Role()}  # a label tells which lines belong to one order

# The item master.
_PER_UNIT = "per|unit|each|piece|item|pc|ea"
_IN_MONEY = f"{_PER_UNIT}|in|usd|eur|gbp|jpy|krw|chf"
_IN_UNITS = f"{_COUNT}|in|level"
_PER_PERIOD = "period|day|week|month|year|daily|weekly|monthly|yearly|annual|p_a|pa|and"
_PRODUCT_CODE = made_of(_PRODUCT_WORDS, "id|code|no|nr|number")
_BUYING = "purchase|purchasing|buy|buying|supplier|vendor|cost"
_HOLDING = "holding|carrying|storage"
_SALES_PRICE = containing("price", but_not=_BUYING)

ITEM_MASTER_ROLES = {
    "product": Role(
        synonyms=(_PRODUCT_CODE, GENERIC_IDENTIFIER, *PRODUCT.synonyms),
        takes_precedence=lambda chosen, other: (
            not _PRODUCT_CODE.fullmatch(other) and not (chosen == "name" and other != "name")
        ),
    ),
    "unit_cost": Role(
        synonyms=(
            made_of(f"cost|(?:{_BUYING})_?price", f"{_IN_MONEY}|{_BUYING}|standard|std|last|direct|average|avg|landed"),
            made_of("price(?!_(?:unit|per)$)", f"{_IN_MONEY}|net|standard|std|moving|average"),
        ),
        takes_precedence=lambda chosen, other: bool(
            _SALES_PRICE.fullmatch(other) and not _SALES_PRICE.fullmatch(chosen)
        ),
    ),
    "holding_cost": Role(synonyms=(made_of(_HOLDING, f"cost|inventory|{_IN_MONEY}|{_PER_PERIOD}"),)),
    "holding_rate": Role(
        synonyms=(made_of("rate|%|percent|pct", f"cost|in|per|%|{_PER_PERIOD}", also=_HOLDING),),
    ),
    "setup_cost": Role(synonyms=(made_of("(?:set_?up|order|ordering|line)_?(?:cost|fee|charge)", "fixed|per|order"),)),
    "initial_stock": Role(
        synonyms=(
            made_of("on_?hand|soh|qoh|unrestricted", f"{_IN_UNITS}|stock|inventory|current|use"),
            made_of("stock|inventory", f"{_IN_UNITS}|current|opening|initial|starting|physical"),
        ),
    ),
    "size": Role(
        synonyms=(made_of("volume|vol|cube|cbm|m3|size", f"{_PER_UNIT}|in|m3|cbm|ft3|cuft|l|litres|liters"),),
    ),
    "lead_time": Role(
        synonyms=(
            made_of(
                "lead_?time|l_?t|pdt|(?:lead|delivery)_(?:days|weeks)|(?:planned_)?deliv(?:ery)?_time",
                "in|supplier|vendor|purchase|delivery|replenishment|calculation|calendar|working|business|"
                "days?|weeks?|wks?|months?|periods?",
            ),
        ),
    ),
    "safety_stock": Role(
        synonyms=(made_of("(?:safety|buffer)_?stock|safety|ss", _IN_UNITS), made_of("min(?:imum)?_stock", _IN_UNITS)),
    ),
    "minimum_order": Role(
        synonyms=(made_of("mo_?q|min(?:imum)?_?(?:order|lot|purchase|qty|quantity)", f"{_IN_UNITS}|size|supplier"),),
    ),
    "maximum_order": Role(
        synonyms=(made_of("max(?:imum)?_?(?:order|lot|purchase)", f"{_IN_UNITS}|size"),),
    ),
    "pack_size": Role(
        synonyms=(
            made_of("multiple|rounding_value|spq", f"{_IN_UNITS}|order|lot|purchase"),
            made_of(
                "pack|(?:case|carton|box)_(?:size|qty|quantity)|per_(?:case|carton|box)", f"{_IN_UNITS}|size|case|per"
            ),
        ),
    ),
    "backlog_cost": Role(
        synonyms=(
            made_of("(?:backlog|back_?order|shortage|late|lateness)_(?:cost|penalty)", f"{_IN_MONEY}|{_PER_PERIOD}"),
        )
    ),
}

# By the type of the table.
ROLES = {"demands": DEMAND_ROLES, "receipts": RECEIPT_ROLES, "products": ITEM_MASTER_ROLES, "plan": PLAN_ROLES}
