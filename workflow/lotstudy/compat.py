"""Every name of an earlier release that now lives elsewhere. The rules of older study folders use them."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lotstudy.config.family import Family
    from lotstudy.config.settings import Settings
    from lotstudy.planning import schedule

MOVED_MODULES = {
    "lotstudy.fingerprint": "lotstudy.plugins.fingerprint",
    "lotstudy.hooks": "lotstudy.planning.hooks",
    "lotstudy.naming": "lotstudy.core.naming",
    "lotstudy.results.layout": "lotstudy.core.layout",
    "lotstudy.results.provenance": "lotstudy.running.provenance",
    "lotstudy.scaffold": "lotstudy.cli.scaffold",
    "lotstudy.schedule": "lotstudy.compat",
    "lotstudy.sources": "lotstudy.plugins.old_hashes",
}
# By the module that a name has left, as that is called today: the name, and the module that has it now.
MOVED_NAMES = {
    "lotstudy.plugins": {
        "split_entry": "lotstudy.plugins.loading",
        "load_function": "lotstudy.plugins.loading",
        "Generator": "lotstudy.generation.generators",
        "load_generator": "lotstudy.generation.generators",
    },
}


def Schedule(settings: "Settings", families: "list[Family]") -> "schedule.Schedule":
    """The rules of the first release make no other call before Snakemake looks at the files, so this one mends them."""
    from lotstudy.planning import mending, schedule

    mending.discard_what_is_stale(made := schedule.Schedule(settings, families))
    return made


def __getattr__(name: str) -> object:
    if name != "Shard":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from lotstudy.planning.schedule import Shard

    return Shard
