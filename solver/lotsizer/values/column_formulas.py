"""Formulas over the columns of a table, such as `[Ordered] - [Received]`, in decimal arithmetic."""

import ast
import re
from collections.abc import Iterable, Sequence
from decimal import Context, Decimal, DivisionByZero, InvalidOperation, Overflow, localcontext
from typing import NamedTuple

from lotsizer.errors import InputError, shown
from lotsizer.values.formulas import Arithmetic, Formula, syntax_tree
from lotsizer.values.numerals import as_quantity

# Sums and products of a table's numbers are exact at this precision, and every result fits a float.
_CONTEXT = Context(prec=50, Emax=300, traps=[DivisionByZero, InvalidOperation, Overflow])
# A word in quotes, or a name in brackets. The name may have a unit in brackets of its own, as in [Volume [m3]].
_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|\[(?P<name>(?!\s*['"])(?:[^\[\]]|\[[^\[\]]*\])+)\]""")
_VARIABLE = re.compile(r"\b_c(\d+)\b")  # what the n-th name in brackets is replaced by


def _decimal(number: float) -> Decimal:
    return Decimal(repr(number) if isinstance(number, float) else number)


with localcontext(_CONTEXT):
    DECIMALS = Arithmetic(_decimal, lambda base, exponent: (base + Decimal(0)) ** exponent, sum)

Value = Decimal | str | None  # of a cell; None if it is empty


class Operand(NamedTuple):
    """One place in a formula at which a column is named."""

    column: str  # the name between the brackets
    words: tuple[str, ...] = ()  # those that it is compared with; if there are any, its cells are text and no numbers
    if_empty: Value = None  # what an empty cell counts as: 0 if it is added or subtracted, or else nothing


class ColumnFormula:
    """A checked formula whose variables are columns. Words in quotes are compared in lower case.

    >>> formula = ColumnFormula("[Ordered] - [Received] if [Status] == 'Open' else 0")
    >>> [operand.column for operand in formula.operands]
    ['Ordered', 'Received', 'Status']
    >>> formula.evaluate([(Decimal("0.3"), Decimal("0.1"), "open"), (Decimal(5), None, "open")])
    [0.2, 5]
    """

    def __init__(self, text: str) -> None:
        columns: list[str] = []

        def replaced(token: re.Match[str]) -> str:
            if token["name"] is None:
                return token[0].casefold()
            columns.append(token["name"].strip())
            return f" _c{len(columns) - 1} "

        source = _TOKEN.sub(replaced, text)
        self._variables = [f"_c{n}" for n in range(len(columns))]
        try:
            self._formula = Formula(source, arithmetic=DECIMALS)
        except InputError as error:
            names = dict(zip(self._variables, columns, strict=True))
            raise InputError(_VARIABLE.sub(lambda found: f"[{names.get(found[0])}]", str(error))) from None
        if self._formula.summarised:
            raise InputError("min, max, sum and mean work within a row, so give them several values")
        if bare := [name for name in self._formula.names if name not in self._variables]:
            raise InputError(f"{shown(bare[0])} is not known; put a column's name in [brackets], and a word in quotes")
        if not columns:
            raise InputError("it names no column; write a column's name in [brackets]")
        nodes = ast.walk(syntax_tree(self._formula.text))
        uses = {child.id: (child, node) for node in nodes for child in _names_under(node)}
        self.operands = [
            _operand(column, *uses[variable]) if variable in uses else Operand(column)
            for variable, column in zip(self._variables, columns, strict=True)
        ]

    def evaluate(self, rows: Iterable[Sequence[Value]]) -> list[float | InputError | None]:
        """Return the result for each row of the operands' values: a number, an error, or None for an empty cell.

        The result is empty if all the row's numbers are, or if it needs one that has no value `if_empty`.
        """
        numeric = [n for n, operand in enumerate(self.operands) if not operand.words]
        results: list[float | InputError | None] = []
        with localcontext(_CONTEXT):
            for row in rows:
                if None not in row:
                    results.append(self._result(dict(zip(self._variables, row, strict=True))))
                elif all(row[n] is None for n in numeric):
                    results.append(None)
                else:
                    values = (each.if_empty if x is None else x for each, x in zip(self.operands, row, strict=True))
                    pairs = zip(self._variables, values, strict=True)
                    results.append(self._result({variable: x for variable, x in pairs if x is not None}))
        return results

    def _result(self, variables: dict[str, Value]) -> float | InputError | None:
        try:
            return as_quantity(self._formula.evaluate(variables))
        except KeyError:
            return None
        except InputError as error:
            return error


def _names_under(node: ast.AST) -> list[ast.Name]:
    return [child for child in ast.iter_child_nodes(node) if isinstance(child, ast.Name)]


def _operand(column: str, name: ast.Name, parent: ast.AST) -> Operand:
    """Return how a column is used by the operation in which it stands."""
    match parent:
        case ast.BoolOp():
            raise InputError(
                f"`and` and `or` join comparisons, and [{column}] is none; write one such as [{column}] > 0"
            )
        case ast.BinOp(op=ast.Add()):
            return Operand(column, if_empty=DECIMALS.zero)
        case ast.BinOp(op=ast.Sub(), right=right) if right is name:
            return Operand(column, if_empty=DECIMALS.zero)
        case ast.Compare(left=left, comparators=others):
            sides = [each for side in (left, *others) for each in getattr(side, "elts", [side])]
            constants = [side.value for side in sides if isinstance(side, ast.Constant)]
            return Operand(column, words=tuple(word for word in constants if isinstance(word, str)))
    return Operand(column)
