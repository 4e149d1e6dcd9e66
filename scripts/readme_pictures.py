"""Renew the pictures of the README and the docs from the real page: python -m scripts.readme_pictures"""

import math
from io import BytesIO
from pathlib import Path
from urllib.parse import urlencode

from PIL import Image

from explorer.ui.pages.gallery_pictures import STARTS
from tests.browser.harness import Tab, chromium, serving

ASSETS = Path(__file__).parents[1] / "assets"
SCREEN = {"width": 1366, "height": 768}
SETTLE = 1200  # milliseconds in which the strip fills and the marks finish gliding
STEP_TIME, DRAG_TIME, PAUSE = 1100, 450, 2400  # milliseconds for which the animation shows a picture
LARGE = ".region.screen"
SHAKING = "film => film.dataset.time > 4"  # seconds into the earthquake
COLUMNS, GAP = 3, 30  # of a sheet of pictures, and the pixels between them
WHY_VIEWS = (("sso", "sine-1d", 2), ("aims", "sine-1d", 5), ("kriging", "sine-1d", 6))  # with their steps


def photograph(tab: Tab, selector: str = "body") -> Image.Image:
    tab.page.wait_for_timeout(SETTLE)
    tab.laid_out()
    return Image.open(BytesIO(tab.shown(selector).first.screenshot())).convert("RGB")


def animation(tab: Tab) -> None:
    """AIMS-OPT finds four minima. Then a slider is dragged, and the run follows it."""
    tab.open("method=aims&problem=holder-table")
    frames = [(photograph(tab), STEP_TIME)]
    step = 1
    while tab.page.get_by_role("button", name="Step", exact=True).is_enabled():
        step += 1
        frames.append((photograph(tab.press("Step", step)), STEP_TIME))
    frames[-1] = frames[-1][0], PAUSE
    tab.shown(".strip button").nth(2).click()
    frames.append((photograph(tab.at(5)), STEP_TIME))
    slider = tab.page.get_by_label("Effective sample size, slider")
    for notch in (44, 36, 28, 20, 12):
        before = tab.caption
        slider.fill(str(notch))
        tab.until(lambda: tab.caption != before)  # noqa: B023  (it is called at once)
        frames.append((photograph(tab), DRAG_TIME))
    frames[-1] = frames[-1][0], PAUSE
    images, times = zip(*frames, strict=True)
    # One palette for all, or the greys would flicker.
    palette = images[4].quantize(255, Image.Quantize.FASTOCTREE)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in images)
    first.save(ASSETS / "page.gif", save_all=True, append_images=rest, duration=times, loop=0, optimize=True)


def drawings(tab: Tab) -> None:
    """The large view of each of the Gallery's starts that shows a method at work."""
    pictures = []
    for start in (each for each in STARTS if each.truth):
        keys = {"method": start.method, "problem": start.problem, "seed": start.seed, "view": start.view}
        keys |= {f"set.{name}": value for name, value in start.settings.items()}
        tab.open(urlencode(keys | {"step": start.step}), start.step)
        if start.view == "model":  # the film comes after the step, and the shaking after its start
            tab.page.wait_for_function(SHAKING, arg=tab.shown(".film[data-time]").element_handle())
            tab.press("Pause the film")
        pictures.append(photograph(tab, LARGE))
    tiled(pictures).save(ASSETS / "drawings.png", optimize=True)


def why_views(tab: Tab) -> None:
    pictures = [
        photograph(tab.open(f"method={method}&problem={problem}&view=why&step={step}", step), LARGE)
        for method, problem, step in WHY_VIEWS
    ]
    tiled(pictures).save(ASSETS / "why.png", optimize=True)


def tiled(pictures: list[Image.Image]) -> Image.Image:
    """At their own size, so that the text stays sharp."""
    width, height = (max(sizes) + GAP for sizes in zip(*(each.size for each in pictures), strict=True))
    rows = math.ceil(len(pictures) / COLUMNS)
    sheet = Image.new("RGB", (COLUMNS * width - GAP, rows * height - GAP), "white")
    for index, picture in enumerate(pictures):
        row, column = divmod(index, COLUMNS)
        sheet.paste(picture, (column * width, row * height))
    return sheet


def main() -> None:
    with serving(work_ahead=False) as server, chromium() as browser:
        tab = Tab(browser.new_context(viewport=SCREEN), server.url)
        animation(tab)
        drawings(tab)
        why_views(tab)
        tab.open("method=sso-spsa&problem=center&steps=15&step=5", 5)
        photograph(tab).save(ASSETS / "explore.png", optimize=True)


if __name__ == "__main__":
    main()
