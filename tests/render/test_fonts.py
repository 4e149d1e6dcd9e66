import re

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

from explorer.export.formats import export
from explorer.problems.own import formula_problem
from explorer.render import fonts
from explorer.scenes.moment import Moment
from tests.helpers import named_problem, new_run

JAPANESE, DEVANAGARI = "梁の幅", "लंबाई"


def write_font(path, family, letters):
    """Each letter is a triangle."""
    pen, names = TTGlyphPen(None), [".notdef", *(f"u{ord(letter):04X}" for letter in letters)]
    pen.moveTo((0, 0)), pen.lineTo((400, 800)), pen.lineTo((800, 0)), pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap(dict(zip(map(ord, letters), names[1:], strict=True)))
    builder.setupGlyf(dict.fromkeys(names, pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys(names, (900, 0)))
    builder.setupHorizontalHeader(ascent=900, descent=-100)
    builder.setupNameTable({"familyName": family, "styleName": "Regular", "psName": family})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """The system's fonts: one for Japanese, and a broken one."""
    (tmp_path / "broken.ttf").write_bytes(b"not a font")
    paths = [write_font(tmp_path / "a.ttf", "Triangles", JAPANESE), str(tmp_path / "broken.ttf")]
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", list(font_manager.fontManager.ttflist))
    fonts.system_fonts_for.cache_clear()
    yield
    fonts.system_fonts_for.cache_clear()


def pdf_of(name):
    return export(Moment(new_run("pso", formula_problem(named_problem(name))).advance(through=1), 1), "pdf")


def test_a_name_is_written_in_a_system_font_that_has_it(installed, monkeypatch):
    monkeypatch.setattr("explorer.render.sheet.missing_note", lambda missing: pytest.fail(missing))
    embedded = b" ".join(re.findall(rb"/BaseFont /(\S+)", pdf_of(JAPANESE)))
    assert b"Triangles" in embedded and b"LastResort" not in embedded


def test_a_figure_says_when_no_font_fits(installed, monkeypatch):
    notes = []

    def noted(missing):
        notes.append(fonts.missing_note(missing))
        return notes[-1]

    monkeypatch.setattr("explorer.render.sheet.missing_note", noted)
    assert pdf_of(DEVANAGARI).startswith(b"%PDF")
    assert len(notes) == 1 and "No installed font has some letters (DEVANAGARI)" in notes[0]
