"""The extension point for generators."""

from typing import Any, Protocol

from lotsizer.model.instance import Instance
from lotstudy.generation.parameters import Parameters
from lotstudy.generation.standard import standard
from lotstudy.generation.streams import Streams
from lotstudy.plugins.loading import load_function


class Generator(Protocol):
    """It returns an instance, or the data for one. Its keyword-only parameters are further keys of the grid."""

    def __call__(self, parameters: Parameters, streams: Streams, /) -> Instance | dict[str, Any]: ...


def load_generator(entry: str | None) -> Generator:
    """The user's generator, or else the built-in one."""
    return load_function(entry) if entry else standard
