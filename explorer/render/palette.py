"""Colours by role, light and dark. The hues are Okabe and Ito's, which survive colour blindness."""

from functools import cache

import numpy as np

from explorer.core.records import Array
from explorer.scenes.marks import LEVELS

THEMES = ("light", "dark")
_COLORS = {
    "paper": ("#ffffff", "#171b22"),
    "grid": ("#eceff3", "#262c36"),
    "ink": ("#1c2430", "#eef1f5"),
    "muted": ("#66717f", "#9aa5b3"),
    "faint": ("#a3abb7", "#667181"),
    "ghost": ("#7d8794", "#a0a9b6"),
    "doubt": ("#6a55b0", "#b3a2f0"),
    "contour": ("#5f6b7a66", "#aab4c255"),
    "new": ("#0072b2", "#56b4e9"),
    "seed": ("#e07b00", "#f2a71b"),
    "best": ("#c2408f", "#f08bc4"),
    "optimum": ("#009e73", "#2fd3a2"),
    "bad": ("#c62f1e", "#ff7a66"),
}
BRANCHES = ("muted", "best", "bad", "ink", "optimum", "seed", "faint", "new")
_RAMPS = {
    # In both themes lighter is better. The ground is grey, so that colour is left for what the method does.
    "ground": (("#ffffff", "#eef0f3", "#d6dae1"), ("#434b58", "#2b313b", "#191d24")),
    "veil": (("#4a546433", "#4a546459"), ("#00000070", "#000000a0")),
    "relief": (("#ffffff", "#ccd2db", "#6f7b8c"), ("#8b95a5", "#4a5361", "#1f242d")),
    "infeasible": (("#ecc9c4", "#b98d88", "#6d4b49"), ("#94625c", "#5c3b39", "#2b1c1d")),
    "density": (("#e0f5fa", "#93cbe8", "#3577b8"), ("#6fb0d2", "#376f9f", "#1a3358")),
    "kept": (("#fbd9a8", "#fbd9a8"), ("#6e4d17", "#6e4d17")),
    "terrain": (("#fbfde6", "#c9e9bf", "#7cc7bd", "#4695ad"), ("#9db875", "#4f8a72", "#28586a", "#1a2a44")),
    "doubt": (("#fcfbff", "#cfc8ea", "#8774c4"), ("#1b1c29", "#473c7a", "#8f7bd6")),
    "heat": (("#fdf7e6", "#fbe3a0", "#f6b352", "#d96f0e"), ("#221f1c", "#54401c", "#a06c1a", "#f2a71b")),
    "signed": (("#3b8cc4", "#ffffff", "#e8902c"), ("#2f7fb5", "#171b22", "#c77714")),
    "stress": (("#0072b2", "#b4bac3", "#d55e00"), ("#56b4e9", "#6b7583", "#f2a71b")),
}


def color(role: str, theme: str) -> str:
    if role.startswith("branch"):
        role = BRANCHES[int(role.removeprefix("branch"))]
    return _COLORS[role][THEMES.index(theme)]


def stops(name: str, theme: str) -> tuple[str, ...]:
    return _RAMPS[name][THEMES.index(theme)]


@cache
def ramp_bytes(name: str, theme: str) -> Array:
    """Red, green, blue and opacity for each level, and a transparent row for "nothing here"."""
    channels = np.array([list(bytes.fromhex(stop[1:].ljust(8, "f"))) for stop in stops(name, theme)])
    at = np.linspace(0, len(channels) - 1, LEVELS)
    mixed = np.column_stack([np.interp(at, np.arange(len(channels)), channel) for channel in channels.T])
    return np.vstack([mixed.round(), np.zeros(4)]).astype(np.uint8)


@cache
def ramp(name: str, theme: str) -> tuple[str, ...]:
    """The same as CSS colours."""
    return tuple("#" + bytes(row if row[3] < 255 else row[:3]).hex() for row in ramp_bytes(name, theme))
