"""Each claim of the course on 20 seeds: `python -m benchmarks.lessons [LESSON]...`"""

import sys

from benchmarks.common import in_parallel, report
from explorer.errors import InputError
from explorer.lessons.catalogue import course
from tests.lessons.claims import CLAIMS, Seen, played

SEEDS = range(100, 120)  # none of them is shown in a lesson


def _verdicts(task: tuple[str, int]) -> list[bool]:
    name, seed = task
    claims = [claim for claim in CLAIMS if claim.lesson == name]
    try:
        stops = played(course()[name], seed)
    except InputError as error:  # a page that this seed never reaches counts against every claim
        print(f"{name}, seed {seed}: {error}", file=sys.stderr)
        return [False] * len(claims)
    return [bool(claim.holds(Seen(stops, claim.stop))) for claim in claims]


def main() -> None:
    for name in sys.argv[1:] or course():
        verdicts = in_parallel(_verdicts, [(name, seed) for seed in SEEDS])
        claims = [claim for claim in CLAIMS if claim.lesson == name]
        for claim, held in zip(claims, map(sum, zip(*verdicts, strict=True)), strict=True):
            least = round(claim.share * len(SEEDS))
            what = f"{name}, {claim.stop}: {claim.words or 'its task has the stated solution'}"
            report(what, f"{held} of {len(SEEDS)}", f"≥ {least}", held >= least)


if __name__ == "__main__":
    main()
