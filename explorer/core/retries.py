"""Telling calls that fail by chance from a region in which the model fails, by repeating them.

A lost licence or a busy node has nothing to do with the design, so the same call succeeds a moment later.
In a region that fails, a repeat is wasted. So calls are repeated for as long as that cures them, and
otherwise only at the 1st, 2nd, 4th, 8th, … failure.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from explorer.core.frame import counted
from explorer.core.records import Array, record

CREDIT_FOR_A_CURE = 3  # further repeats, so that repeating goes on while it cures a third of the failures
MOST_CREDIT = 8  # what is wasted at most when the search then enters a region that fails
MOST_ROUNDS = 3  # repeats of one call; if one call in ten fails, one design in 10,000 is then lost


@record("retries")
class Retries:
    failures: int = 0  # calls that failed at the first attempt
    repeats: int = 0
    cured: int = 0
    credit: int = 0  # repeats that may be made now

    def after_failures(self, count: int) -> "Retries":
        total = self.failures + count
        probes = total.bit_length() - self.failures.bit_length()
        return replace(self, failures=total, credit=max(self.credit, min(probes, MOST_CREDIT)))

    def after_repeats(self, count: int, cured: int) -> "Retries":
        credit = min(self.credit - count + CREDIT_FOR_A_CURE * cured, MOST_CREDIT)
        return Retries(self.failures, self.repeats + count, self.cured + cured, credit)

    def sentence(self) -> str:
        """What the repeats have shown, for the user."""
        if not self.repeats:
            return ""
        repeats = counted(self.repeats, "repeat", "repeats")
        if not self.cured:
            return f"The failures depend on the design: {repeats} of a failed call failed again."
        return (
            f"Some failures do not depend on the design, so failed calls were repeated: "
            f"{self.cured:,} of {repeats} succeeded."
        )


def repeat_failures(
    retries: Retries, failed: Array, repeat: Callable[[Array], Array], spare: Callable[[], int]
) -> Retries:
    """`repeat(rows)` calls those rows again and says which still fail. `spare()` is the calls left for it."""
    waiting = np.flatnonzero(failed)
    retries = retries.after_failures(len(waiting))
    for _ in range(MOST_ROUNDS):
        failed_again = []
        while (count := min(retries.credit, len(waiting), spare())) > 0:
            rows, waiting = waiting[:count], waiting[count:]
            still = repeat(rows)
            retries = retries.after_repeats(count, int((~still).sum()))
            failed_again += rows[still].tolist()
        waiting = np.array(failed_again, dtype=int)
    return retries
