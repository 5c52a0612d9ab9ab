"""Tables for LaTeX, in which any text stays text."""

import re
import unicodedata

from lotsizer.errors import printable

_ESCAPES = {
    **{character: "\\" + character for character in "#$%&_{}"},
    **{character: f"{{{character}}}" for character in "[]*`'"},  # else read as options of \\, or as ligatures
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "-": "-{}",
    "−": "$-$",
    "–": "--{}",
    "≥": r"$\geq$",
    "²": "$^2$",
    "µ": r"$\mu$",
}
# Xe- and LuaLaTeX print any character. pdfLaTeX would stop at one that it lacks, so there it appears as its number.
_OTHER_CHARACTERS = r"\providecommand{\lotstudychar}[2]{\ifdefined\Umathcode#2\else[U+#1]\fi}%"


def escape(text: str) -> str:
    r"""Make text safe for a cell.

    >>> print(escape("50% of café_1"))
    50\% of café\_1
    """
    return "".join(map(_escape_character, unicodedata.normalize("NFC", printable(text))))


def booktabs(header: list[str], rows: list[list[str]], text_columns: int) -> str:
    """A `tabular` to \\input. The first `text_columns` columns are set to the left, and the others to the right."""
    sides = "l" * text_columns + "r" * (len(header) - text_columns)
    heads = [
        r"\begin{tabular}[b]{@{}" + sides[n] + "@{}}" + r"\\".join(map(escape, lines)) + r"\end{tabular}"
        if len(lines := cell.split("\n")) > 1
        else escape(cell)
        for n, cell in enumerate(header)
    ]
    lines = [
        r"\begin{tabular}{@{}" + sides + "@{}}",
        r"\toprule",
        " & ".join(heads) + r" \\",
        r"\midrule",
        *(" & ".join(map(escape, row)) + r" \\" for row in rows),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    preamble = [_OTHER_CHARACTERS] if any(r"\lotstudychar" in line for line in lines) else []
    return "\n".join([r"% Needs \usepackage{booktabs}.", *preamble, *lines]) + "\n"


def _escape_character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if character.isascii() or re.fullmatch("[À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿ]", character):
        return character
    return rf"\lotstudychar{{{ord(character):04X}}}{{{character}}}"
