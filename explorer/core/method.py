"""A method is its settings and a pure step, which is made from an algorithm and its captions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import numpy as np

from explorer.core.evaluator import Evaluator, Shape
from explorer.core.frame import Frame
from explorer.core.settings import Role, Setting, Settings, typed

# (settings, evaluator, state, generator) -> (state, frame). The first state is None.
StepFunction = Callable[[Settings, Evaluator, Any, np.random.Generator], tuple[Any, Frame]]
# What the samples of a phase are: a population that has replaced the last one, or candidates for the answer.
PhaseRole = Literal["generation", "finalists"]

Parameters = TypeVar("Parameters")
State = TypeVar("State")
Info = TypeVar("Info")

KEEP_BEST = Setting(
    name="keep_best",
    label="Answer with the best design ever seen",
    group="Answer",
    applies=lambda settings, shape: not shape.noisy,
    help="On a deterministic problem, answer with the best design ever evaluated.",
    default=True,
    paper=False,
)


def captioned(
    parameters_class: type[Parameters],
    algorithm: Callable[[Parameters, Evaluator, State | None, np.random.Generator], tuple[State, Info]],
    describe: Callable[[Parameters, Shape, State, Info], Frame],
) -> StepFunction:
    """Join an algorithm, which only computes, to the function that describes its steps to the reader.

    `describe` gets neither the evaluator nor the generator, so it cannot change the course of a run.
    """

    def step(
        settings: Settings, evaluator: Evaluator, state: State | None, rng: np.random.Generator
    ) -> tuple[State, Frame]:
        parameters = typed(parameters_class, settings)
        state, info = algorithm(parameters, evaluator, state, rng)
        return state, describe(parameters, evaluator.shape, state, info)

    return step


class Stuck(Exception):
    """Raised by a step that cannot go on. The run ends with this message."""


@dataclass(frozen=True)
class OutlineLine:
    """One line of a method's outline. It is lit while a frame has one of its phases."""

    text: str
    phases: tuple[str, ...] = ()  # none for a heading, such as "Repeat"
    nested: bool = False
    role: PhaseRole | None = None  # of its phases, for the warnings


@dataclass(frozen=True, kw_only=True)
class Method:
    name: str
    title: str
    idea: str = ""  # one short sentence, for its card
    summary: str
    source: str
    family: str = ""  # the paper under which the gallery lists it
    outline: tuple[OutlineLine, ...] = ()
    settings: tuple[Setting, ...]
    step: StepFunction
    # Raises InputError if the method makes no sense with these settings on such a problem.
    validate: Callable[[Settings, Shape], None] = lambda settings, shape: None
    # The core only carries these: a `scenes.space.Drawing`, and functions from a Moment to a Finding or None.
    drawing: Any = None
    checks: tuple[Callable[[Any], Any], ...] = ()
    # From a Moment and a Plane to a `scenes.slow_motion.SlowMotion`, or to None where a step has none.
    slow_motion: Callable[[Any, Any], Any] = lambda moment, plane: None
    why: Callable[[Any], Any] | None = None  # from a Moment to a `scenes.why.Why`
    # For a method with a surrogate: from the frames and points to its predictions and their standard errors.
    predict: Callable[[list[Frame], Any], tuple[Any, Any]] | None = None

    def settings_with(self, *roles: Role) -> list[Setting]:
        """The settings that have one of these roles, in the order of the roles."""
        return [setting for role in roles for setting in self.settings if setting.role == role]

    def role_of(self, phase: str) -> PhaseRole | None:
        return next((line.role for line in self.outline if phase in line.phases), None)
