"""The options with which every subcommand reads its instance, declared once."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple

from typer import Argument, Option

from lotsizer.cli.saving import check_suffix
from lotsizer.errors import InputError, shown

if TYPE_CHECKING:
    from lotsizer.files.exports.read_options import ReadOptions
    from lotsizer.files.instances import RawInstance

InstanceFile = Annotated[Path, Argument(metavar="FILE", help="The instance, as JSON or YAML.")]


class Inputs(NamedTuple):
    """Each field is an option."""

    demands: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Take the demands from this CSV or Excel table; may be repeated."),
    ] = None
    products: Annotated[list[Path] | None, Option(metavar="FILE", help="Take the products from this item master.")] = (
        None
    )
    receipts: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Take what is on order from this table; may be repeated.")
    ] = None
    where: Annotated[
        list[str] | None,
        Option(metavar="COLUMN=VALUE", help="Take only such rows, or with != all others; may be repeated."),
    ] = None
    product: Annotated[str | None, Option(metavar="NAME", help="Take only this product's rows.")] = None
    window: Annotated[
        int | None, Option(metavar="K", help="Let a demand with no opening leave up to K periods early.")
    ] = None
    overdue: Annotated[
        Literal["first"] | None, Option(metavar="first", help="Make what is overdue due in period 1.")
    ] = None
    round: Annotated[int | None, Option(metavar="DECIMALS", help="Round the quantities.")] = None
    column: Annotated[
        list[str] | None,
        Option(metavar="ROLE=NAME", help="A role's column, or a formula such as '[Qty] - [Sent]'; may be repeated."),
    ] = None
    unit: Annotated[
        list[str] | None,
        Option(metavar="ROLE=UNIT", help="Such as lead_time=days or holding_rate=year; may be repeated."),
    ] = None
    ignore: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="Neither use this column nor warn of it; may be repeated.")
    ] = None
    skip: Annotated[
        list[str] | None,
        Option(metavar="KIND", help="Leave out rows that are later, unlisted, negative or sizeless; may be repeated."),
    ] = None
    date_format: Annotated[str | None, Option(help="Such as %d/%m/%Y, if the dates do not show it; or excel.")] = None
    decimal: Annotated[Literal[".", ","] | None, Option(help="The tables' decimal mark, if it cannot be detected.")] = (
        None
    )
    encoding: Annotated[str | None, Option(help="The text files' encoding, if it cannot be detected.")] = None
    sheet: Annotated[list[str] | None, Option(metavar="NAME", help="The worksheet, if several hold a table.")] = None

    @property
    def tables(self) -> dict[str, list[Path]]:
        """The files by their kind."""
        given = {"demands": self.demands, "products": self.products, "receipts": self.receipts}
        return {kind: files if isinstance(files, list) else [files] for kind, files in given.items() if files}

    def read_options(self) -> "ReadOptions":
        """The options as the reader takes them."""
        from lotsizer.files.exports.read_options import ReadOptions

        options = {name: value for name, value in self._asdict().items() if name in ReadOptions._fields}
        columns = pairs(self.column, "--column", "role", "quantity=Menge")
        return ReadOptions(columns=columns, units=pairs(self.unit, "--unit", "role", "lead_time=days"), **options)

    def read(self, file: Path) -> "RawInstance":
        """Read the instance file and the tables."""
        from lotsizer.files.instances import read_raw_instance

        return read_raw_instance(file, self.tables, self.read_options())

    def check_target(self, target: Path | None, suffixes: tuple[str, ...], file: Path) -> None:
        """Refuse, before any solving, a file that cannot be written or that would overwrite the input."""
        if target is None:
            return
        check_suffix(target, suffixes)
        if not target.exists():
            return
        from lotsizer.files.exports.tables_key import table_files

        sources = [file, *table_files(file), *(source for files in self.tables.values() for source in files)]
        if any(source.exists() and target.samefile(source) for source in sources):
            raise InputError(f"{target}: this is an input file; choose another name")


def taking_inputs(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command an option for each field of Inputs, in place of its parameter `inputs`."""

    @wraps(command)
    def with_options(*arguments: Any, **options: Any) -> None:
        inputs = Inputs(**{name: options.pop(name) for name in Inputs._fields if name in options})
        command(*arguments, **options, inputs=inputs)

    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "inputs"]
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in Inputs.__annotations__.items()
    ]
    with_options.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
    with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *shared)}
    return with_options


def pairs(choices: list[str] | None, flag: str, noun: str, example: str) -> dict[str, str]:
    """The values of a repeated KEY=VALUE option, by their keys in lower case."""
    found: dict[str, str] = {}
    for choice in choices or ():
        key, equals, value = choice.partition("=")
        if not (equals and value.strip()) or key.strip().lower() in found:
            raise InputError(f"{flag} {shown(choice)}: give each {noun} once, as in {flag} {example}")
        found[key.strip().lower()] = value
    return found
