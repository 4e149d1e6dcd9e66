"""The terms that the lessons, the page and the manual explain. They are written in `glossary.toml`."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path


@dataclass(frozen=True)
class Term:
    name: str
    meaning: str
    also: Sequence[str] = ()  # its other spellings
    marked: bool = True  # False for a word that has other meanings too, which only the manual lists


@cache
def glossary() -> tuple[Term, ...]:
    entries = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return tuple(Term(name, **entries[name]) for name in sorted(entries, key=str.lower))
