"""Which new files would change the results of this study, so that a merge must leave them."""

from contextlib import chdir, suppress
from functools import cached_property
from pathlib import Path

from lotsizer.errors import InputError
from lotstudy.config.files import family_files, read_family_file
from lotstudy.core.layout import INSTANCES, JOURNAL
from lotstudy.core.naming import slug
from lotstudy.core.receipts import sources_if_whole
from lotstudy.generation.folders import SUFFIXES
from lotstudy.generation.known import INDEX
from lotstudy.plugins.sources import MISSING, Present, paths_behind
from lotstudy.running.journal import journal_entries, merged_journals


class OwnStudy:
    """The families that are here before a merge from the folder `theirs`."""

    def __init__(self, theirs: Path) -> None:
        self.families, self._theirs = dict(family_files()), theirs

    def changed_by(self, file: str, bringer: str) -> str | None:
        """Return a family that a new file would change. The family that brings it may get further instances."""
        path = Path(file)
        new_paths = [file, *(str(folder) for folder in path.parents if not folder.exists())]
        if family := next(filter(None, map(self._looked_for.get, new_paths)), None):
            return family
        is_instance = path.suffix.lower() in SUFFIXES or path.name == INDEX
        others = (name for name, folder in self._instance_folders.items() if name != bringer and folder == path.parent)
        return next(others, None) if is_instance else None

    @cached_property
    def _instance_folders(self) -> dict[str, Path]:
        folders = {}
        for name, path in self.families.items():
            with suppress(InputError):
                if (folder := read_family_file(path)[0].instances) is not None:
                    folders[name] = Path(folder)
        return folders

    @cached_property
    def _looked_for(self) -> dict[str, str]:
        """By path: a family whose code has tried to open it, or whose patterns match it in their folder."""
        present, paths = Present(), dict[str, str]()
        for name in self.families:
            journals = JOURNAL / slug(name), *merged_journals(JOURNAL / slug(name))
            of_runs = (entry.record.sources for each in journals for _, entry in journal_entries(each, lambda _: True))
            of_instances = (sources_if_whole(path) or {} for path in (INSTANCES / slug(name)).glob("[!.]*.jsonl"))
            sources = {
                key: value for each in (*of_runs, *of_instances) if present.matches(each) for key, value in each.items()
            }
            paths |= {source: name for source, version in sources.items() if version == MISSING}
            with chdir(self._theirs):
                paths |= dict.fromkeys(paths_behind(sources), name)
        return paths
