"""Which product each row of a table is of."""

import logging
from collections.abc import Collection, Mapping

from lotsizer.errors import InputError, shown, some, warn
from lotsizer.files.bodies import Body, Table
from lotsizer.files.cells import text_of
from lotsizer.files.exports.columns import name_key
from lotsizer.files.exports.names import ANY_NAME
from lotsizer.files.exports.options import Export
from lotsizer.files.exports.rivals import holds_numbers

logger = logging.getLogger("lotsizer")

MOST_UNKNOWN_PRODUCTS = 10  # that are reported, each by its first row


def product_columns(
    body: Body, export: Export, found: Mapping[int, int], spare: list[int], listed: Collection[str]
) -> list[int]:
    """The best named ones. Where the instance lists products, the column that has most of those goes before them."""
    best = [i for i, rank in found.items() if rank == min(found.values())]
    if not listed or "product" in export.named:
        return best
    columns = [
        i for i in spare if i in found or ANY_NAME.fullmatch(name_key(body.header[i])) or not holds_numbers(body, i)
    ]
    hits = {i: sum(text in listed for text in body.texts(i)) for i in columns}
    most = [i for i in columns if hits[i] == max(hits.values()) > len(body.records) / 2]
    most = [i for i in most if i in best] or most
    return most[:1] if all(body.texts(i) == body.texts(most[0]) for i in most) and most else best


def choose_products(
    table: Table, titles: Mapping[str, str], export: Export, listed: Collection[str], pooled: dict[str, None]
) -> None:
    """Keep the wanted product's rows. Their product stays in them only if the instance lists products.

    `titles` has the rows' keys that may name the product, with their headers.
    """
    wanted = export.reading.product
    names = {key: [text_of(row.pop(key, "")) for row in table.rows] for key in titles}
    if not listed and (wanted is None or (not names and export.kind != "demands")):
        _pool(table, {titles[key]: column for key, column in names.items()}, pooled)
        return
    if len(names) != 1:
        both = " and ".join(map(shown, titles.values()))
        problem = f"{both} may each name the product" if names else "no column names the product"
        raise InputError(f"{table.source}: {problem}; say which does with {export.column_option('product')}")
    ((key, column),) = names.items()
    logger.info("%s: took %s for product", table.source, shown(titles[key]))
    if listed:
        for row, name in zip(table.rows, column, strict=True):
            row["product"] = name
    if wanted is not None:
        if wanted.strip() not in column and export.must_have_product:
            known = some(map(shown, dict.fromkeys(column)), 10)
            raise InputError(f"{table.source}: no row has the product {shown(wanted)}; give --product one of {known}")
        if blank := [number for number, name in zip(table.numbers, column, strict=True) if not name]:
            problem = "names no product, so --product cannot tell whether it counts; fill it in"
            table.problems.append(f"{table.source}, row {some(dict.fromkeys(blank))}: {problem}")
        table.keep([i for i, name in enumerate(column) if name == wanted.strip()])
    elif unknown := [name for name in dict.fromkeys(column) if name not in listed]:
        reported = set(map(column.index, unknown[:MOST_UNKNOWN_PRODUCTS]))
        table.keep([i for i, name in enumerate(column) if name in listed or i in reported])
        if rest := unknown[MOST_UNKNOWN_PRODUCTS:]:
            table.problems.append(f"{table.source}: {len(unknown):,} products are not listed, such as {shown(rest[0])}")


def _pool(table: Table, columns: Mapping[str, list[str]], pooled: dict[str, None]) -> None:
    if not columns:
        return
    title = max(columns, key=lambda title: len(set(columns[title])))
    before, names = len(pooled), dict.fromkeys(filter(None, columns[title]))
    pooled |= names
    if len(pooled) > max(1, before):
        others = " and in the tables before it" * (len(pooled) > len(names))
        message = f"{table.source}: the {len(pooled):,} products in the column {shown(title)}{others} are pooled as one"
        mend = "take one with --product, or list them in products or with --products"
        warn(f"{message}; {mend}")
