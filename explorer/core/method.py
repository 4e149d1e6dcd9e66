"""What a method is: its settings and a pure step."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer.core.evaluator import Evaluator, Shape
from explorer.core.frame import Frame
from explorer.core.settings import Setting, Settings

# (settings, evaluator, state, generator) -> (state, frame). The first state is None.
StepFunction = Callable[[Settings, Evaluator, Any, np.random.Generator], tuple[Any, Frame]]

KEEP_BEST = Setting(
    "keep_best",
    "",
    "On a deterministic problem, answer with the best design ever evaluated.",
    True,
    paper=False,
)


class Stuck(Exception):
    """Raised by a step that cannot go on. The run ends with this message."""


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    summary: str
    source: str
    settings: tuple[Setting, ...]
    step: StepFunction
    # Raises InputError if the method makes no sense with these settings on such a problem.
    check: Callable[[Settings, Shape], None] = lambda settings, shape: None
