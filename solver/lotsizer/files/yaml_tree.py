"""YAML without its guesses.

YAML 1.1 reads 010 as 8, 1:30 as 90, and a label `no` as False. Here a scalar stays text unless it is null or a plain
integer, and the field that receives it decides what it means.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import yaml

from lotsizer.errors import InputError
from lotsizer.files.trees import MAX_DEPTH, NULLS, TOO_DEEP, Pairs
from lotsizer.values.validation import Bare

MAX_ALIASED_VALUES = 10**6

_LINE_START = re.compile(r"^[- \xa0]*(\w+:\xa0)?", re.MULTILINE)
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


def parse_yaml(text: str, problems: list[str]) -> Any:
    """Return the one document in the text as lists, Pairs and scalars."""
    text = _LINE_START.sub(lambda start: start[0].replace("\xa0", " "), text)  # as pasted from a web page
    builder = _Builder(yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)), problems)
    try:
        documents = [builder.build(event, 0) for event in builder.events if isinstance(event, yaml.NodeEvent)]
    except yaml.MarkedYAMLError as error:
        if "nesting depth" in str(error.problem):  # the scanner looks ahead, and has a limit of its own
            raise InputError(TOO_DEEP) from None
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        mend = "indent with spaces alone, close every bracket, and put quotes around a formula or text with ': '"
        raise InputError(f"line {line}: not valid YAML ({error.problem}); {mend}") from None
    except yaml.YAMLError as error:
        raise InputError(f"not valid YAML ({str(error).splitlines()[0]}); remove that character") from None
    documents = [document for document in documents if document is not None]
    if len(documents) > 1:
        raise InputError(f"it holds {len(documents)} documents, parted by ---; keep one")
    return documents[0] if documents else None


class _Builder:
    """Builds from the parser's events, so that depth and aliases are counted before they cost anything."""

    def __init__(self, events: Iterator[Any], problems: list[str]) -> None:
        self.events, self.problems = events, problems
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.written = self.aliased = 0

    def build(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        before = self.written + self.aliased
        self.written += 1
        node: Any
        if isinstance(event, yaml.ScalarEvent):
            plain, text = not event.style, event.value
            node = None if plain and text in NULLS else int(text) if plain and _INTEGER.fullmatch(text) else text
            if plain and isinstance(node, str):
                node = Bare(node)
        else:
            node = self._collection(event, depth)
        if event.anchor:
            self.anchors[event.anchor] = node, self.written + self.aliased - before
        return node

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self.anchors:
            raise InputError(f"line {event.start_mark.line + 1}: *{event.anchor} refers to no finished anchor")
        node, size = self.anchors[event.anchor]
        self.aliased += size
        if self.aliased > MAX_ALIASED_VALUES:
            raise InputError(f"its aliases repeat over {MAX_ALIASED_VALUES:,} values, which is the limit")
        return node

    def _collection(self, start: Any, depth: int) -> list[Any]:
        if depth >= MAX_DEPTH:
            raise InputError(TOO_DEEP)
        items, numerals = [], []
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            items.append(self.build(event, depth + 1))
            if start.flow_style and isinstance(event, yaml.ScalarEvent) and event.value[:1].isdigit():
                numerals.append(event)
        if isinstance(start, yaml.MappingStartEvent):
            return Pairs(zip(items[::2], items[1::2], strict=True))
        self._check_commas(numerals)
        return items

    def _check_commas(self, numerals: list[Any]) -> None:
        """In [0,5, 1,5] or [1,000], a comma is probably part of a number, where YAML takes it for a separator."""
        neighbours = [(a, b) for a, b in pairwise(numerals) if a.end_mark.line == b.start_mark.line]
        tight = [(a, b) for a, b in neighbours if b.start_mark.column == a.end_mark.column + 1]
        if tight and (len(tight) < len(neighbours) or any(re.match(r"0\d", b.value) for _, b in tight)):
            a, b = tight[0]
            self.problems.append(
                f"line {a.start_mark.line + 1}: {a.value},{b.value} may be one number or two; "
                "write numbers in a list without commas, and a space after each comma that parts them"
            )
