"""The small helpers that every kind uses."""

import mpmath
import numpy as np
import pytest

from dxtrial.core.arrays import round_up, round_up_each
from dxtrial.core.normal import normal_p_value
from dxtrial.core.words import listing, percent


@pytest.mark.parametrize("z", [-12, -1.5, 0, 1.5, 12])
def test_p_values_keep_their_digits_in_the_far_tail(z):
    assert normal_p_value(z, sides=1) == pytest.approx(float(mpmath.ncdf(-z)), rel=1e-12, abs=0)
    assert normal_p_value(z, sides=2) == pytest.approx(float(2 * mpmath.ncdf(-abs(z))), rel=1e-12, abs=0)


def test_no_statistic_is_no_evidence():
    assert normal_p_value(None, sides=1) == 1


def test_arrays_round_as_single_sizes_do():
    sizes = [46.000000000000007, 46.001, 0.2]
    assert round_up_each(np.array(sizes)).tolist() == [round_up(size) for size in sizes] == [46, 47, 1]


def test_a_percentage_short_of_all_never_reads_as_100():
    assert [percent(0.95), percent(0.99975), percent(0.974679, digits=4)] == ["95%", "99.975%", "97.47%"]
    assert percent(1 - 1e-8, digits=4) == "99.999999%"


def test_a_list_in_words():
    assert listing("abab") == "a or b"
    assert listing("aab", "and", repeats=True) == "a, a and b"
    assert listing("abcd", most=2) == "a, b and 2 more"
