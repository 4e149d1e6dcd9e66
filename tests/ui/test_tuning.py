import asyncio
from collections import deque
from types import SimpleNamespace

import pytest

from explorer.core.run import Run
from explorer.ui.app import App
from explorer.ui.forms.controls import CROWDED_PACE
from explorer.ui.server import load
from tests.helpers import fingerprint, new_run


def drive(script, **keys):
    """A page without a browser, which reports every picture as painted at once."""

    async def tab():
        query = keys if "method" in keys else {"method": "aims", "set.samples": 60} | keys
        app = App({key: [str(value)] for key, value in query.items()})
        player = app.explore.stage.player
        player._painted.clear = player._painted.set

        async def settled():
            while waiting := [task for task in app.tab._tasks if not task.done()]:
                await asyncio.wait(waiting)

        app._on_ready("")
        await settled()
        await script(
            app.explore,
            lambda name, value, held=False: app.explore.controls.knobs[name].turn(value, held),
            settled,
        )
        assert app.tab.messages.content == ""

    asyncio.run(tab())


def test_the_newest_value_wins_and_nothing_queues(monkeypatch):
    computed, advance = [], Run.advance

    def counting(run, *arguments, **keywords):
        computed.append(run.settings_after(0)["ess_share"])
        return advance(run, *arguments, **keywords)

    async def script(page, turn, settled):
        monkeypatch.setattr(Run, "advance", counting)
        turn("ess_share", 0.51, held=True)
        await asyncio.sleep(0)
        for notch in range(52, 80):
            turn("ess_share", notch / 100, held=True)
        await settled()
        assert computed == [0.51, 0.79]
        turn("ess_share", 0.3)
        await settled()
        assert (len(page.tree.runs), page.tree.step, page.stage.moment.ghost) == (2, 4, page.tree.runs[0])
        fresh = new_run("aims", "center", samples=60, ess_share=0.3).advance(through=4)
        assert fingerprint(page.tree.run.frames()) == fingerprint(fresh.frames())

    drive(script, step=4)


def test_a_trial_that_ends_early_does_not_shorten_the_next():
    async def script(page, turn, settled):
        turn("max_levels", 1)
        await settled()
        assert page.tree.step < 7
        turn("max_levels", 30)
        await settled()
        assert page.tree.step == 7

    drive(script, step=7)


def test_a_kept_trial_stays_and_a_fork_takes_a_trials_place():
    async def script(page, turn, settled):
        turn("ess_share", 0.3)
        await settled()
        page.tuner.actions["keep"]("")
        turn("stop_share", 0.2)
        await settled()
        assert page.tree.parents == [-1, 0, 1]
        page.tuner.fork()
        assert [page.tree.label(index) for index in (1, 2)] == [
            "B: ess_share = 0.3 from step 0",
            "C: stop_share = 0.2 from step 3",
        ]
        page.restart(seed=5)
        await settled()
        assert (page.tuner.values["ess_share"], page.tree.step) == (0.3, 3)

    drive(script, step=3)


def test_on_a_crowded_server_a_drag_runs_only_when_it_is_let_go(monkeypatch):
    async def script(page, turn, settled):
        monkeypatch.setattr(load, "is_crowded", lambda: True)
        turn("ess_share", 0.6, held=True)
        await settled()
        assert len(page.tree.runs) == 1
        assert 'value="0.6"' in page.controls.layout.content
        assert f'data-pace="{CROWDED_PACE}"' in page.controls.layout.content
        assert page.tuner.notice() == ""  # it must not ask, as it would for a slow model
        turn("ess_share", 0.6)
        await settled()
        assert (page.tree.run.settings_after(0)["ess_share"], page.tree.step) == (0.6, 4)

    drive(script, step=4)


@pytest.mark.parametrize(("tabs", "share", "crowded"), [(10, 0.9, True), (10, 0.2, False), (2, 1.0, False)])
def test_a_crowd_is_many_tabs_on_a_busy_processor(monkeypatch, tabs, share, crowded):
    now = 0.0
    monkeypatch.setattr(
        load, "time", SimpleNamespace(monotonic=lambda: now, process_time=lambda: share * now)
    )
    monkeypatch.setattr(load, "_pictures", deque())
    for picture in range(100):
        now += 0.1
        load.note_picture(picture % tabs)
    assert load.is_crowded() == crowded
    now += 2 * load.MEMORY
    assert not load.is_crowded()
