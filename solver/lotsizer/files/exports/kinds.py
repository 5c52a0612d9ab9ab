"""Columns that split the rows into kinds, and the filter that chooses among them."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from difflib import get_close_matches

from lotsizer.errors import InputError, shown, some, suggest
from lotsizer.files.bodies import Body
from lotsizer.files.exports.columns import called, name_key
from lotsizer.files.exports.names import having, words
from lotsizer.files.exports.options import Export
from lotsizer.files.exports.rivals import holds_dates, holds_numbers
from lotsizer.values.numerals import readings

logger = logging.getLogger("lotsizer")

MOST_KINDS = 40  # a column with more values is not known by them

# By the header.
_MEASURE = re.compile(
    "key_?figures?|kennzahl(en)?|measures?(_names?)?|metrics?|kpi|data_(type|series|measure|field)|time_series|"
    "scenario|mrp_element"
)
_UNIT = re.compile(
    "(.+_)?(uo_?m|u_m|units?_of_measure(ment)?)(_.+)?|((sales|order|base|stock|qty|quantity)_)?units?(_code)?|um|bun|"
    "(mengen)?einheit|me|unité|unidad|단위"
)
_SITE = words(
    "location|loc|site|plant|plnt|warehouse|whse|wh|depot|dc|branch|facility|subsidiary|company_code|sloc|"
    "werk|lager|lagerort|standort|entrepôt|almacén|창고|사업장",
    "code|id|no|name|storage|ship|shipping|from|delivering|supplying|stock|inventory",
)
_STATUS = having("status|statut|estado|stato|상태|version|(document|doc|order|line|record|row|demand|entry)_type")
_FLAG = having(
    "cancell?ed|closed|completed?|deleted|deletion|rejected|rejection|void|blocked|hold|storniert|absagegrund|"
    "open_flag|completely_shipped|is_open"
)
_FREE_TEXT = having(
    "description|desc|bezeichnung|customer|product|item|sku|article|material|label|category|notes?|comments?|remarks?"
)
_ADDS_UP = having(
    "customer|client|account|region|channel|market|country|territory|segment|store|shop|order|project|label|to|year|"
    "description|kunde|kanal|land|고객|거래처"
)

# By the values.
_DEAD = re.compile(
    r"((fully|order|line) )?(cancell?(ed)?|closed|completed?|deleted|rejected|void(ed)?|shipped|delivered|received|"
    r"invoiced|billed|fulfilled|done|draft|estimate|stock|g/l account|credit memo|quot(e|ation)|"
    r"storniert|erledigt|annulée?|cancelado|취소|완료)"
)
_UNIT_NAME = re.compile(r"ea|each|pcs?|pce|pieces?|st|stk|pal|plt|pallets?|cs|cases?|box|bx|ctn|cartons?|kg|lbs?|dz")
_DEMAND_ROW = re.compile(
    r"(\w+ ){0,2}(forecast|demand|requirements?|bedarf|prognose|prévisions?|qty|quantity|units|\w*수요|판매\w*)( \w+)?"
)
_OTHER_ROW = re.compile(
    r"(\w+ ){0,2}(stock|inventory|on hand|receipts?|supply|planned orders?|balance|actuals?|budget|coverage|"
    r"amount|value|revenue|price|usd|eur|"
    r"\w*bestand|zugang|zugänge|재고|입고)( \w+)?"
)


def matching(body: Body, export: Export) -> list[int]:
    """The records that pass the filters. Values that one column should have are alternatives."""
    kept: Sequence[int] = range(len(body.records))
    for column, (wanted, unwanted) in _filters(body, export).items():
        texts = body.texts(column)
        present = {text: _fold(text) for text in dict.fromkeys(texts)}
        slips = [value for value in unwanted if get_close_matches(_fold(value), list(present.values())[:MOST_KINDS])]
        for value in (value for value in (*wanted, *slips) if _fold(value) not in present.values()):
            absent = f"no row has {shown(value)} in the column {shown(body.title(column))}, as --where says"
            body.warn(f"{absent}; it has {some(map(shown, present), 10)}")
        allowed = set(map(_fold, wanted) if wanted else present.values()) - set(map(_fold, unwanted))
        kept = [i for i in kept if present[texts[i]] in allowed]
    if export.conditions:
        if body.records and not kept and export.kind != "receipts":
            raise InputError(f"{body.source}: --where leaves none of its {len(body.records):,} rows")
        logger.info("%s: --where keeps %s of %s rows", body.source, f"{len(kept):,}", f"{len(body.records):,}")
    return list(kept)


def measure_column(body: Body, columns: Collection[int]) -> int | None:
    """The column that says whether a row is a forecast, a stock or the like, if rows differ in that."""
    for i in columns:
        key, values = name_key(body.header[i]), _few_values(body.texts(i))
        demand = {value for value in values if _DEMAND_ROW.fullmatch(value)}
        by_values = demand and not _FREE_TEXT.fullmatch(key) and any(map(_OTHER_ROW.fullmatch, values - demand))
        by_header = _MEASURE.fullmatch(key) and not all(map(_UNIT_NAME.fullmatch, values))
        if len(values) > 1 and (by_values or by_header):
            return i
    return None


def account_for_kinds(body: Body, export: Export, columns: Collection[int], products: Sequence[str] | None) -> None:
    """Refuse rows of several measures, and warn of other kinds. Products that are kept apart may differ in unit."""
    filters = _filters(body, export)
    columns = [i for i in columns if not (i in filters and filters[i][0])]
    if (measures := measure_column(body, columns)) is not None:
        values = list(filter(None, dict.fromkeys(body.texts(measures))))
        likely = next((value for value in values if _DEMAND_ROW.fullmatch(value.casefold())), values[0])
        problem = f"{_name(body, measures)} holds several measures, {some(map(shown, values))}, which must not be added"
        raise InputError(f"{body.source}: {problem}; {_mend(body, export, measures, '=', likely)}")
    for i in columns:
        texts = body.texts(i)
        counts = Counter(texts)
        dead = [text for text in counts if _DEAD.fullmatch(text.casefold())] if len(counts) <= MOST_KINDS else []
        if dead or (i not in filters and _splits_rows(body, i, products)):
            sign, example = ("!=", dead[0]) if dead else ("=", counts.most_common(1)[0][0])
            kinds = some(f"{shown(text or None)} ({count:,})" for text, count in counts.most_common())
            mend = _mend(body, export, i, sign, example)
            body.warn(f"all rows count alike, though {_name(body, i)} has {kinds}; {mend}")


def warn_of_repeats(body: Body, export: Export, columns: Collection[int], product: int) -> None:
    """In a wide table, a product's rows are added up: right for customers, wrong for versions of a forecast."""
    names, filters = body.texts(product), _filters(body, export)
    if len(set(names)) == len(names):
        return
    splitting = [i for i in columns if len(set(zip(names, body.texts(i), strict=True))) > len(set(names))]
    known = (i in filters or _ADDS_UP.fullmatch(name_key(body.header[i])) or _kind_in(body, i, None) for i in splitting)
    if splitting and not any(known):
        i = splitting[0]
        kinds, mend = some(map(shown, dict.fromkeys(body.texts(i)))), _mend(body, export, i, "=", body.texts(i)[0])
        body.warn(f"a product's rows are added up, though {_name(body, i)} has {kinds}; unless they are parts, {mend}")


