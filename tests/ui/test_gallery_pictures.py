import pytest

from explorer.methods.registry import METHODS
from explorer.problems.catalogue import CATALOGUE
from explorer.render.palette import THEMES
from explorer.scenes.scene import scene_of
from explorer.ui.pages.gallery_pictures import FOLDER, STARTS, file_name, picture
from scripts.gallery import SHOWN, moment_of

DRAWN = {"ellipses": "subset", "cells": "kept cells", "levels": "last level", "kriging": "next"}


def test_every_method_problem_and_start_has_a_small_picture_and_no_other_is_shipped():
    names = {"method": SHOWN, "problem": CATALOGUE, "start": [start.name for start in STARTS]}
    wanted = [(kind, name, theme) for kind in names for name in names[kind] for theme in THEMES]
    assert set(SHOWN) == set(METHODS)
    assert {path.name for path in FOLDER.iterdir()} == {file_name(*each) for each in wanted}
    assert all(picture(*each).startswith("data:image/webp") for each in wanted)
    assert sum(path.stat().st_size for path in FOLDER.iterdir()) < 800_000


@pytest.mark.parametrize("start", [each for each in STARTS if each.name in DRAWN], ids=lambda each: each.name)
def test_a_start_opens_on_its_drawing(start):
    labels = [mark.label for plot in scene_of(moment_of(start)).main for mark in plot.legend()]
    assert any(label.startswith(DRAWN[start.name]) for label in labels), labels
