"""Find the column that names each row's product, and select or pool the products."""

import re
from collections.abc import Collection, Mapping

from lotsizer.errors import InputError, shown, some, suggest, warn
from lotsizer.files.cells import text_of
from lotsizer.files.exports.candidate_columns import normalised_name
from lotsizer.files.exports.column_contents import holds_numbers
from lotsizer.files.exports.roles import GENERIC_IDENTIFIER
from lotsizer.files.exports.skipping import leave_out, refuse
from lotsizer.files.exports.sources import Export
from lotsizer.files.option_texts import column_option, option
from lotsizer.files.raw_tables import RawTable, Table

_LEADING_CODE = re.compile(r"\[([^\]]+)\]")  # as in `[A1] Kitchen scale`


def find_product_columns(
    raw: RawTable, export: Export, ranks: Mapping[int, int], attributes: list[int], known_products: Collection[str]
) -> list[int]:
    """Return the columns that may name the product: the candidates that have the best of the `ranks`.

    If the instance lists products, the one of the `attributes` that names them in most rows takes precedence.
    """
    best_ranked = [i for i, rank in ranks.items() if rank == min(ranks.values())]
    if not known_products or "product" in export.assigned_columns:
        return best_ranked
    columns = [
        i
        for i in attributes
        if i not in raw.ignored
        and (i in ranks or GENERIC_IDENTIFIER.fullmatch(normalised_name(raw.header[i])) or not holds_numbers(raw, i))
    ]
    matches = {i: sum(name in known_products for name in _listed_names(raw.texts(i), known_products)) for i in columns}
    best_matching = [i for i in columns if matches[i] == max(matches.values()) > len(raw.rows) / 2]
    best_matching = [i for i in best_matching if i in best_ranked] or best_matching
    if best_matching and all(raw.texts(i) == raw.texts(best_matching[0]) for i in best_matching):
        return best_matching[:1]
    return best_ranked


def product_key(column: int) -> str:
    """Return the key under which a table's rows hold a column that may name the product."""
    return f"product {column}"


def select_products(
    table: Table,
    column_names: Mapping[str, str],
    export: Export,
    known_products: Collection[str],
    pooled: dict[str, None],
    sizeless: Collection[str],
) -> None:
    """Keep the rows of the product that --product names, or else all. They get a `product` if the instance lists any.

    `column_names` has the name of each column that may name the product, by its `product_key`. Those keys are removed
    from the rows. So are the rows of the `sizeless` products, which --skip has left out of the item master.
    """
    wanted = export.options.product
    columns = {key: [text_of(row.pop(key, "")) for row in table.rows] for key in column_names}
    if not known_products and (wanted is None or (not columns and export.table_type != "demands")):
        if columns:
            key = max(columns, key=lambda key: len(set(columns[key])))
            export.summary.columns["product"] = shown(column_names[key])
            _pool(table, f"the column {shown(column_names[key])}", columns[key], pooled)
        return
    if len(columns) != 1:
        names = " and ".join(map(shown, column_names.values()))
        problem = f"{names} may each name the product" if columns else "no column names the product"
        raise InputError(f"{table.source}: {problem}; say which does with {column_option('product')}")
    ((key, products),) = columns.items()
    export.summary.columns["product"] = shown(column_names[key])
    products = _listed_names(products, {*known_products, *sizeless} or {str(wanted).strip()})
    if known_products:
        for row, product in zip(table.rows, products, strict=True):
            row["product"] = product
    if wanted is None:
        if rows := [i for i, product in enumerate(products) if product in sizeless]:
            leave_out(table, export, "sizeless", rows)
        _skip_unlisted(table, export, known_products)
        return
    if wanted.strip() not in products and export.must_have_product:
        present = some(map(shown, dict.fromkeys(products)), 10)
        raise InputError(f"{table.source}: no row has the product {shown(wanted)}; give --product one of {present}")
    if blank := [number for number, product in zip(table.numbers, products, strict=True) if not product]:
        problem = "names no product, so --product cannot tell whether it counts; fill it in"
        table.problems.append(f"{table.source}, row {some(dict.fromkeys(blank))}: {problem}")
    table.keep([i for i, product in enumerate(products) if product == wanted.strip()])
    export.summary.remarks.append(f"--product keeps only {shown(wanted)}")
    if not known_products:
        _pool(table, "--product", [wanted.strip()], pooled)


def _listed_names(texts: list[str], known_products: Collection[str]) -> list[str]:
    """Return the texts with one such as `[A1] Kitchen scale` replaced by A1, if only that is listed."""
    codes = {text: found[1].strip() for text in set(texts) if (found := _LEADING_CODE.match(text))}
    codes = {text: code for text, code in codes.items() if code in known_products and text not in known_products}
    return [codes.get(text, text) for text in texts] if codes else texts


def _skip_unlisted(table: Table, export: Export, known_products: Collection[str]) -> None:
    """Skip or refuse the rows of products that are not listed. A row that names none stays, and is refused later."""
    rows = [i for i, row in enumerate(table.rows) if row["product"] and row["product"] not in known_products]
    if not rows:
        return
    names = list(dict.fromkeys(table.rows[i]["product"] for i in rows))
    if "unlisted" not in export.skips:
        problem = f"{shown(names[0])} is not among the products"
        if (hint := suggest(names[0], known_products)).endswith("?"):
            problem += f" ({hint})"
        if len(names) > 1:
            problem += f", nor is {some(map(shown, names[1:]), 10)}"
        refuse(table, "unlisted", rows, "product", problem, "list it")
        table.drop(rows)
        return
    leave_out(table, export, "unlisted", rows, f" ({some(map(shown, names))})")
    listed = {_loosely(name): name for name in known_products}
    if similar := next((name for name in names if _loosely(name) in listed), None):
        problem = f"{shown(similar)} is left out as unlisted, but may mean {shown(listed[_loosely(similar)])}"
        warn(f"{table.source}: {problem}; write it the same in both places")


def _loosely(name: str) -> str:
    """Return a name without what exports often change: its letter case, punctuation and leading zeros."""
    return re.sub(r"[\W_]", "", name.casefold()).lstrip("0")


def _pool(table: Table, origin: str, names: list[str], pooled: dict[str, None]) -> None:
    """Add a table's products to `pooled`, and warn if some are new and there are now several."""
    products = dict.fromkeys(filter(None, names))
    count_before = len(pooled)
    pooled |= products
    if len(pooled) > max(1, count_before):
        others = " and in the tables before it" if len(pooled) > len(products) else ""
        message = f"{table.source}: the {len(pooled):,} products in {origin}{others} are pooled as one"
        remedy = f"take one with {option('product', 'NAME')}, or list them in products or with --products"
        warn(f"{message}; {remedy}")
