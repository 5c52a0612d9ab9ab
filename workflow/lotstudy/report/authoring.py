"""What a report function is given, and what it may yield. The built-in ones are called in the same way."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from numbers import Integral, Real
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from lotsizer.errors import InputError, shown
from lotsizer.files.functions import check_call
from lotstudy.config.family import Family
from lotstudy.core.naming import slug
from lotstudy.plugins.isolation import isolated_with_sources
from lotstudy.plugins.loading import load_checked
from lotstudy.processes.lifetime import ending_forked_copies
from lotstudy.report import wording
from lotstudy.report.drawing.chart import Chart, rendered, styled
from lotstudy.report.drawing.look import MM, Look
from lotstudy.report.findings.finding import Finding
from lotstudy.report.tables import Table, plain_table

Item = Chart | Table | Finding
USERS_RANK = -1


def figure(name: str, drawing: Any, caption: str = "", data: pd.DataFrame | None = None) -> Chart:
    """A Matplotlib figure for the report, to be saved as `FAMILY-NAME`. `data` goes into the CSV file beside it."""
    if not isinstance(drawn := getattr(drawing, "figure", None), Figure):
        raise InputError(f"the figure {shown(name)} is {shown(drawing)}; give a Matplotlib figure, or its axes")
    return Chart(slug(name), _title(name), caption, pd.DataFrame() if data is None else data, drawn)


def table(name: str, data: "pd.DataFrame | pd.Series[Any]", caption: str = "") -> Table:
    """A table for the report, to be saved as `FAMILY-NAME`. An index that is more than row numbers is shown."""
    frame = pd.DataFrame(data)
    is_numbered = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    frame = frame.reset_index(drop=is_numbered)
    names = [" ".join(filter(None, map(str, key))) if isinstance(key, tuple) else str(key) for key in frame.columns]
    if len(set(names)) < len(names):
        raise InputError(f"the table {shown(name)} has two columns of one name; rename one")
    frame.columns = pd.Index(names)
    return plain_table(slug(name), _title(name), caption, frame, dict(zip(names, names, strict=True)))


def finding(name: str, text: str, /, **numbers: object) -> Finding:
    """A sentence for the report, in which `{key}` stands for each number. A paper gets it as `FAMILY/NAME/key`.

    A number that is not whole has three digits; pass text for any other form.
    """
    written = {key: _written(value) for key, value in numbers.items()}
    try:
        sentence = text.format_map(written)
    except (KeyError, IndexError, ValueError) as error:
        raise InputError(
            f"the finding {shown(name)} cannot be filled in ({error!r}); write each number as {{key}}"
        ) from None
    return Finding(sentence, numbers={f"{slug(name)}/{slug(key)}": value for key, value in written.items()})


def call(function: Callable[..., Any], runs: pd.DataFrame, style: Look, **context: Any) -> list[Any]:
    """Give a function the runs, the style, and whatever else of the context it names."""
    wanted = inspect.signature(function).parameters
    result = function(runs, style, **{key: value for key, value in context.items() if key in wanted})
    is_several = isinstance(result, Iterator | list) or type(result) is tuple
    return [item for item in (result if is_several else [result]) if item is not None]


def call_users(
    entry: str, family: Family, runs: pd.DataFrame, style: Look, context: Mapping[str, Any]
) -> tuple[list[Item], dict[str, str]]:
    """Run a function of a family's `report` in another process. Returns its items, and the user's files that it loaded.

    The family's name is put before the items' names.
    """

    def make_items() -> list[Item]:
        function = load_checked(entry)
        check_call(function, "(runs, style)", 2)
        with styled(style), ending_forked_copies():
            made = call(function, runs, style, **context)
        return [_portable(_of_family(item, family), style) for item in _as_items(made, entry.rpartition(":")[2])]

    try:
        items, sources = isolated_with_sources(make_items, family.source.depends_on)
    except InputError as error:
        raise InputError(*(f"family {family.name}, report {entry}: {problem}" for problem in error.problems)) from None
    except Exception as error:
        error.add_note(f"in the report function {entry} of family {family.name}")
        raise
    style.text.protect(text for item in items for text in _texts_of(item))
    return items, sources


def _texts_of(item: Item) -> list[str]:
    if isinstance(item, Finding):
        return [item.text]
    cells = [*item.header, *(cell for row in item.rows for cell in row)] if isinstance(item, Table) else []
    return [item.title, item.caption, *(cell for cell in cells if len(cell) > 1)]


def _portable(item: Item, style: Look) -> Item:
    """The item without any object of the user's, which the process that receives it would have to import."""
    if isinstance(item, Finding):
        return item
    data = item.data.reset_index(drop=True)
    for name in [name for name, kind in data.dtypes.items() if kind.name in ("object", "category")]:
        data[name] = pd.Series([_plain_cell(cell) for cell in data[name]], dtype=object)
    if isinstance(item, Chart):
        is_wide = isinstance(item.draw, Figure) and item.draw.get_figwidth() > (style.style.column_width_mm + 1) * MM
        return item._replace(data=data, draw=rendered(item, style), width="page" if is_wide else "column")
    return item._replace(data=data)


def _plain_cell(cell: object) -> object:
    library = type(cell).__module__.partition(".")[0]
    return cell if pd.api.types.is_scalar(cell) and library in ("builtins", "numpy", "pandas") else str(cell)


def _as_items(made: Iterable[Any], function: str) -> Iterator[Item]:
    """A bare figure, frame or sentence is named after the function, and from the second of its kind on numbered."""
    counts: dict[object, int] = {}
    for each in made:
        if isinstance(each, Item):
            yield each
            continue
        if isinstance(each, str):
            yield Finding(each)
            continue
        make: Any = table if isinstance(each, pd.DataFrame | pd.Series) else figure
        if make is figure and not hasattr(each, "figure"):
            raise InputError(f"it yields {shown(each)}; yield lotstudy.figure, lotstudy.table or lotstudy.finding")
        counts[make] = counts.get(make, 0) + 1
        yield make(function if counts[make] == 1 else f"{function}-{counts[make]}", each)


def _of_family(item: Item, family: Family) -> Item:
    if isinstance(item, Finding):
        numbers = {f"{family.slug}/{name}": value for name, value in item.numbers.items()}
        return item._replace(numbers=numbers, rank=USERS_RANK, family=family.name)
    return item._replace(name=f"{family.slug}-{item.name}")


def _title(name: str) -> str:
    words = name.replace("_", " ").replace("-", " ")
    return words[:1].upper() + words[1:]


def _written(value: object) -> str:
    if isinstance(value, Integral):
        return f"{int(value):,}"
    return wording.number(float(value)) if isinstance(value, Real) else str(value)
