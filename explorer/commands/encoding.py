"""Output in an encoding that lacks our symbols, as on Windows when it is redirected to a file or a pipe.

The encoding is kept, because the program that reads the output expects it. A missing symbol is spelled out.
"""

import codecs
import sys
import unicodedata

SIGNS = {
    "−": "-",
    "–": "-",
    "×": "*",
    "·": "*",
    "⋅": "*",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "←": "<-",
    "→": "->",
    "…": "...",
    "′": "'",
    "‖": "||",
    "√": "sqrt",
    "∞": "inf",
    "∝": "proportional to",
}
ACCENTS = {"\N{COMBINING CIRCUMFLEX ACCENT}": "_hat", "\N{COMBINING MACRON}": "_bar"}
POSITIONS = {"<super>": "^", "<sub>": "_"}


def _letter(character: str) -> str:
    """In ASCII. A character with no usual spelling is written as its code, so that it can be recovered."""
    if character in SIGNS or character in ACCENTS:
        return (SIGNS | ACCENTS)[character]
    words = unicodedata.name(character, "").replace("LAMDA", "LAMBDA").split()
    if words[:1] == ["GREEK"] and words[-2] == "LETTER":
        return words[-1].capitalize() if character.isupper() else words[-1].lower()
    return character.encode("ascii", "backslashreplace").decode()


def spelled_out(text: str) -> str:
    """For example, σ₁ becomes sigma_1, Ĥ becomes H_hat, and ⁻³ becomes ^-3."""
    parts, previous = [], ""
    for character in text:
        position = POSITIONS.get(unicodedata.decomposition(character).partition(" ")[0], "")
        if position != previous:
            parts.append(position)
        parts += map(_letter, unicodedata.normalize("NFKD", character))
        previous = position
    return "".join(parts)


def _replace(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return spelled_out(error.object[error.start : error.end]), error.end


def spell_out_missing_symbols() -> None:
    codecs.register_error("spell-out", _replace)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="spell-out")
