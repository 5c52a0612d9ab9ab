"""reports/numbers.tex: what a paper inputs to cite the study's numbers, and to place its figures and tables."""

import logging
import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from lotstudy.report.drawing.chart import Chart
from lotstudy.report.drawing.look import Look
from lotstudy.report.findings.finding import Finding
from lotstudy.report.floats import FLOATS, figure_float
from lotstudy.report.folders import TABLES
from lotstudy.report.latex import OTHER_CHARACTERS
from lotstudy.report.tables import Table
from lotstudy.report.typesetting import Typesetter

logger = logging.getLogger(__name__)

_COMMANDS = r"""% Put \input{reports/numbers} in the preamble.
% Then write \lotnumber{NAME}, \lotfigure{NAME} and \lottable{NAME}. The floats have the labels fig:NAME and tab:NAME.
% \lotfigure[TITLE]{NAME} replaces the first sentence of the caption.
\def\lotstudyfolder{reports}%
\ifdefined\CurrentFilePath\ifx\CurrentFilePath\empty\def\lotstudyfolder{.}\else\let\lotstudyfolder\CurrentFilePath\fi\fi
\ifdefined\AddToHook\expandafter\ifx\csname @nodocument\endcsname\relax\else
\AddToHook{begindocument/before}{\RequirePackage{booktabs,graphicx}PACKAGES}\fi\fi
\def\lotstudyuse#1#2{\ifcsname lot#1:\detokenize{#2}\endcsname
\csname lot#1:\detokenize{#2}\expandafter\endcsname\else
\PackageError{lotstudy}{The study has no #1 named `\detokenize{#2}'}{reports/numbers.tex lists those that it has.}%
\textbf{??}\fi}%
\def\lotstudytitle#1{\if\relax\detokenize{#1}\relax\def\lotstudycaption##1{##1}\else\def\lotstudycaption##1{#1}\fi}%
\DeclareRobustCommand{\lotnumber}[1]{\lotstudyuse{number}{#1}}%
\DeclareRobustCommand{\lotfigure}[2][]{\lotstudytitle{#1}\lotstudyuse{figure}{#2}}%
\DeclareRobustCommand{\lottable}[2][]{\lotstudytitle{#1}\lotstudyuse{table}{#2}}%"""
_WARNING_OF_PROCESSORS = r"""% The numbers below rest on runs from several kinds of processor.
\DeclareRobustCommand{\lotnumber}[1]{\ifcsname lotmixed:\detokenize{#1}\endcsname
\PackageWarning{lotstudy}{`\detokenize{#1}' rests on runs from several kinds of processor}\fi\lotstudyuse{number}{#1}}%
"""
_FOR_FORMULAS = r"\RequirePackage{amstext}\ifdefined\mathbb\else\RequirePackage{amsfonts}\fi"


def numbers_file(
    numbers: Mapping[str, str], origins: Mapping[str, str], charts: list[Chart], tables: list[Table], look: Look
) -> str:
    """The commands, a comment on each origin, and a definition for each name."""
    as_written = Typesetter(math=look.style.math)  # a number may be a label
    definitions = {
        **{f"number:{name}": as_written.for_latex(numbers[name]) for name in sorted(numbers)},
        **{f"figure:{chart.name}": figure_float(chart, look) for chart in charts},
        **{f"table:{table.name}": rf"\input{{\lotstudyfolder/{TABLES}/{FLOATS}/{table.name}.tex}}" for table in tables},
    }
    lines = [
        _COMMANDS.replace("PACKAGES", _FOR_FORMULAS if look.style.math else ""),
        OTHER_CHARACTERS,
        *(f"% The numbers {prefix}/ come from {origin}" for prefix, origin in sorted(origins.items())),
        *(rf"\expandafter\def\csname lot{name}\endcsname{{{text}}}%" for name, text in definitions.items()),
    ]
    return "\n".join(lines) + "\n"


def warnings_for(marked: Collection[str]) -> str:
    """Return lines that make LaTeX warn wherever a paper cites one of these numbers, which may mix processors."""
    lines = (rf"\expandafter\def\csname lotmixed:{name}\endcsname{{}}%" + "\n" for name in sorted(marked))
    return _WARNING_OF_PROCESSORS + "".join(lines) if marked else ""


def origins_of(findings: Iterable[Finding]) -> dict[str, str]:
    """By the start of their names: the families and slices behind the numbers that do not name them."""
    return {name.rpartition("/")[0]: each.origin for each in findings if each.origin for name in each.numbers}


def warn_of_new_origins(origins: Mapping[str, str], earlier_file: Path) -> None:
    """A paper that cites such a number would otherwise change without a word."""
    earlier = earlier_file.read_text("utf-8", "replace") if earlier_file.is_file() else ""
    for prefix, before in re.findall(r"^% The numbers (\S+)/ come from (.*)$", earlier, re.MULTILINE):
        if origins.get(prefix, before) != before:
            logger.warning(
                "warning: the numbers %s/... came from family %s, and now come from family %s. For numbers that stay, "
                "cite the names that start with the family and include the slice; numbers.tex lists them.",
                *(prefix, before, origins[prefix]),
            )
