"""A step named by what happens in it. That outlasts a change of seed or setting; its number does not."""

import re
from dataclasses import dataclass

from explorer.core.evaluator import Monitor
from explorer.core.method import Method
from explorer.core.run import Run
from explorer.core.tree import Tree
from explorer.errors import unknown
from explorer.storage.links import Link

_PHASE_AND_NUMBER = re.compile(r"(.*?)\s*([0-9]{1,4})?")


@dataclass(frozen=True)
class Position:
    """With no phase, `number` counts steps; with one, iterations. With neither it is the run's end."""

    phase: str = ""
    number: int | None = None

    def __str__(self) -> str:
        return f"{self.phase} {'' if self.number is None else self.number}".strip() or "end"

    def is_reached(self, run: Run, step: int) -> bool:
        frame = run.steps[step].frame
        if self.phase:
            return frame.phase == self.phase and frame.iteration >= (self.number or 0)
        return frame.stop is not None if self.number is None else step >= self.number

    def find(self, run: Run, first: int = 0, monitor: Monitor | None = None) -> int | None:
        """Computes the run as far as it must. None if the run ends before."""
        step = first
        while run.advance(monitor, through=step).last >= step:
            if self.is_reached(run, step):
                return step
            step += 1
        return None


def phases_of(method: Method) -> tuple[str, ...]:
    return tuple(dict.fromkeys(phase for line in method.outline for phase in line.phases))


def parse_position(text: str, method: Method) -> Position:
    match = _PHASE_AND_NUMBER.fullmatch(text.lower())
    assert match  # both parts may be empty
    if match[0] == "end":
        return Position()
    phases = phases_of(method)
    if match[1] and phases and match[1] not in phases:
        raise unknown("phase", match[1], (*phases, "end"))
    return Position(match[1], int(match[2]) if match[2] else None)


@dataclass
class StopLink(Link):
    at: Position | None = None  # in place of the link's step

    def replay(self, monitor: Monitor | None = None) -> Tree:
        tree = super().replay(monitor)
        if self.at:
            found = self.at.find(tree.run, 0, monitor)
            tree.step = tree.run.last if found is None else found
            if found is None:
                self.complaints.append(f"at: the run ends before it comes to {self.at}.")
        return tree
