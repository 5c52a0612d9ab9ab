"""Formulas that users write, such as `30 + 2 * capacity**0.9`.

A formula is data. Python's parser reads it, but Python never runs it: each node that is listed here becomes a small
function, and any other node is refused before anything is evaluated. Every number is a float, or else a decimal of
limited precision, so no operation can take long or fill the memory.
"""

import ast
import inspect
import math
import operator
import re
import warnings
from collections.abc import Callable, Mapping
from decimal import DivisionUndefined, InvalidOperation, Overflow
from functools import cache
from typing import Any

from lotsizer.errors import InputError, shown, suggest

LONGEST_FORMULA = 1000  # characters
DEEPEST_FORMULA = 100  # operations within each other
NOISE = 1e-9  # so that ceil(0.1 * 30) is 3, although binary arithmetic gives 3.0000000000000004

Variables = Mapping[str, Any]
Evaluator = Callable[[Variables], Any]


def nearest_whole(number: float) -> int:
    """A half is rounded up.

    >>> nearest_whole(2.5), nearest_whole(-2.5), nearest_whole(0.285 * 100)
    (3, -2, 29)
    """
    return math.floor(number + (0.5 + NOISE))


def _entry(entries: Any, place: float) -> Any:
    if not isinstance(entries, tuple):
        raise InputError("it takes an entry, as in x[n], of something that is not a list")
    if place not in range(1, len(entries) + 1):
        raise InputError(f"a list of {len(entries)} has no entry {place}; its entries count from 1")
    return entries[int(place) - 1]


class Arithmetic:
    """The operators and functions of formulas, for one type of number.

    `number` converts an int or a float to that type, `power` raises one number to another, and `total` adds up a list.
    """

    def __init__(
        self, number: Callable[[Any], Any], power: Callable[[Any, Any], Any], total: Callable[[list[Any]], Any]
    ) -> None:
        # Adding zero raises a TypeError for a word or a list, which + and % would otherwise join or format.
        zero = number(0)
        noise = number(NOISE)
        half = number(0.5) + noise

        def floor(x: Any) -> Any:
            return number(math.floor(x + noise))

        def rounded(x: Any, digits: Any = zero) -> Any:
            scale = power(number(10), math.floor(digits + half))
            return math.floor(x * scale + half) / scale

        def remainder(a: Any, b: Any) -> Any:
            """Return a modulo b with the sign of b, which the % of decimals does not give it."""
            rest = (a + zero) % b
            return rest + b if rest and (rest < 0) != (b < 0) else rest

        def numbers(*values: Any) -> list[Any]:
            """Return the arguments of a function that takes several numbers, or lists of them."""
            return [x + zero for value in values for x in (value if isinstance(value, tuple) else [value])]

        self.number = number
        self.zero = zero
        self.constants = {"pi": number(math.pi), "true": True, "false": False}
        self.operators: dict[type, Callable[[Any, Any], Any]] = {
            ast.Add: lambda a, b: a + zero + b,
            ast.Sub: operator.sub,
            ast.Mult: lambda a, b: (a + zero) * b,
            ast.Div: operator.truediv,
            ast.FloorDiv: lambda a, b: floor(a / b),
            ast.Mod: remainder,
            ast.Pow: power,
        }
        self.functions: dict[str, Callable[..., Any]] = {
            "abs": lambda x: abs(x),
            "sqrt": lambda x: number(math.sqrt(x)),
            "exp": lambda x: number(math.exp(x)),
            "log": lambda x, base=math.e: number(math.log(x, base)),
            "log2": lambda x: number(math.log2(x)),
            "log10": lambda x: number(math.log10(x)),
            "sin": lambda x: number(math.sin(x)),
            "cos": lambda x: number(math.cos(x)),
            "tan": lambda x: number(math.tan(x)),
            "floor": floor,
            "ceil": lambda x: number(math.ceil(x - noise)),
            "round": rounded,
            "clip": lambda x, low, high: min(max(x + zero, low), high),
            "min": lambda first, *others: min(numbers(first, *others)),
            "max": lambda first, *others: max(numbers(first, *others)),
            "sum": lambda first, *others: total(numbers(first, *others)),
            "mean": lambda first, *others: total(terms := numbers(first, *others)) / len(terms),
        }


FLOATS = Arithmetic(float, math.pow, math.fsum)
FUNCTIONS = FLOATS.functions
SUMMARIES = ("min", "max", "sum", "mean")

