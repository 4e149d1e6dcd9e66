import pytest

from explorer.errors import InputError
from explorer.render.framing import MOST_PIXELS, parse_size, parse_steps


@pytest.mark.parametrize(
    ("text", "inches"),
    [
        ("8x6cm", (8 / 2.54, 6 / 2.54, 300)),
        (" 8,5 cm × 6 CM ", (8.5 / 2.54, 6 / 2.54, 300)),
        ("89x60mm", (89 / 25.4, 60 / 25.4, 300)),
        ("3.5x2.5in", (3.5, 2.5, 300)),
        ("1920x1080px", (20, 11.25, 96)),
    ],
)
def test_a_size_is_read(text, inches):
    assert parse_size(text) == pytest.approx(inches)


def test_a_poster_has_a_lower_resolution():
    width, height, dpi = parse_size("118x84cm")
    assert 0.95 * MOST_PIXELS < width * height * dpi**2 <= MOST_PIXELS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((text, "such as 8x6cm") for text in ("8x6", "8cm", "8inx6cm", "-8x6cm", "nanx6cm", "8x6x2cm", "")),
        ("0x6cm", "from 2.54 to 127 cm"),
        ("9000x600px", "from 96 to 4800 px"),
    ],
)
def test_a_bad_size_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_size(text)


def test_steps_keep_their_order_and_come_once():
    assert parse_steps("9, 1 - 3 0;2,", 9) == (9, 1, 2, 3, 0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((text, "such as 1,4,9") for text in ("one", "1.5", "-1", "4-2", ",", "1,,x", "²")),
        ("1-999999999", "no step 999999999: so far the run has the steps 0 to 40"),
        ("1-25", "at most 24 steps, not 25"),
    ],
)
def test_bad_steps_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_steps(text, 40)
