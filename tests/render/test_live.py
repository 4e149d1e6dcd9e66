from dataclasses import replace

import numpy as np

from explorer.render.live import Canvas
from explorer.scenes.marks import Axis, Plot, Scale, Shapes


def triangles(count):
    corners = [np.array([0.0, 1.0, 0.0])] * count, [np.array([0.0, 0.0, 1.0])] * count
    return Shapes(*corners, np.zeros(count, np.uint8), "", Scale("density"))


def test_polygons_that_go_leave_empty_rows_for_bokehs_old_index():
    plot = Plot("", Axis("", (0, 1)), Axis("", (0, 1)), [triangles(3)])
    canvas = Canvas(plot, "light")
    for count in (1, 0, 2):
        canvas.update(replace(plot, marks=[triangles(count)]))
        data = canvas.figure.renderers[0].data_source.data
        assert [len(row) for row in data["xs"]] == [3] * count + [0] * (3 - count)
        assert len(data["ys"]) == len(data["color"]) == 3
