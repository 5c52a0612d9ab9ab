"""The experiment: instance families, timed runs, result tables, figures and a report."""

import sys

from lotstudy.core.moved import MovedModules

sys.meta_path.append(MovedModules())
