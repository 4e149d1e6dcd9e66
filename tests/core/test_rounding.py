import pytest

from explorer.core.rounding import number, with_error, within_range
from explorer.core.variable import Variable


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (with_error(-1.3157, 0.12), "−1.32 ± 0.12"),
        (with_error(float("inf"), 0.12), "–"),
        (number(99.7, 2), "100"),
        (number(-0.0), "0"),
        (within_range(Variable("x", -10, 10), 2.168e-16), "0"),
        (within_range(Variable("x", 0, 1e-15), 2.168e-16), "2.168e−16"),
    ],
)
def test_a_number_has_only_meaningful_digits(text, expected):
    assert text == expected
