"""Colours by role, light and dark. The hues are Okabe and Ito's, which survive colour blindness."""

from functools import cache

import numpy as np

from explorer.scenes.marks import LEVELS

THEMES = ("light", "dark")
_COLORS = {
    "paper": ("#ffffff", "#171b22"),
    "grid": ("#eceff3", "#262c36"),
    "ink": ("#1c2430", "#eef1f5"),
    "muted": ("#66717f", "#9aa5b3"),
    "faint": ("#a9b1bc", "#5b6573"),
    "new": ("#0072b2", "#56b4e9"),
    "seed": ("#e07b00", "#f2a71b"),
    "best": ("#c2408f", "#f08bc4"),
    "optimum": ("#009e73", "#2fd3a2"),
    "bad": ("#c62f1e", "#ff7a66"),
}
BRANCHES = ("muted", "best", "bad", "ink", "optimum", "seed", "faint", "new")
_RAMPS = {
    "terrain": (("#fffdf0", "#edf1ea", "#d7e0e8", "#b9c6d8"), ("#46544f", "#323f47", "#232b38", "#141821")),
    "density": (("#fffbe6", "#bfe0dd", "#79aed0", "#5273b0"), ("#1a2029", "#24414f", "#356b87", "#6a8fd0")),
    "heat": (("#ffffff", "#fdeebb", "#f8cf7e", "#f0a552"), ("#171b22", "#45381f", "#7d5a20", "#b97f24")),
    "signed": (("#3b8cc4", "#ffffff", "#e8902c"), ("#2f7fb5", "#171b22", "#c77714")),
    "stress": (("#0072b2", "#b4bac3", "#d55e00"), ("#56b4e9", "#6b7583", "#f2a71b")),
    "hatch": (("#dc9d96", "#dc9d96"), ("#8a4c44", "#8a4c44")),
}


def color(role: str, theme: str) -> str:
    if role.startswith("branch"):
        role = BRANCHES[int(role.removeprefix("branch"))]
    return _COLORS[role][THEMES.index(theme)]


def stops(name: str, theme: str) -> tuple[str, ...]:
    return _RAMPS[name][THEMES.index(theme)]


@cache
def ramp(name: str, theme: str) -> tuple[str, ...]:
    """A colour for each level, and a transparent one for "nothing here"."""
    channels = np.array([list(bytes.fromhex(stop[1:])) for stop in stops(name, theme)])
    at = np.linspace(0, len(channels) - 1, LEVELS)
    mixed = np.column_stack([np.interp(at, np.arange(len(channels)), channel) for channel in channels.T])
    return (*("#" + bytes(row).hex() for row in mixed.round().astype(np.uint8)), "#00000000")
