"""What order systems call their columns. Each pattern is for a header's `name_key`."""

import re
from collections.abc import Callable
from typing import NamedTuple

from lotsizer.files.exports.reading import DEMAND_COLUMNS
from lotsizer.values.dates import WEEK

Pattern = re.Pattern[str]


class Role(NamedTuple):
    """What a column is for, and how it is known.

    The role's name and its `own` names always win. Of the `usual` names, an earlier pattern goes before a later one.
    A column that is merely `related` is never taken unasked. Any of these is a rival of the chosen column, unless that
    `outranks` it. Rivals are asked about, except by the own names and the first `firm` patterns, which only warn.
    """

    own: tuple[str, ...] = ()
    usual: tuple[Pattern, ...] = ()
    related: Pattern | None = None
    outranks: Callable[[str, str], bool] = lambda chosen, other: False
    firm: int = 0


def words(needed: str, allowed: str, *, also: str = "") -> Pattern:
    """A header that has one of the needed words, perhaps `also` one of those, and else only allowed words."""
    rest = "|".join(filter(None, (allowed, also)))
    return re.compile(f"(?=.*(?:{also}))(({rest})_?)*({needed})(_?({rest}))*")


def having(choices: str, but_not: str = "$^") -> Pattern:
    """A header that has one of these words, among any others but some."""
    return re.compile(f"(?!(.*_)?({but_not})(_|$))(.*_)?({choices})(_.*)?")


_COUNT = "qty|quantity|quantities|units|pcs|pieces"
_BULK = "volume|weight|kgs?|tons|tonnes|pallets"
_UNITS = "kgs?|g|t|lbs?|tons?|tonnes?|units|pcs|pieces|pallets|cases|boxes|m3|litres|liters"
_OPEN = (
    "open|remaining|remainder|remain|outstanding|balance|unshipped|undelivered|unfulfilled|pending|due|left|"
    "to_(?:be_)?(?:ship|deliver|receive)(?:p?e?d)?"
)
_DONE = "shipped|delivered|received|fulfilled|dispatched|issued|invoiced|billed|cancell?ed|rejected"
_AROUND_QUANTITY = (
    f"{_UNITS}|order|ordered|open|total|net|gross|required|requested|demand|forecast|sales|delivery|in|of"
)
_OF_A_LINE = "line|item|product|uo_?m|base|po|so|purchase|original|planned|scheduled|confirmed|expected|receipt|on"

OPEN_QUANTITY = words(_COUNT, f"{_AROUND_QUANTITY}|{_OF_A_LINE}|still", also=_OPEN)
DONE_QUANTITY = having(_DONE)
MAY_BE_MONEY = having("amount|sales", but_not=f"{_COUNT}|{_BULK}|forecast")
_IS_COUNT, _IS_BULK, _IS_PLANNED = having(_COUNT), having(_BULK), having("forecast|demands?|requirements?")


def _quantity_outranks(chosen: str, other: str) -> bool:
    if MAY_BE_MONEY.fullmatch(other):
        return bool(_IS_COUNT.fullmatch(chosen) or chosen in QUANTITY.own)
    if OPEN_QUANTITY.fullmatch(chosen):
        return not (OPEN_QUANTITY.fullmatch(other) or _IS_PLANNED.fullmatch(other))
    return chosen in ("quantity", *QUANTITY.own) and bool(_IS_BULK.fullmatch(other))


QUANTITY = Role(
    own=DEMAND_COLUMNS["quantity"],
    usual=(
        OPEN_QUANTITY,
        words("qty|quantity|quantities", _AROUND_QUANTITY),
        words(f"{_COUNT}|{_BULK}|amount|forecast|demands?|sales|requirements?", _AROUND_QUANTITY),
        words(f"{_COUNT}|^ordered$|^on_order$", f"{_AROUND_QUANTITY}|{_OF_A_LINE}"),
    ),
    related=having(
        f"qty|quantity|ordered|backorder(?:ed)?|{_OPEN}|{_DONE}|menge|quantité|cantidad|수량",
        but_not="per|pack|case|min|minimum|max|maximum|hand|stock|available|invoice|amount|value|price|cost|"
        "date|day|days|week|month|period|time|by|on|at|no|id",
    ),
    outranks=_quantity_outranks,
)

