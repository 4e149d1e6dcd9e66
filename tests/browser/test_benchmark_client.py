"""The class benchmarks speak the page's protocol without a browser, so they must follow its changes."""

import asyncio

from benchmarks import classroom


def test_the_benchmarks_tab_steps_and_reads_its_own_run(server):
    async def attend():
        tab = await classroom.open_tab(server, 0)
        await tab.step()
        tab.close()
        return tab

    tab = asyncio.run(attend())
    assert (tab.position["step"], tab.messages) == (2, [])
    assert [classroom.shows_another_run(index, tab) for index in (0, 1)] == [False, True]
