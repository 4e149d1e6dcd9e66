"""The size of each method's run as one offline file: python -m benchmarks.offline [PROBLEM]"""

import sys
import time

from explorer.core.run import Recipe, Run
from explorer.methods.registry import METHODS
from explorer.problems.catalogue import get_problem
from explorer.scenes.moment import Moment
from explorer.ui.offline.export import run_html
from tests.helpers import offline_content


def main(problem: str = "center") -> None:
    print(f"{'method':20}{'steps':>6}{'MB':>7}{'CPU s':>7}")
    for name, method in METHODS.items():
        run, start = Run(Recipe(method, get_problem(problem))).advance(), time.process_time()
        content = run_html(Moment(run, run.last))
        seconds, thinned = (
            time.process_time() - start,
            "  thinned" if "Thinned" in offline_content(content)["reels"][0]["remark"] else "",
        )
        print(f"{name:20}{run.last:6}{len(content) / 1e6:7.1f}{seconds:7.1f}{thinned}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
