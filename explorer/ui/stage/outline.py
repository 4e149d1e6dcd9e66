"""Where a run stands in its method's outline, and where a click on a line leads."""

from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_lowercase

from explorer.core.method import OutlineLine
from explorer.core.run import Run

MOST_LINES = 8


@dataclass(frozen=True)
class Numbered:
    line: OutlineLine
    mark: str  # 1, 2, a, b, 3, ...
    block: int  # the number of the outer line that it is, or belongs to


def outline_of(run: Run) -> list[Numbered]:
    """A method without an outline shows the phases that it has gone through."""
    lines: Sequence[OutlineLine] = run.recipe.method.outline
    if not lines:
        phases = dict.fromkeys(frame.phase for frame in run.frames()[1:] if frame.phase != "stop")
        lines = [OutlineLine("Repeat"), *(OutlineLine(each.capitalize(), (each,), True) for each in phases)]
    numbered, block, inner = [], 0, 0
    for line in lines[:MOST_LINES]:
        block, inner = (block, inner + 1) if line.nested else (block + 1, 0)
        numbered.append(Numbered(line, ascii_lowercase[inner - 1] if line.nested else str(block), block))
    return numbered


def lit_line(outline: Sequence[Numbered], run: Run, step: int) -> int | None:
    """A step that has no line of its own, such as the one that finds the budget spent, keeps the last."""
    lines = {phase: index for index, each in enumerate(outline) for phase in each.line.phases}
    phases = (run.steps[at].frame.phase for at in range(step, 0, -1))
    return next((lines[phase] for phase in phases if phase in lines), None)


def computed_occurrence(outline: Sequence[Numbered], index: int, run: Run, step: int) -> int | None:
    """The line's next step in the history; or its first, if the run has left the line behind for good."""
    steps = [at for at, frame in enumerate(run.frames()) if frame.phase in outline[index].line.phases]
    later = [at for at in steps if at > step]
    if later or not steps:
        return later[0] if later else None
    return None if may_come(outline, index, run) else steps[0]


def may_come(outline: Sequence[Numbered], index: int, run: Run, step: int | None = None) -> bool:
    """Whether the line can still occur after this step, or else after the last one."""
    step = run.last if step is None else step
    lit, wanted = lit_line(outline, run, step), outline[index]
    if run.steps[step].frame.stop:
        return False
    return lit is None or lit < index or (wanted.line.nested and outline[lit].block == wanted.block)
