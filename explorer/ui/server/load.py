"""How busy the server is, judged by the pictures that tabs ask for. Those are noted on the event loop."""

import time
from collections import deque

MEMORY = 3.0  # seconds of the past that count
FEW_TABS = 3  # a lecturer with a few tabs may have the whole processor
BUSY_SHARE = 0.5  # of one core, which is all that Python's threads get; beyond it, steps begin to queue

_pictures: deque[tuple[float, float, int]] = deque()  # when, the processor time by then, and for which tab
_last_action = time.monotonic()


def _forget_the_past() -> None:
    while _pictures and _pictures[0][0] < time.monotonic() - MEMORY:
        _pictures.popleft()


def note_visitor() -> None:
    global _last_action
    _last_action = time.monotonic()


def note_picture(tab: int) -> None:
    note_visitor()
    _forget_the_past()
    _pictures.append((time.monotonic(), time.process_time(), tab))


def idle_seconds() -> float:
    return time.monotonic() - _last_action


def is_crowded() -> bool:
    """Whether so many tabs keep the server busy that sliders should redraw only when they are let go."""
    _forget_the_past()
    if len({tab for _, _, tab in _pictures}) <= FEW_TABS:
        return False
    return time.process_time() - _pictures[0][1] > BUSY_SHARE * MEMORY