_COMPARISONS: dict[type, Callable[[Any, Any], bool]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: lambda a, b: a in (b if isinstance(b, tuple) else (b,)),
    ast.NotIn: lambda a, b: a not in (b if isinstance(b, tuple) else (b,)),
}
_SIGNS: dict[type, Callable[[Any], Any]] = {ast.USub: operator.neg, ast.UAdd: operator.pos, ast.Not: operator.not_}


def draw_name(number: int) -> str:
    """The variable that holds the random number of one of a formula's draws. No user can spell it."""
    return f"draw {number}"


def summary_name(variable: str) -> str:
    """The variable that holds all values of another, as a tuple. No user can spell it."""
    return f"all {variable}"


class Formula:
    """A checked formula. Both reading and evaluating one raise InputError, with the cause.

    `names` has its variables, as `spelling` gives them. Where `min`, `max`, `sum` or `mean` is taken of a bare
    variable x, that is in `summarised` instead, and the caller supplies all its values under its `summary_name`.

    Each of `distributions` is a function whose first parameter is a random number between 0 and 1. The formula has
    `draws` calls of them, and the caller supplies the random number of each under its `draw_name`.

    >>> formula = Formula("30 + 2 * x**2 if x < max(y) else 0")
    >>> formula.names, formula.summarised, formula.evaluate({"x": 3.0, summary_name("y"): (1.0, 5.0)})
    (['x'], ['y'], 48.0)
    """

    def __init__(
        self,
        text: str,
        distributions: Mapping[str, Callable[..., Any]] | None = None,
        spelling: Callable[[str], str] = str,
        arithmetic: Arithmetic = FLOATS,
    ) -> None:
        self.text, self._distributions, self._spelling = " ".join(text.split()), distributions or {}, spelling
        self._arithmetic = arithmetic
        self.names: list[str] = []
        self.summarised: list[str] = []
        self.words: list[str] = []  # those in quotes
        self.draws = 0
        self._evaluator = self._compiled(syntax_tree(self.text), 0)

    def evaluate(self, variables: Variables) -> float:
        """Return the value, a finite number of the arithmetic's type. A truth value counts as 1 or 0."""
        try:
            value: float = self._evaluator(variables) + self._arithmetic.zero
        except InputError:
            raise
        except ZeroDivisionError:
            raise InputError("it divides by zero") from None
        except (OverflowError, Overflow):
            raise InputError("a number in it is too large") from None
        except (ValueError, InvalidOperation) as error:
            if error.args == ([DivisionUndefined],):  # 0 / 0 in decimals
                raise InputError("it divides by zero") from None
            raise InputError("a root, a power or a logarithm in it has no value") from None
        except TypeError:
            raise InputError("it calculates with a word or a list, where a number is needed") from None
        if not math.isfinite(value):
            raise InputError("a number in it is too large")
        return value

    def _compiled(self, node: ast.expr, depth: int) -> Evaluator:
        if depth > DEEPEST_FORMULA:
            raise InputError(f"it has over {DEEPEST_FORMULA} operations within each other; shorten it")

        def inner(child: ast.expr) -> Evaluator:
            return self._compiled(child, depth + 1)

        match node:
            case ast.Constant(value=bool() as truth):
                return lambda _: truth
            case ast.Constant(value=str() as word):
                self.words.append(word)
                return lambda _: word
            case ast.Subscript(value=entries, slice=place):
                return _calling(_entry, [inner(entries), inner(place)], {})
            case ast.Constant(value=int() | float() as number):
                value = self._arithmetic.number(number if number < 1e308 else math.inf)
                return lambda _: value
            case ast.Name(id=name):
                return self._variable(name)
            case ast.List(elts=elements) | ast.Tuple(elts=elements) if elements and depth:
                parts = list(map(inner, elements))
                return lambda variables: tuple([part(variables) for part in parts])
            case ast.UnaryOp(op=sign, operand=operand) if type(sign) in _SIGNS:
                return _calling(_SIGNS[type(sign)], [inner(operand)], {})
            case ast.BinOp(op=ast.BitXor()):
                raise InputError("write a power as ** and not as ^")
            case ast.BinOp(left=left, op=sign, right=right) if type(sign) in self._arithmetic.operators:
                return _calling(self._arithmetic.operators[type(sign)], [inner(left), inner(right)], {})
            case ast.BoolOp(op=connective, values=operands):
                combine, parts = all if isinstance(connective, ast.And) else any, list(map(inner, operands))
                return lambda variables: combine(part(variables) for part in parts)
            case ast.Compare(left=left, ops=signs, comparators=others) if {*map(type, signs)} <= _COMPARISONS.keys():
                return _chain([_COMPARISONS[type(sign)] for sign in signs], list(map(inner, [left, *others])))
            case ast.IfExp(test=test, body=body, orelse=otherwise):
                if_true, condition, if_false = inner(body), inner(test), inner(otherwise)
                return lambda variables: if_true(variables) if condition(variables) else if_false(variables)
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=keywords) if all(k.arg for k in keywords):
                return self._call(name.lower(), arguments, keywords, inner)
        raise InputError(
            f"{shown(ast.unparse(node))} is not allowed; a formula has numbers, names, arithmetic, comparisons, "
            "`a if c else b` and the functions in the manual"
        )

    def _variable(self, written: str) -> Evaluator:
        if (constant := self._arithmetic.constants.get(written.lower())) is not None:
            return lambda _: constant
        return operator.itemgetter(self._noted(written, self.names))

    def _noted(self, written: str, names: list[str]) -> str:
        name = self._spelling("lambda" if written == "lambda_" else written)
        if name not in names:
            names.append(name)
        return name

    def _call(
        self, name: str, arguments: list[ast.expr], keywords: list[ast.keyword], inner: Callable[[ast.expr], Evaluator]
    ) -> Evaluator:
        known = {**self._arithmetic.functions, **self._distributions}
        if name not in known:
            raise InputError(f"{shown(name)} is no function; {suggest(name, known)}")
        function, positional = known[name], list[Evaluator]()
        if name in self._distributions:
            positional.append(operator.itemgetter(draw_name(self.draws)))
            self.draws += 1
        match arguments:
            case [ast.Name(id=variable)] if name in SUMMARIES:
                positional.append(operator.itemgetter(summary_name(self._noted(variable, self.summarised))))
            case _:
                positional += map(inner, arguments)
        named = {str(keyword.arg).lower(): inner(keyword.value) for keyword in keywords}
        signature = _signature(function)
        try:
            bound = signature.bind(*positional, **named)
        except TypeError as error:
            parameters = [
                each.name + "=..." * (each.default is not each.empty) + ", ..." * (each.kind is each.VAR_POSITIONAL)
                for each in signature.parameters.values()
            ]
            usage = ", ".join(parameters[name in self._distributions :])
            raise InputError(f"{name}: {error}; it takes {name}({usage})") from None
        if len(named) < len(keywords):
            raise InputError(f"{name}: an argument is given twice; keep one")
        return _calling(function, list(bound.args), bound.kwargs)


