"""Find the column that names each row's product, and select or pool the products."""

import logging
from collections.abc import Collection, Mapping

from lotsizer.errors import InputError, shown, some, warn
from lotsizer.files.cells import text_of
from lotsizer.files.exports.candidate_columns import normalised_name
from lotsizer.files.exports.column_contents import holds_numbers
from lotsizer.files.exports.roles import GENERIC_IDENTIFIER
from lotsizer.files.exports.sources import Export
from lotsizer.files.raw_tables import RawTable, Table

logger = logging.getLogger("lotsizer")

MAX_UNKNOWN_PRODUCTS = 10  # that are reported, each by its first row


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
        if i in ranks or GENERIC_IDENTIFIER.fullmatch(normalised_name(raw.header[i])) or not holds_numbers(raw, i)
    ]
    matches = {i: sum(text in known_products for text in raw.texts(i)) for i in columns}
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
) -> None:
    """Keep the rows of the product that --product names, or else all. They get a `product` if the instance lists any.

    `column_names` has the name of each column that may name the product, by its `product_key`. Those keys are removed
    from the rows.
    """
    wanted = export.options.product
    columns = {key: [text_of(row.pop(key, "")) for row in table.rows] for key in column_names}
    if not known_products and (wanted is None or (not columns and export.table_type != "demands")):
        _pool(table, {column_names[key]: products for key, products in columns.items()}, pooled)
        return
    if len(columns) != 1:
        names = " and ".join(map(shown, column_names.values()))
        problem = f"{names} may each name the product" if columns else "no column names the product"
        raise InputError(f"{table.source}: {problem}; say which does with {export.column_option('product')}")
    ((key, products),) = columns.items()
    logger.info("%s: took %s for product", table.source, shown(column_names[key]))
    if known_products:
        for row, product in zip(table.rows, products, strict=True):
            row["product"] = product
    if wanted is None:
        _limit_unknown_products(table, products, known_products)
        return
    if wanted.strip() not in products and export.must_have_product:
        present = some(map(shown, dict.fromkeys(products)), 10)
        raise InputError(f"{table.source}: no row has the product {shown(wanted)}; give --product one of {present}")
    if blank := [number for number, product in zip(table.numbers, products, strict=True) if not product]:
        problem = "names no product, so --product cannot tell whether it counts; fill it in"
        table.problems.append(f"{table.source}, row {some(dict.fromkeys(blank))}: {problem}")
    table.keep([i for i, product in enumerate(products) if product == wanted.strip()])


def _limit_unknown_products(table: Table, products: list[str], known_products: Collection[str]) -> None:
    """Drop the rows of unknown products, except for the first row of a few, which the instance will report."""
    if unknown := [product for product in dict.fromkeys(products) if product not in known_products]:
        reported = set(map(products.index, unknown[:MAX_UNKNOWN_PRODUCTS]))
        table.keep([i for i, product in enumerate(products) if product in known_products or i in reported])
        if rest := unknown[MAX_UNKNOWN_PRODUCTS:]:
            table.problems.append(f"{table.source}: {len(unknown):,} products are not listed, such as {shown(rest[0])}")


def _pool(table: Table, columns: Mapping[str, list[str]], pooled: dict[str, None]) -> None:
    """Add the products of the column that has most to `pooled`, and warn if some are new and there are now several."""
    if not columns:
        return
    name = max(columns, key=lambda name: len(set(columns[name])))
    products = dict.fromkeys(filter(None, columns[name]))
    count_before = len(pooled)
    pooled |= products
    if len(pooled) > max(1, count_before):
        others = " and in the tables before it" if len(pooled) > len(products) else ""
        message = f"{table.source}: the {len(pooled):,} products in the column {shown(name)}{others} are pooled as one"
        remedy = "take one with --product, or list them in products or with --products"
        warn(f"{message}; {remedy}")