_TIME = "date|day|week|wk|month|period|time|timestamp|datetime"
_ABOUT_TIME = f"{_TIME}|by|on|at|of|window|delivery|deliver|ship|shipping|dispatch|pickup|order|customer|requested"
_DEADLINE = words(
    f"latest|due|deadline|until|end|closes?|closing|not_?after|(need|needed|required|deliver|ship)_?by|^to|"
    f"(?:{_TIME}|window)_?to|(need|required|requested|promised?|delivery|ship|shipping|dispatch)_?(?:{_TIME})",
    _ABOUT_TIME,
)
_SCHEDULED = words(
    f"{_TIME}|dt",
    f"{_ABOUT_TIME}|line|first|current|sales",
    also="shipment|ship|shipping|deliv|delivery|due|planned|scheduled?|confirmed|commit(?:ted|ment)?|expected|"
    "promised?|required|requirements?|request|req|needed|wanted|fulfill?ment|loading|goods_issue",
)
_ARRIVAL = words(
    f"eta|arrival|arrives|(?:receipt|receive|dock)_(?:{_TIME}|by)",
    f"{_TIME}|on|expected|planned|estimated|revised|new|original|confirmed",
)
ANY_TIME = words(
    f"{_TIME}|^t$|^ds$|^(?:{WEEK})(?=_|$)|^w_[ec]$",
    f"{_TIME}|order|demand|forecast|no|number|starting|ending|beginning|commencing|of|calendar|year",
)
ABOUT_A_DEADLINE = having(
    "due|eta|deadline|delivery|ship|shipment|arrival|receipt|promised?|confirmed", but_not="last|actual"
)
ORDER_DATE = words("order|ordered|document|doc|posting|invoice", _TIME)
STAMP = having("created?|creation|entered|changed|modified|updated|printed|exported|snapshot|as_of")


def _deadline_outranks(chosen: str, other: str) -> bool:
    return bool(ANY_TIME.fullmatch(other)) and not ANY_TIME.fullmatch(chosen)


def _arrival_outranks(chosen: str, other: str) -> bool:
    return _deadline_outranks(chosen, other) or bool(_ARRIVAL.fullmatch(chosen) and "ship" in other)


EARLIEST = Role(
    DEMAND_COLUMNS["earliest"],
    (
        words(
            f"earliest|ready|released?|start|begin|(?<!ship_)(?<!ship)from|opens|opening|not_?before|(available|open)_(?:{_TIME}|from|on)",
            _ABOUT_TIME,
        ),
    ),
)
LATEST = Role(DEMAND_COLUMNS["latest"], (_DEADLINE, _SCHEDULED, ANY_TIME), outranks=_deadline_outranks, firm=1)
ARRIVAL = Role((), (_ARRIVAL, _DEADLINE, _SCHEDULED, ANY_TIME), outranks=_arrival_outranks, firm=1)

_GOODS = "product|sku|item|article|material|part"
PRODUCT = Role(usual=(words(_GOODS, "id|code|no|nr|number|name"),))
ANY_NAME = re.compile("no|nr|number|code|id|name|(product_)?(internal_)?reference|(product_)?default_code")
ORDER_NUMBER = words(
    "order|document|doc|so|po|^reference$", "sales|purchase|customer|reference|ref|no|nr|number|num|id|name"
)

DEMANDS = {
    "quantity": QUANTITY,
    "earliest": EARLIEST,
    "latest": LATEST,
    "label": Role(usual=(ORDER_NUMBER,), outranks=lambda chosen, other: True),
    "product": PRODUCT,
}
RECEIPTS = {"quantity": QUANTITY, "latest": ARRIVAL, "product": PRODUCT}

_EACH = "per|unit|each|piece|item|pc|ea"
_IN_MONEY = f"{_EACH}|in|usd|eur|gbp|jpy|krw|chf"
_IN_UNITS = f"{_COUNT}|in|level"
_EACH_PERIOD = "period|day|week|month|year|daily|weekly|monthly|yearly|annual|p_a|pa|and"
_CODE = words(_GOODS, "id|code|no|nr|number")
_BUYING = "purchase|purchasing|buy|buying|supplier|vendor|cost"
_HOLDING = "holding|carrying|storage"
_SOLD_FOR = having("price", but_not=_BUYING)

