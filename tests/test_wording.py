import math

import pytest

from optistrat import wording
from optistrat.wording import apart, figure, given, listed, number, percent, share, significant, with_error


@pytest.mark.parametrize("show", [number, figure, given, significant, lambda value: with_error(value, 0.0)])
def test_a_small_number_reads_the_same_everywhere(show):
    assert show(0.00012) == "0.00012"
    assert show(math.nan) == show(math.inf) == "n/a"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (number(1234.5678), "1,234.57"),
        (number(123456.7), "123,457"),
        (number(0.0005), "0.0005"),
        (number(0.1, 1), "0.1"),
        (number(0.004, 0), "0.004"),
        (number(-0.0), "0.0000"),
        (number(2.5e15), "2.5e+15"),
        (figure(-1.5, 2), "−1.50"),
        (figure(1.5, 2, signed=True), "+1.50"),
        (figure(3e-12), "3e−12"),
        (significant(14_049_000), "14,000,000"),
        (significant(999.9), "1,000"),
        (given(1234567.0), "1,234,567"),
        (given(0.8713), "0.8713"),
        (share(0.999999), "0.9999"),
        (share(1.0), "1.0000"),
        (percent(0.87163, 2), "87.16%"),
        (percent(0.9999), "99.9%"),
        (percent(0.999998, 2), ">99.99%"),
        (percent(1e-7), "<0.01%"),
        (with_error(1234.5, 45.2), "1,234 ± 45"),
        (listed("abc"), "a, b and c"),
        (listed("abcde", 3), "a, b and 3 more"),
        (listed("ab", joint="or"), "a or b"),
        (listed([]), ""),
    ],
)
def test_how_it_reads(text, expected):
    assert text == expected


def test_a_value_never_looks_equal_to_the_limit_that_it_misses():
    assert apart([0.871299, 0.8713]) == ["0.871299", "0.871300"]
    assert wording.decimals_of("1.2e−07") == 8
