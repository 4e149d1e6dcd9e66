"""Formulas as SVG outlines, set by Matplotlib: the page needs no script or font for them."""

import threading
from functools import lru_cache

# Matplotlib's formula parser keeps its state in one shared object.
MATPLOTLIB = threading.RLock()
SIZE = 16


@lru_cache(maxsize=512)
def formula_svg(latex: str) -> str:
    from matplotlib.font_manager import FontProperties
    from matplotlib.path import Path
    from matplotlib.textpath import TextPath

    font = FontProperties(math_fontfamily="stix")
    with MATPLOTLIB:
        outline = TextPath((0, 0), "$" + latex.replace(r"\frac", r"\dfrac") + "$", size=SIZE, prop=font)
    letters = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}
    commands, corners = [], []
    for points, code in outline.iter_segments(simplify=False):
        if code in letters:
            corners += points.reshape(-1, 2).tolist()
        commands.append(
            letters[code] + " ".join(f"{x:.2f},{-y:.2f}" for x, y in points.reshape(-1, 2))
            if code in letters
            else "Z"
        )
    xs, ys = zip(*corners, strict=True)
    width, height = max(xs) - min(xs) + 2, max(ys) - min(ys) + 2
    return (
        f'<svg role="img" aria-label="formula" viewBox="{min(xs) - 1:.1f} {-max(ys) - 1:.1f} '
        f'{width:.1f} {height:.1f}" style="width:{width / 14:.2f}em"><path '
        f'fill="currentColor" d="{"".join(commands)}"/></svg>'
    )
