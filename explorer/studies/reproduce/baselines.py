"""The genetic algorithm and the interior-point method with which Khalid and Bansal 2024 compare iSSO.

Each is a library's optimizer in the form of a user-defined one, so it can be stepped (see docs/guests.md).
"""

import logging
import threading
import weakref
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

import numpy as np
from scipy.optimize import BFGS, Bounds, minimize

from explorer.core.records import Array

Evaluate = Callable[[Array], Array]  # from rows in the unit cube to one value for each

DIFFERENCE = 1e-8  # of each range; about the square root of the rounding error, as forward differences need
OFF_THE_BOUNDS = 1e-3  # of each range; the barrier is infinite on a bound, so no search can start there


class OwnLoop:
    """Turns an optimizer that has its own loop into one with `ask` and `tell`.

    The loop runs in a thread, and waits inside its objective function until it is told the values.
    """

    def start(self, loop: Callable[[Evaluate], object]) -> None:
        """Run the loop up to its first question. It must not refer to `self`, or its thread never ends."""
        questions, answers = SimpleQueue[Any](), SimpleQueue[Any]()

        def evaluate(points: Array) -> Array:
            questions.put(np.clip(points, 0, 1))
            if (values := answers.get()) is None:
                raise SystemExit  # nobody holds the optimizer any longer
            return np.asarray(values)

        def run() -> None:
            try:
                loop(evaluate)
                questions.put(None)
            except Exception as error:
                questions.put(error)
            except SystemExit:
                pass

        self.questions, self.answers = questions, answers
        weakref.finalize(self, answers.put, None).atexit = False
        threading.Thread(target=run, name="optimizer's own loop", daemon=True).start()
        self._await_question()

    def _await_question(self) -> None:
        self.question = self.questions.get()
        if isinstance(self.question, Exception):
            raise self.question

    def ask(self) -> Array:
        return np.asarray(self.question)

    def tell(self, points: Array, values: Array) -> None:
        self.answers.put(values)
        self._await_question()

    def done(self) -> bool:
        return self.question is None


class Genetic(OwnLoop):
    """PyGAD's genetic algorithm: good designs are chosen as parents, and their children mix and mutate them.

    population: Designs in each generation.
    mutation: The probability that a child's variable is changed at random.
    patience: Stop when the best value has hardly fallen in this many generations.
    tolerance: The fall that counts as none, in the objective's units.
    """

    def __init__(
        self,
        dimension: int,
        rng: np.random.Generator,
        population: int = 50,
        mutation: float = 0.2,
        patience: int = 50,
        tolerance: float = 1e-6,
        x0: Array | None = None,
    ) -> None:
        import pygad  # it takes half a second, which only this class's users should pay

        first, seed = rng.random((population, dimension)), int(rng.integers(2**32))
        first[0] = first[0] if x0 is None else x0

        def stalled(search: Any) -> str | None:
            best = search.best_solutions_fitness
            return "stop" if len(best) > patience and best[-1] - best[-1 - patience] <= tolerance else None

        self.start(
            lambda evaluate: pygad.GA(
                num_generations=10**6,  # the run's own limits come first
                num_parents_mating=population,
                fitness_func=lambda search, points, rows: -evaluate(points),  # PyGAD maximises
                fitness_batch_size=population,
                initial_population=first,
                init_range_low=0.0,
                init_range_high=1.0,
                parent_selection_type="tournament",
                crossover_type="sbx",
                mutation_type="polynomial",
                mutation_probability=mutation,
                on_generation=stalled,
                random_seed=seed,
                suppress_warnings=True,
                logger=logging.Logger("PyGAD", logging.CRITICAL),  # it would print each error that it raises
            ).run()
        )

    def caption(self) -> str:
        return (
            "Each parent is the best of three random designs. Pairs of parents are crossed and mutated to "
            "give the next generation, and the best design so far survives unchanged."
        )


class _QuietBFGS(BFGS):
    """The last steps are too short to change a finite-difference gradient, about which SciPy would warn."""

    def update(self, delta_x: Array, delta_grad: Array) -> None:
        if delta_grad.any():
            super().update(delta_x, delta_grad)


class InteriorPoint(OwnLoop):
    """SciPy's interior-point method: a local descent that a shrinking barrier keeps away from the bounds.

    radius: The first radius of the trust region, as a fraction of each range.
    barrier: The barrier's first weight, in the objective's units.
    tolerance: Stop when the barrier's weight and the trust region are both smaller than this.
    """

    def __init__(
        self,
        dimension: int,
        rng: np.random.Generator,
        radius: float = 0.1,
        barrier: float = 0.1,
        tolerance: float = 1e-6,
        x0: Array | None = None,
    ) -> None:
        start = np.clip(rng.random(dimension) if x0 is None else x0, OFF_THE_BOUNDS, 1 - OFF_THE_BOUNDS)
        path = self.path = [start]

        def value_and_gradient(point: Array, evaluate: Evaluate) -> tuple[float, Array]:
            steps = np.where(point < 0.5, DIFFERENCE, -DIFFERENCE)
            values = evaluate(np.vstack([point, point + np.diag(steps)]))
            return values[0], (values[1:] - values[0]) / steps

        # SciPy's test of the gradient is switched off, because it can stop while the barrier is still strong.
        options = {"initial_tr_radius": radius, "initial_barrier_parameter": barrier, "gtol": 0.0}
        self.start(
            lambda evaluate: minimize(
                value_and_gradient,
                start,
                args=(evaluate,),
                method="trust-constr",
                jac=True,
                hess=_QuietBFGS(),
                bounds=Bounds(0, 1, keep_feasible=True),
                tol=tolerance,
                callback=lambda intermediate_result: path.append(intermediate_result.x.copy()),
                options=options,
            )
        )

    def caption(self) -> str:
        return (
            "The design and its close neighbours give a gradient by finite differences. The next design "
            "minimises a quadratic model of the objective and the barrier, within the trust region."
        )

    def marks(self) -> dict[str, tuple[str, Array]]:
        return {"accepted steps": ("line", np.array(self.path))}
