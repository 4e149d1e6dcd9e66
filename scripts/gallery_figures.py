"""Store the papers' figures for the Gallery: python -m scripts.gallery_figures [PAPER or FIGURE]..."""

import json
import sys
from dataclasses import asdict
from io import BytesIO

from PIL import Image

from explorer.papers.catalogue import FIGURES, names_for
from explorer.papers.figure import Figure, styled
from explorer.render.printing import printed
from explorer.ui.pages.gallery_figures import FOLDER, INDEX, ShownFigure, stored_figures, stored_form

PIXELS, QUALITY = 240, 55  # about 1.5 times their size in the page


def thumbnail(figure: Figure) -> Image.Image:
    """The marks of one panel, without its words, which would be too small to read."""
    bare = {"title": "", "xaxis": None, "yaxis": None, "show_legend": False, "aspect": 1}
    cover = figure.panels[figure.cover]
    layers = [layer for layer in cover if type(layer).__name__ != "Labels"]
    cover = styled(cover.clone([styled(layer, show_legend=False) for layer in layers]), **bare)
    image = Image.open(BytesIO(printed(cover, "png", "5x5cm"))).convert("RGB")
    return image.resize((PIXELS, PIXELS), Image.Resampling.LANCZOS)


def main(choices: list[str]) -> None:
    FOLDER.mkdir(exist_ok=True)
    shown = dict(stored_figures()) if INDEX.exists() else {}
    for name in [name for choice in choices or [""] for name in names_for(choice)]:
        paper, label, draw = FIGURES[name]
        figure = draw()
        thumbnail(figure).save(FOLDER / f"{name}.webp", quality=QUALITY, method=6)
        shown[name] = ShownFigure(name, paper, label, figure.title, stored_form(figure.opens))
        lines = [json.dumps(asdict(shown[each]), ensure_ascii=False) for each in FIGURES if each in shown]
        INDEX.write_text("[\n" + ",\n".join(lines) + "\n]\n", "utf-8")
        print(name, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
