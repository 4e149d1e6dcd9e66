"""The yardstick for benchmarks/page.py: a Panel page with one button, and nothing computed on a click.

With `method` in the address it replaces the data of plain Bokeh figures by the app's own marks, prepared
beforehand. Without, it holds one plot.
"""

import numpy as np
import panel as pn
from bokeh.plotting import figure

from benchmarks.page import PROBLEM, STEPS
from explorer.render.live import Canvas, structure
from explorer.scenes.moment import Moment
from explorer.scenes.scene import scene_of
from explorer.ui.common.components import Browser, Markup, Transport, box, sidebar, widget
from tests.helpers import new_run


def recorded(method: str) -> tuple[list, list]:
    run = new_run(method, PROBLEM).advance(through=STEPS)
    scenes = [scene_of(Moment(run, step)) for step in range(1, run.last + 1)]
    plots = [[*scene.main, *scene.charts] for scene in scenes]
    canvases = [Canvas(plot, "light") for plot in plots[-1]]
    for _ in range(2):  # the first pass makes every renderer
        frames = []
        for each in plots:
            for canvas, plot in zip(canvases, each, strict=False):  # a first step may have fewer
                if structure(plot, "light") == canvas.structure:  # otherwise the app builds a new figure
                    canvas.update(plot)
            frames.append([dict(canvas.data) for canvas in canvases])
    return canvases, list(zip(plots, frames, strict=True))


def stepping(method: str):
    canvases, frames = recorded(method)
    sizes = (
        [(600, 520), (420, 150), (420, 150)] if len(canvases) == 3 else [(340, 280)] * 3 + [(420, 150)] * 2
    )
    figures = [
        figure(width=w, height=h, x_range=(0, 1), y_range=(0, 1), toolbar_location=None) for w, h in sizes
    ]
    for plain, canvas in zip(figures, canvases, strict=True):
        plain.renderers = list(canvas.figure.renderers)

    def show(step: int) -> None:
        for plain, canvas, plot, data in zip(figures, canvases, *frames[step - 1], strict=False):
            for axis, span in ((plot.x, plain.x_range), (plot.y, plain.y_range)):
                span.update(start=axis.range[0], end=axis.range[1])
            for key, columns in data.items():
                if columns is not canvas.data[key]:
                    canvas.renderers[key].data_source.data = canvas.data[key] = columns
        transport.position = {"step": step, "last": len(frames)}

    def handle(message: dict) -> None:
        if message["action"] in ("step", "back"):
            with pn.io.hold():
                show(transport.position["step"] + (1 if message["action"] == "step" else -1))

    transport = Transport(handle)
    show(1)
    return pn.Column(transport, pn.FlexBox(*figures), sizing_mode="stretch_width")


pn.extension()
if "method" in pn.state.session_args:
    stepping(pn.state.session_args["method"][0].decode()).servable()
else:
    plot = figure(sizing_mode="stretch_both")
    plot.scatter(*np.random.default_rng(0).random((2, 3000)))
    controls = sidebar(widget("Select", "Method", options=["sso"]), widget("TextInput", "Seed"))
    body = box(controls, box(Transport(position={"step": 1}), plot, flex="1"), flex_direction="row", flex="1")
    box(Browser(height=0), Markup(content="Bare page"), body, height="100vh").servable()
