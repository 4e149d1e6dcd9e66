from io import BytesIO

from PIL import Image, ImageSequence

from explorer.export.films import export_film
from explorer.render import film_gif
from explorer.scenes.moment import Moment
from tests.helpers import new_run


def different_pictures(content):
    return len(
        {each.convert("RGB").tobytes() for each in ImageSequence.Iterator(Image.open(BytesIO(content)))}
    )


def test_an_earthquake_becomes_a_gif(monkeypatch):
    monkeypatch.setattr(film_gif, "MOST_PICTURES", 3)
    assert different_pictures(export_film(Moment(new_run("spsa", "isolator-d1"), 0), "model", "dark")) == 4