def _kind_in(body: Body, column: int, products: Sequence[str] | None) -> bool:
    return _splits_rows(body, column, products) or any(map(_DEAD.fullmatch, _few_values(body.texts(column))))


def _splits_rows(body: Body, column: int, products: Sequence[str] | None) -> bool:
    key, texts = name_key(body.header[column]), body.texts(column)
    values = _few_values(texts)
    if _UNIT.fullmatch(key) or (values and all(map(_UNIT_NAME.fullmatch, values))):
        return not holds_numbers(body, column) and _units_differ(texts, products)
    is_flag = _FLAG.fullmatch(key) and values and not (holds_dates(body, column) or _are_counts(values))
    return bool(is_flag or _SITE.fullmatch(key) or _STATUS.fullmatch(key)) and len(set(map(str.casefold, texts))) > 1


def _filters(body: Body, export: Export) -> dict[int, tuple[list[str], list[str]]]:
    """By column, the values that are wanted, and those that are not."""
    filters: dict[int, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for name, value, wanted in export.conditions:
        if len(columns := called(body.header, name)) != 1:
            titles = filter(None, map(body.title, range(len(body.header))))
            problem = "has several columns" if columns else "has no column"
            mend = "rename one" if columns else suggest(name, titles)
            raise InputError(f"{body.header_place} {problem} named {shown(name)}, as --where says; {mend}")
        filters[columns[0]][not wanted].append(value)
    return dict(filters)


def _fold(text: str) -> str:
    """Any letter case is alike, and so are 7 and 7.0, but 007 is a name."""
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", " ".join(text.casefold().split()))


def _few_values(texts: Sequence[str]) -> set[str]:
    values = set(texts) - {""}
    return {value.casefold() for value in values} if len(values) <= MOST_KINDS else set()


def _are_counts(values: Collection[str]) -> bool:
    return all(map(readings, values)) and not set(values) <= {"0", "1"}


def _units_differ(units: Sequence[str], products: Sequence[str] | None) -> bool:
    pairs = {(name, unit.casefold()) for name, unit in zip(products or [""] * len(units), units, strict=True) if unit}
    return len(pairs) > len({name for name, _ in pairs})


def _name(body: Body, column: int) -> str:
    return f"the column {shown(body.title(column))}" if body.title(column) else f"column {column + 1}"


def _mend(body: Body, export: Export, column: int, sign: str, value: str) -> str:
    option = export.where_option(body.title(column) or "NAME", sign, value)
    return f"{'' if body.title(column) else 'name it, and '}choose the rows with a filter such as {option}"
