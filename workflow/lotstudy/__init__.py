"""The experiment: instance families, timed runs, result tables, figures and a report."""

from lotsizer.compat import OldNames
from lotstudy import compat

OldNames(compat.MOVED_MODULES, compat.MOVED_NAMES).install()
