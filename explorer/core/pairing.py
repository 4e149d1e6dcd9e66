"""Two runs stepped together, by iteration or by model calls."""

from explorer.core.evaluator import Monitor
from explorer.core.run import Run, Step

Pair = tuple[int, int]


class Pairing:
    """At each position, the run that is behind moves on; when they are level, both do."""

    def __init__(self, first: Run, second: Run, by_calls: bool) -> None:
        self.runs, self.by_calls = [first.copy(), second.copy()], by_calls
        self.positions: list[Pair] = [(0, 0)]

    @property
    def last(self) -> int:
        return len(self.positions) - 1

    @property
    def ended(self) -> bool:
        return all(
            run.steps[step].frame.stop for run, step in zip(self.runs, self.positions[-1], strict=True)
        )

    def _progress(self, steps: list[Step]) -> Pair:
        """The last step's calls or iteration, then its place among the steps that share that."""
        measures = [step.frame.model_calls if self.by_calls else step.frame.iteration for step in steps[1:]]
        return measures[-1], measures.count(measures[-1])

    def compute_next(self, monitor: Monitor) -> tuple[Pair, list[Step | None]]:
        """The next position, and the steps that had to be computed to find it."""
        computed: list[Step | None] = []
        progress: list[Pair | None] = []
        for run, at in zip(self.runs, self.positions[-1], strict=True):
            new = run.compute_next(monitor) if at == run.last and not run.stop else None
            steps = [*run.steps, new] if new else run.steps[: at + 2]
            computed.append(new)
            progress.append(self._progress(steps) if len(steps) > at + 1 else None)
        least = min(each for each in progress if each)
        first, second = (at + (each == least) for at, each in zip(self.positions[-1], progress, strict=True))
        return (first, second), computed

    def append(self, computed: tuple[Pair, list[Step | None]]) -> None:
        self.positions.append(computed[0])
        for run, step in zip(self.runs, computed[1], strict=True):
            run.steps += [step] if step else []
