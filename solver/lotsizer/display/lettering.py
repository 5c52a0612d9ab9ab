"""Users' text in Matplotlib."""

from collections.abc import Iterable

from matplotlib import font_manager

from lotsizer.errors import printable

DEFAULT_FONT = "DejaVu Sans"  # comes with Matplotlib, so figures are the same on every machine


def literal(text: str, most: int = 40) -> str:
    """Shorten text for a label, and keep dollar signs from starting a formula."""
    text = printable(text)
    return (text if len(text) <= most else text[: most - 1] + "…").replace("$", r"\$")


def fonts_for(texts: Iterable[str], first: str = DEFAULT_FONT) -> list[str]:
    """The font families to try in turn: `first`, then installed ones for the characters that it lacks."""
    families = list(dict.fromkeys([first, DEFAULT_FONT]))
    missing = {ord(character) for text in texts for character in printable(text)}
    for family in families:
        missing -= font_manager.get_font(font_manager.findfont(family)).get_charmap().keys()
    regular = (font for font in font_manager.fontManager.ttflist if font.weight == 400 and font.style == "normal")
    for font in sorted(regular, key=lambda font: (font.name, font.fname)):
        if not missing:
            break
        covered = missing & font_manager.get_font(font.fname).get_charmap().keys()
        if covered and not font.name.startswith("Last Resort"):
            families.append(font.name)
            missing -= covered
    return families
