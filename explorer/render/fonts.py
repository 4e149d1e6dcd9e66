"""The system's fonts, for the letters that Matplotlib's own font lacks."""

import unicodedata
from functools import cache

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

USUAL = "DejaVu Sans"


def _covered(path: str, letters: frozenset[str]) -> frozenset[str]:
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):  # a broken file among the system's fonts
        return frozenset()
    if not font.scalable or "lastresort" in font.family_name.lower().replace(" ", ""):  # it holds only boxes
        return frozenset()
    return frozenset(letter for letter in letters if font.get_char_index(ord(letter)))


@cache
def system_fonts_for(letters: frozenset[str]) -> tuple[tuple[str, ...], str]:
    # Matplotlib's own list is made once, and misses a font that was installed after it.
    offers = {path: _covered(path, letters) for path in sorted(font_manager.findSystemFonts())}
    families = []
    while best := max(offers, key=lambda path: len(offers[path] & letters), default=None):
        found = offers.pop(best) & letters
        if not found:
            break
        try:
            font_manager.fontManager.addfont(best)
        except (OSError, RuntimeError, NotImplementedError):
            continue
        families.append(font_manager.ttfFontProperty(FT2Font(best)).name)
        letters -= found
    return tuple(families), "".join(sorted(letters))


def families_for(text: str) -> tuple[list[str], str]:
    """The font families that write the text between them, and the letters that no installed font has."""
    letters = frozenset(letter for letter in text if not letter.isascii() and letter.isprintable())
    lacking = letters - _covered(str(font_manager.findfont(USUAL)), letters)
    families, missing = system_fonts_for(lacking) if lacking else ((), "")
    return [USUAL, *families], missing


def missing_note(missing: str) -> str:
    scripts = sorted({unicodedata.name(letter, "unnamed").split()[0] for letter in missing})
    return (
        f"No installed font has some letters ({', '.join(scripts)}), so they are boxes. "
        "Install one, such as Noto Sans for that script, or export as SVG."
    )
