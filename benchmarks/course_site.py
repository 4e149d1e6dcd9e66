"""Our course as a static site: `python -m benchmarks.course_site [FOLDER]`

It is built by the command, and then read from its files. Chromium opens each lesson from a plain file server.
"""

import base64
import subprocess
import sys
import tempfile
import zlib
from pathlib import Path

import psutil

from benchmarks.common import at_most, report
from explorer.lessons.catalogue import course
from explorer.lessons.walk import play
from explorer.ui.lessons.challenge import is_solved
from tests.browser.file_server import serving_files
from tests.browser.harness import Tab, chromium
from tests.helpers import Receiver, offline_content


def _build(site: Path) -> None:
    subprocess.run([sys.executable, "-m", "explorer", "course", "--out", str(site)], check=True)
    times, files = psutil.Process().cpu_times(), [path for path in site.rglob("*") if path.is_file()]
    at_most("Building the course, processor time", times.children_user + times.children_system, 300, "s")
    report("The site", f"{sum(path.stat().st_size for path in files) / 1e6:.0f} MB in {len(files):,} files")


def _challenges(site: Path, name: str) -> None:
    receiver = Receiver()
    content = offline_content((site / f"lesson-{name}.html").read_bytes(), receiver)

    def loaded(value: dict) -> dict:
        if "file" not in value:
            return value
        if "files" in content:
            return content["files"][value["file"]][value["item"]]
        text = (site / content["folder"] / value["file"]).read_text().split('"')[1]
        return receiver.unpack(zlib.decompress(base64.b64decode(text)))[value["item"]]

    for played, page in zip(play(course()[name]), content["stops"], strict=True):
        if played.stop.challenge:
            reels = [loaded(reel) for reel in loaded(page)["sliders"]["reels"].values()]
            solving = sum("attempt" in reel and reel["attempt"]["result"] == "solved" for reel in reels)
            at_start = is_solved(played.stop, played.moment.run.advance())
            measured = f"{solving} of {len(reels) + 1} positions solve it" + ", its start too" * at_start
            report(
                f"{name}, {played.stop.title}", measured, "≥ 1, not its start", solving > 0 and not at_start
            )


def _pages(site: Path) -> None:
    """What the first page costs, and that every page opens."""
    with serving_files(site) as server, chromium() as browser:
        for name, lesson in course().items():
            server.sent.clear()
            tab = Tab(browser.new_context(), server.url)
            tab.page.goto(f"{server.url}/lesson-{name}.html")
            tab.shown(".transport[data-painted]").wait_for()
            tab.page.wait_for_load_state("networkidle")
            at_most(f"{name}, first page", sum(path.stat().st_size for path in server.sent) / 1e6, 2, "MB")
            for index in range(1, len(lesson.stops)):
                epoch = tab.shown(".transport").get_attribute("data-epoch")
                tab.press("Next page").shown(f'.stop[data-key="{index}"]').wait_for()
                tab.shown(f'.transport:not([data-epoch="{epoch}"])').wait_for()
            report(f"{name}, errors in the browser", "; ".join(tab.faults) or "none", "none", not tab.faults)
            tab.page.close()


def main(kept: str = "") -> None:
    with tempfile.TemporaryDirectory() as folder:
        site = Path(kept or folder)
        _build(site)
        for name in course():
            _challenges(site, name)
        _pages(site)


if __name__ == "__main__":
    main(*sys.argv[1:])
