"""The numeric keys of the model, read off the fields that declare them.

A field's type gives the key's dimension, and whether it varies by period. Its default is the neutral value.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from operator import itemgetter
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel


class Dimension(Enum):
    """What a number counts."""

    UNITS = auto()
    ROOM = auto()  # in a container, a vehicle or the store; the same as units unless products have sizes
    ROOM_PER_UNIT = auto()
    MONEY = auto()
    MONEY_PER_UNIT = auto()
    COUNT = auto()  # of containers, vehicles or periods


@dataclass(frozen=True)
class Measure:
    """Marks a field's type as numeric. With `by_period`, it is one number or a list with one for each period.

    `if_empty` is what a key of this type stands for if it is None, in steps; by default, no limit.
    """

    dimension: Dimension
    by_period: bool = False
    if_empty: int | None = None


class Key(NamedTuple):
    """An `optional` key changes nothing at its `neutral` value. None there means no limit, or the instance's value."""

    name: str
    dimension: Dimension
    by_period: bool
    optional: bool
    neutral: float | None
    if_empty: int | None

    def values_in(self, owner: BaseModel) -> tuple[Any, ...]:
        """The number that the key has, or those of all periods."""
        value = getattr(owner, self.name)
        return value if isinstance(value, tuple) else (value,)

    def is_set_in(self, owner: BaseModel) -> bool:
        """Whether an optional key makes a difference."""
        value = getattr(owner, self.name)
        return set(value) != {self.neutral} if isinstance(value, tuple) else bool(value != self.neutral)


@cache
def keys_of(model: type[BaseModel]) -> dict[str, Key]:
    """The numeric keys of an instance, or of a part of one, by name."""
    keys = {}
    for name, field in model.model_fields.items():
        for measure in _measures([field.annotation, *field.metadata]):
            optional = not field.is_required()
            neutral = field.default if optional else 0
            keys[name] = Key(name, measure.dimension, measure.by_period, optional, neutral, measure.if_empty)
    return keys


@cache
def _neutral_values(model: type[BaseModel]) -> list[tuple[str, float | None]]:
    return [(key.name, key.neutral) for key in keys_of(model).values() if key.optional]


def keys_set_in(model: type[BaseModel], owners: Iterable[BaseModel]) -> set[str]:
    """Return the names of the optional keys that make a difference in any of these owners."""
    used = set()
    for owner in owners:
        values = vars(owner)
        for name, neutral in _neutral_values(model):
            if values[name] != neutral and name not in used and keys_of(model)[name].is_set_in(owner):
                used.add(name)
    return used


def defaults_test(model: type[BaseModel], *others: str) -> Callable[[BaseModel], bool]:
    """Return a quick test of whether an owner has the default for each optional key, and for these other fields."""
    names = [*(name for name, _ in _neutral_values(model)), *others]
    pick = itemgetter(*names)
    defaults = pick({name: model.model_fields[name].default for name in names})
    return lambda owner: pick(owner.__dict__) == defaults


@cache
def keys_in(model: type[BaseModel], *dimensions: Dimension) -> list[Key]:
    """Those of these dimensions."""
    return [key for key in keys_of(model).values() if key.dimension in dimensions]


def _measures(annotations: Any) -> Iterator[Measure]:
    for annotation in annotations:
        if isinstance(annotation, Measure):
            yield annotation
        else:
            yield from _measures(get_args(annotation))
