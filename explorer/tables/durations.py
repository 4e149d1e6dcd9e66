"""Durations such as 0:45:00, and how a column of them is told from one of times of day."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from explorer.tables import names

SECONDS = {"h": 3600, "min": 60, "s": 1}
EARLIEST_HOUR = 5  # few experiments are logged before five in the morning
ROWS_PER_SETTING = 2  # times of day seldom repeat, while the settings of an experiment do
_THREE_PARTS = re.compile(r"(?:([0-9]{1,5}) days?,? )?([0-9]{1,5}):([0-5][0-9]):([0-5][0-9](?:[.,][0-9]+)?)")
TWO_PARTS = re.compile(r"([0-9]{1,5}):([0-5][0-9](?:[.,][0-9]+)?)")
_HOURS_FIRST, _MINUTES_FIRST = re.compile(r"hh?(:mm)?"), re.compile(r"min|mm?:ss")


def seconds(cell: str, unit: str) -> float | None:
    """None if it is no duration. 1:30 is one only if the header's unit says whether hours or minutes lead."""
    if match := _THREE_PARTS.fullmatch(cell):
        sizes = [24 * 3600, 3600, 60, 1]
    elif (match := TWO_PARTS.fullmatch(cell)) and _HOURS_FIRST.fullmatch(unit):
        sizes = [3600, 60]
    elif match and _MINUTES_FIRST.fullmatch(unit):
        sizes = [60, 1]
    else:
        return None
    parts = (float(part.replace(",", ".")) for part in match.groups("0"))
    return sum(size * part for size, part in zip(sizes, parts, strict=True))


def are_times_of_day(values: Sequence[float], words: str) -> bool:
    """Judged by the words of the column's name if they say it, and otherwise by the values, in seconds."""
    if names.DURATION.fullmatch(words) or max(values) >= 24 * 3600:
        return False
    if names.TIME_OF_DAY.fullmatch(words):
        return True
    if ROWS_PER_SETTING * len(set(values)) <= len(values):
        return False
    # A log that runs through the night rises from row to row too, but a sweep of durations has round values.
    in_order = all(earlier < later for earlier, later in pairwise(values))
    is_log = words == "time" and in_order and any(value % 60 for value in values)
    return is_log or min(values) >= EARLIEST_HOUR * 3600


def unit_for(values: Collection[float], given: str) -> str:
    """The header's own unit, or else the largest in which all of these seconds are whole numbers."""
    whole = (unit for unit, size in SECONDS.items() if all(value % size == 0 for value in values))
    return given if given in SECONDS else next(whole, "s")
