"""A run with all its branches."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from explorer.core.run import Run
from explorer.core.settings import describe
from explorer.errors import InputError

MAX_BRANCHES = 8


@dataclass(eq=False)
class Tree:
    """`runs[0]` is the original; `parents[i]` is the run from which run i was branched."""

    runs: list[Run]
    parents: list[int]
    current: int = 0
    step: int = 0

    @classmethod
    def of(cls, run: Run) -> "Tree":
        return cls([run], [-1], 0, run.last)

    @property
    def run(self) -> Run:
        return self.runs[self.current]

    def branch(self, step: int, changes: Mapping[str, Any]) -> None:
        """Fork the current run and move to the new branch."""
        if len(self.runs) >= MAX_BRANCHES:
            raise InputError(f"A run holds at most {MAX_BRANCHES} branches. Delete one first.")
        self.runs.append(self.run.branch(step, changes))
        self.parents.append(self.current)
        self.current, self.step = len(self.runs) - 1, step

    def switch(self, index: int) -> None:
        self.current, self.step = index, min(self.step, self.runs[index].last)

    def check_deletable(self, index: int) -> None:
        if index == 0:
            raise InputError("The original run cannot be deleted.")
        if index in self.parents:
            raise InputError(
                f"Branch {letter(self.parents.index(index))} grows from this one; delete it first."
            )

    def delete(self, index: int) -> None:
        self.check_deletable(index)
        self.switch(self.parents[index])
        del self.runs[index], self.parents[index]
        self.parents = [parent - (parent > index) for parent in self.parents]

    def label(self, index: int) -> str:
        if index == 0:
            return "A: original"
        edit = self.runs[index].edits[-1]
        return f"{letter(index)}: {describe(edit.changes) or 'no change'} from step {edit.step}"


def letter(index: int) -> str:
    return "ABCDEFGH"[index]