ITEMS = {
    "product": Role(
        usual=(_CODE, ANY_NAME, *PRODUCT.usual),
        outranks=lambda chosen, other: not _CODE.fullmatch(other) and not (chosen == "name" and other != "name"),
    ),
    "unit_cost": Role(
        usual=(
            words(f"cost|(?:{_BUYING})_?price", f"{_IN_MONEY}|{_BUYING}|standard|std|last|direct|average|avg|landed"),
            words("price(?!_(?:unit|per)$)", f"{_IN_MONEY}|net|standard|std|moving|average"),
        ),
        related=having("price|cost|preis|prix|precio|단가", f"{_HOLDING}|setup|set|order|ordering|backlog|backorder"),
        outranks=lambda chosen, other: bool(_SOLD_FOR.fullmatch(other) and not _SOLD_FOR.fullmatch(chosen)),
    ),
    "holding_cost": Role(usual=(words(_HOLDING, f"cost|inventory|{_IN_MONEY}|{_EACH_PERIOD}"),)),
    "holding_rate": Role(
        usual=(words("rate|%|percent|pct", f"cost|in|per|%|{_EACH_PERIOD}", also=_HOLDING),), related=having(_HOLDING)
    ),
    "setup_cost": Role(usual=(words("(?:set_?up|order|ordering|line)_?(?:cost|fee|charge)", "fixed|per|order"),)),
    "initial_stock": Role(
        usual=(
            words("on_?hand|soh|qoh|unrestricted", f"{_IN_UNITS}|stock|inventory|current|use"),
            words("stock|inventory", f"{_IN_UNITS}|current|opening|initial|starting|physical"),
        ),
        related=having(
            "hand|stock|inventory|available|bestand|재고|^(?:qty|quantity|balance)$",
            "safety|buffer|min|minimum|max|maximum|value",
        ),
    ),
    "size": Role(
        usual=(words("volume|vol|cube|cbm|m3|size", f"{_EACH}|in|m3|cbm|ft3|cuft|l|litres|liters"),),
        related=having("volume|volumen|cube|cbm"),
    ),
    "lead_time": Role(
        usual=(
            words(
                "lead_?time|l_?t|pdt|(?:lead|delivery)_(?:days|weeks)|(?:planned_)?deliv(?:ery)?_time",
                "in|supplier|vendor|purchase|delivery|replenishment|calculation|calendar|working|business|"
                "days?|weeks?|wks?|months?|periods?",
            ),
        ),
        related=having("lead|leadtime|lieferzeit|délai|리드타임"),
    ),
    "safety_stock": Role(
        usual=(words("(?:safety|buffer)_?stock|safety|ss", _IN_UNITS), words("min(?:imum)?_stock", _IN_UNITS)),
        related=having("safety|buffer|sicherheitsbestand|안전재고"),
    ),
    "minimum_order": Role(
        usual=(words("mo_?q|min(?:imum)?_?(?:order|lot|purchase|qty|quantity)", f"{_IN_UNITS}|size|supplier"),),
        related=having("moq|min|minimum|minimal", but_not="stock"),
    ),
    "maximum_order": Role(
        usual=(words("max(?:imum)?_?(?:order|lot|purchase)", f"{_IN_UNITS}|size"),),
        related=having("max|maximum", but_not="stock|inventory"),
    ),
    "pack_size": Role(
        usual=(
            words("multiple|rounding_value|spq", f"{_IN_UNITS}|order|lot|purchase"),
            words(
                "pack|(?:case|carton|box)_(?:size|qty|quantity)|per_(?:case|carton|box)", f"{_IN_UNITS}|size|case|per"
            ),
        ),
        related=having("pack|multiple|lot|batch|carton|vpe"),
    ),
    "backlog_cost": Role(
        usual=(words("(?:backlog|back_?order|shortage|late|lateness)_(?:cost|penalty)", f"{_IN_MONEY}|{_EACH_PERIOD}"),)
    ),
}
ROLES = {"demands": DEMANDS, "receipts": RECEIPTS, "products": ITEMS, "plan": RECEIPTS}