_signature = cache(inspect.signature)


def syntax_tree(text: str) -> ast.expr:
    """Return a formula as Python's parser reads it, or raise InputError."""
    if len(text) > LONGEST_FORMULA:
        raise InputError(f"it has over {LONGEST_FORMULA:,} characters; shorten it")
    if "#" in text:
        raise InputError("it has a #; put a space before a comment, and no quotes around it")
    # `lambda` is a usual name for a rate, and a keyword of Python. Word processors change minus and times signs.
    source = re.sub(r"""(?<!['"])\blambda\b""", "lambda_", text).translate(str.maketrans("−–×·", "--**"))
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        is_cut = text.count("(") > text.count(")")
        mend = "close its brackets, and within {...} put it in quotes" if is_cut else "write it as in 2 * x**0.9 + 1"
        raise InputError(f"{shown(text)} cannot be read as a formula; {mend}") from None


def _calling(function: Callable[..., Any], positional: list[Evaluator], named: dict[str, Evaluator]) -> Evaluator:
    """The usual numbers of arguments are spelt out, which is several times as fast."""
    match positional:
        case [a] if not named:
            return lambda variables: function(a(variables))
        case [a, b] if not named:
            return lambda variables: function(a(variables), b(variables))
        case [a, b, c] if not named:
            return lambda variables: function(a(variables), b(variables), c(variables))
    return lambda variables: function(
        *[each(variables) for each in positional], **{key: each(variables) for key, each in named.items()}
    )


def _chain(comparisons: list[Callable[[Any, Any], bool]], operands: list[Evaluator]) -> Evaluator:
    """As in `1 < x <= 5`."""

    def compare(variables: Variables) -> bool:
        values = [operand(variables) for operand in operands]
        return all(map(operator.call, comparisons, values, values[1:]))

    return compare
