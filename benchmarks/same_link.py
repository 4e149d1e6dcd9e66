"""A class opens the lecturer's link to the isolated building within ten seconds. TABS is its size.

It uses only what the last release's benchmarks had too, so that it can be run there as well.
"""

import asyncio
import os
import time

import psutil

from benchmarks.common import report
from benchmarks.student import Student
from tests.browser.harness import serving

LINK, SPREAD, PATIENCE = "lesson=sso&stop=6", 10, 100  # seconds


class Reader(Student):
    async def at(self, step: int) -> None:
        """Until the lesson's run is in the address, or the server has refused."""
        while not (self.messages or "isolator" in self.address):
            await asyncio.sleep(0.2)


async def _rush(server, count: int) -> None:
    async def arrive(index: int) -> Reader:
        await asyncio.sleep(SPREAD * index / count)
        return await asyncio.wait_for(Reader().open(server.url, LINK), PATIENCE)

    process, start = psutil.Process(server.process.pid), time.monotonic()
    before = sum(process.cpu_times()[:2])
    tabs = await asyncio.gather(*map(arrive, range(count)), return_exceptions=True)
    answered = [tab for tab in tabs if isinstance(tab, Reader)]
    refused = sum(bool(tab.messages) for tab in answered)
    report(
        f"{count} tabs: refused, and still waiting after {PATIENCE} s",
        f"{refused} and {count - len(answered)}",
    )
    report("time until the last", f"{time.monotonic() - start:.0f} s")
    report("the server's processor time", f"{sum(process.cpu_times()[:2]) - before:.0f} s")
    computed = [
        line.partition("Computed")[2] for line in server.log.read_text().splitlines() if "Computed" in line
    ]
    report("steps computed, and different ones among them", f"{len(computed)} and {len(set(computed))}")


if __name__ == "__main__":
    with serving("--", "--log-level=debug") as started:
        while "The models are compiled" not in started.log.read_text():
            time.sleep(0.1)
        asyncio.run(_rush(started, int(os.environ.get("TABS", 100))))
