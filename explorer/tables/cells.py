"""What the text of a cell means: a number with its unit, a time, or no value."""

import re
import unicodedata
from collections.abc import Iterable

from explorer.errors import InputError

UNCOMPUTED = "#uncomputed"  # stands for a workbook's formula that has no stored value
NO_VALUE = frozenset(
    {"", "nan", "na", "n/a", "n.a.", "null", "none", "-", "--", "–", "—", "?", "inf", "-inf", "failed"}
    | {"#n/a", "#div/0!", "#num!", "#value!", "#ref!", "#name?", "#null!", UNCOMPUTED}
)
LONGEST_NUMBER = 60  # characters, with the unit; it also bounds the time of the patterns below

_GROUPED = (
    r"[-+]?(?:[1-9][0-9]{{0,2}}(?:[{0} "
    r"'’][0-9]{{3}})+(?:[{1}][0-9]*)?|[0-9]+[{1}]?[0-9]*|[{1}][0-9]+)(?:[eE][-+]?[0-9]+)?"
)
NUMBER = {".": re.compile(_GROUPED.format(",", ".")), ",": re.compile(_GROUPED.format(".", ","))}
_QUANTITY = re.compile(
    r"(?P<sign>[-+]?)(?P<currency>[$€£¥₹]?) ?(?P<digits>[-+]?[0-9.,](?:[0-9.,'’]| (?=[0-9]))*+"
    r"(?:[eE][-+]?[0-9]+)?) ?(?P<unit>(?:° ?|[^\W\d_]|[%‰℃℉$€£¥₹/])(?:[^\W\d_]|[/·*^%.]|-?[1-4]\b){0,11})?"
)
_ERROR = re.compile(r"(?<=[0-9]) ?(?:±|\+/-) ?[0-9][0-9.,]*")  # the scatter is estimated from the results
COMMON_UNIT = re.compile(
    r"[%‰$€£¥₹℃℉]|° ?[CF]?|[µμunmck]?m[²³23]?|[µμumk]?g|[kM]N|[hkMG]?Pa|m?bar|psi|[µμunm]?s|sec|min|h|hrs?"
    r"|[kMG]?Hz|rpm|[mk]?[VWJΩ]|mA|[KN]|m[lL]|ppm|wt%|days?|hours?|\w{1,3}/\w{1,3}"
)
_TIME = re.compile(
    r"\d{4}[-/.]\d\d?[-/.]\d\d?([ T].*)?|\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d)( .*)?"
    r"|(\d+ days?,? )?\d+:\d\d(:\d\d([.,]\d+)?)?( ?[AP]M)?|\d\d?[- ][A-Za-z]{3,9}[- ]\d{2,4}"
    r"|[A-Za-z]{3,9} \d\d?, \d{4}"
)
# Full-width forms, the minus sign, and characters without width, as text from other programs has them.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: ord("-")}
_UNSEEN = dict.fromkeys((0x200B, 0x200E, 0x200F, 0xFEFF))
_TRANSLATION = _PLAIN | _UNSEEN
_CONTROL = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f-\x9f]")  # a terminal would obey these
_KEPT_AS_TEXT = re.compile(r"^'(?=[-+=@.,0-9])")  # a spreadsheet's apostrophe


def cleaned(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_TRANSLATION))  # macOS stores é as e and ´
    cell = " ".join((cell if cell.isprintable() else _CONTROL.sub("", cell)).split())
    return _KEPT_AS_TEXT.sub("", cell) if cell.startswith("'") else cell


def is_missing(cell: str) -> bool:
    return cell.lower() in NO_VALUE


def is_time(cell: str) -> bool:
    return len(cell) < LONGEST_NUMBER and bool(_TIME.fullmatch(cell))


def quantity(cell: str) -> tuple[str, str] | None:
    """The digits and the unit of "183 °C", "$4.50" or "5.2 ± 0.3 mm"; None if the cell is no number."""
    if len(cell) >= LONGEST_NUMBER:
        return None
    if NUMBER["."].fullmatch(cell):
        return cell, ""
    match = _QUANTITY.fullmatch(_ERROR.sub("", cell, count=1))
    if not match:
        return None
    digits = match["sign"] + match["digits"]
    if not any(pattern.fullmatch(digits) for pattern in NUMBER.values()):
        return None
    return digits, (match["currency"] + (match["unit"] or "")).replace(" ", "")


def is_number(cell: str) -> bool:
    """Beyond doubt: "3D" and "2theta" could be names."""
    parts = quantity(cell)
    return parts is not None and (not parts[1] or " " in cell or bool(COMMON_UNIT.fullmatch(parts[1])))


def name_and_unit(header: str) -> tuple[str, str]:
    match = re.fullmatch(r"(.+?) ?[(\[]([^()\[\]]*)[)\]]", header)
    return (match[1], match[2]) if match else (header, "")


def decimal_mark(numbers: Iterable[tuple[int, str]], delimiter: str, name: str) -> str:
    """The mark that all the numbers, each given with its line, agree with. 1,234 alone could be either."""
    proof: dict[str, str] = {}
    doubtful = None
    for line, digits in numbers:
        for mark, other in (".,", ",."):
            if mark not in proof and not digits.isdigit() and not NUMBER[other].fullmatch(digits):
                proof[mark] = f"{digits}, line {line}"
        if not doubtful and ("," in digits or ("." in digits and delimiter == ";")):
            doubtful = f"line {line}: {digits}"
    if len(proof) == 2:
        raise InputError(f"{name} mixes decimal points ({proof['.']}) with decimal commas ({proof[',']}).")
    if doubtful and not proof:
        raise InputError(
            f"{name}, {doubtful} is ambiguous, since its mark could separate decimals or thousands. "
            "Choose the decimal mark (--decimal point or --decimal comma)."
        )
    return next(iter(proof), ".")


def to_float(digits: str, mark: str) -> float:
    """Infinite if the digits are no number with this decimal mark."""
    if not NUMBER[mark].fullmatch(digits):
        return float("inf")
    for separator in " '’" + ("," if mark == "." else "."):
        digits = digits.replace(separator, "")
    return float(digits.replace(",", "."))
