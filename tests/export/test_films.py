from io import BytesIO

import pytest
from PIL import Image, ImageSequence

from explorer.errors import InputError
from explorer.export.films import export_film
from explorer.render import film_gif
from explorer.scenes.moment import Moment
from explorer.scenes.slow_motion import slow_motion_film
from tests.helpers import new_run


def different_pictures(content):
    return len(
        {each.convert("RGB").tobytes() for each in ImageSequence.Iterator(Image.open(BytesIO(content)))}
    )


@pytest.mark.slow
def test_a_slow_motion_becomes_one_picture_an_event():
    run = new_run("spsa", "branin")
    run.advance(through=2)
    moment = Moment(run, 2)
    assert different_pictures(export_film(moment, "slow-motion")) == len(slow_motion_film(moment).holds) > 2
    with pytest.raises(InputError, match=r"Step 0 .* no single events"):
        export_film(Moment(run, 0), "slow-motion")


@pytest.mark.slow
def test_an_earthquake_becomes_a_gif(monkeypatch):
    monkeypatch.setattr(film_gif, "MOST_PICTURES", 3)
    assert different_pictures(export_film(Moment(new_run("spsa", "isolator-d1"), 0), "model", "dark")) == 4
