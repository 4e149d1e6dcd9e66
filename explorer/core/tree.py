"""A run with all its branches."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

from explorer.core.frame import counted
from explorer.core.run import Edit, Run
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
    ghost: bool = False  # the current branch is a trial, which is drawn over its parent

    @classmethod
    def of(cls, run: Run) -> "Tree":
        return cls([run], [-1], 0, run.last)

    @property
    def run(self) -> Run:
        return self.runs[self.current]

    @property
    def parent(self) -> Run:
        return self.runs[max(self.parents[self.current], 0)]

    def copy(self) -> "Tree":
        """One that can be stepped and branched without changing this one."""
        return replace(self, runs=[run.copy() for run in self.runs], parents=list(self.parents))

    def own_edits(self, index: int) -> tuple[Edit, ...]:
        """Those that a branch does not have from its parent. The first is its fork."""
        edits, parents = self.runs[index].edits, self.runs[self.parents[index]].edits if index else ()
        shared = takewhile(lambda pair: vars(pair[0]) == vars(pair[1]), zip(edits, parents, strict=False))
        return edits[min(len(list(shared)), len(edits) - 1) :]

    def branch(self, step: int, changes: Mapping[str, Any]) -> None:
        """Fork the current run and move to the new branch."""
        if len(self.runs) >= MAX_BRANCHES:
            raise InputError(f"A run holds at most {MAX_BRANCHES} branches. Delete one first.")
        self.runs.append(self.run.branch(step, changes))
        self.parents.append(self.current)
        self.current, self.step, self.ghost = len(self.runs) - 1, step, False

    def switch(self, index: int) -> None:
        self.ghost &= index == self.current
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

    def label(self, index: int, in_words: Callable[[Mapping[str, Any]], str] = describe) -> str:
        if index == 0:
            return "A: original"
        own, hand_edits = self.own_edits(index), self.runs[index].hand_edits
        by_hand = [edit for edit in own if edit in hand_edits]
        parts = [
            f"{in_words(edit.changes) or 'no change'} from step {edit.step}"
            for edit in own
            if edit not in by_hand
        ]
        if by_hand:
            parts.append(f"{counted(len(by_hand), 'design', 'designs')} by hand from step {by_hand[0].step}")
        return f"{letter(index)}: {'; '.join(parts)}"


def letter(index: int) -> str:
    return "ABCDEFGH"[index]
