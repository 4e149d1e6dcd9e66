"""What a file would cost through HoloViews, against the painter in render/still.py, in processor time."""

import subprocess
import sys
import time
from functools import partial

import explorer
from explorer.render.elements import figure_of
from explorer.render.framing import parse_size
from explorer.render.printing import printed
from explorer.render.sheet import new_sheet
from explorer.render.still import draw_plots
from explorer.scenes.moment import Moment
from explorer.scenes.scene import scene_of

SIZE, REPEATS = "1650x990px", 3
RUNS = [
    ("aims", "holder-table", 8000),
    ("isso", "griewank", 4000),
    ("kriging", "branin", 25),
    ("subset-simulation", "welded-beam", 2000),
    ("spsa", "branin", 500),
]


def by_painter(plots):
    with new_sheet(parse_size(SIZE)) as sheet:
        draw_plots(sheet, plots, sheet.whole)
        return sheet.saved("png")


def by_holoviews(plots):
    return printed(figure_of(plots), "png", SIZE)


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def import_seconds(*modules):
    code = f"import time, explorer.api, {', '.join(modules)}; print(time.process_time())"
    return float(subprocess.check_output([sys.executable, "-c", code]))


def main():
    print("The map and both charts of step 4, in seconds: painter, HoloViews, ratio")
    for method, problem, budget in RUNS:
        scene = scene_of(Moment(explorer.solve(method, problem, budget=budget, rng=0).run, 4))
        roads = [partial(road, [*scene.main, *scene.charts]) for road in (by_painter, by_holoviews)]
        painter, holoviews = (min(seconds(road) for _ in range(REPEATS)) for road in roads)
        print(f"{method:18} {painter:.2f} {holoviews:.2f} {holoviews / painter:.1f}")
    painter = import_seconds("explorer.render.still")
    holoviews = import_seconds("explorer.render.printing", "holoviews.plotting.mpl")
    print(f"{'imports':18} {painter:.2f} {holoviews:.2f} {holoviews / painter:.1f}")


if __name__ == "__main__":
    main()
