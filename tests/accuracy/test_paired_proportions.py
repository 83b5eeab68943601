import itertools
import math

import numpy as np
import pytest
from scipy import stats

from dxtrial.accuracy import paired_proportions as paired
from dxtrial_validation.references import binary as reference

Z = stats.norm.isf(0.025)
SMALL = list(itertools.product((0, 1, 4, 30), repeat=3))


def test_the_wald_statistic_by_hand():
    estimate, error = paired.log_ratio(96, 9, 4)
    assert estimate == pytest.approx(math.log(1.05))
    assert error == pytest.approx(math.sqrt(13 / 10_500))
    assert paired.ratio_z(96, 9, 4, 0.9, "wald") == pytest.approx(math.log(1.05 / 0.9) / error)


@pytest.mark.parametrize("ratio", [0.5, 0.9, 1.3])
def test_the_score_statistic_is_raos_for_every_pattern_of_zeros(ratio):
    tables = [table for table in itertools.product((0, 7), (0, 3), (0, 5)) if any(table)]
    expected = [reference.ratio_score([*table, 2], ratio) for table in tables]
    assert paired.ratio_z(*np.transpose(tables), ratio, "score") == pytest.approx(expected, rel=1e-10)


def test_the_score_test_of_equal_rates_is_mcnemars():
    assert paired.ratio_z(473, 29, 81, 1, "score") == pytest.approx((29 - 81) / math.sqrt(110))


@pytest.mark.parametrize("test", ["wald", "score"])
def test_a_ratio_is_rejected_just_when_it_lies_outside_the_interval(test):
    for a, b, c in SMALL:
        lower, upper = paired.ratio_interval(a, b, c, test, tail=0.025)
        for ratio in (0.05, 0.5, 0.9, 1, 1.2, 8):
            z = paired.ratio_z(a, b, c, ratio, test)
            assert (z >= Z, z <= -Z) == (ratio < lower, ratio > upper), (a, b, c, ratio)


@pytest.mark.parametrize("test", ["wald", "score"])
def test_swapping_the_tests_inverts_the_ratio(test):
    a, b, c = np.transpose(SMALL)
    swapped = -paired.ratio_z(a, c, b, 1 / 0.8, test)
    assert paired.ratio_z(a, b, c, 0.8, test) == pytest.approx(swapped, nan_ok=True)


@pytest.mark.parametrize("table", [(20, 0, 0), (0, 5, 0), (0, 0, 5), (0, 0, 0)])
def test_zero_cells_leave_the_wald_test_without_a_statistic(table):
    assert np.isnan(paired.ratio_z(*table, 0.9, "wald"))
    assert paired.ratio_interval(*table, "wald", tail=0.025) == (0, math.inf)


@pytest.mark.parametrize("table", [(10, 6, 2, 3), (40, 0, 3, 1), (5, 4, 0, 0), (12, 0, 0, 0)])
def test_tangos_limits_are_where_the_score_reaches_its_critical_value(table):
    limits = paired.difference_interval(table[1], table[2], sum(table), tail=0.025)
    assert [reference.difference_score(table, limit) for limit in limits] == pytest.approx([Z, -Z])


def test_tangos_interval_stays_within_its_range():
    assert paired.difference_interval(6, 0, 6, tail=0.025)[1] == 1
    assert paired.difference_interval(0, 6, 6, tail=0.025)[0] == -1


@pytest.mark.parametrize(("b", "c"), [(9, 4), (4, 9), (3, 3), (0, 6), (29, 183)])
def test_exact_mcnemar_is_the_sign_test(b, c):
    for sides, alternative in ((1, "greater"), (2, "two-sided")):
        expected = stats.binomtest(b, b + c, alternative=alternative).pvalue
        assert paired.exact_mcnemar(b, c, sides=sides) == pytest.approx(expected, rel=1e-10)


def test_exact_mcnemar_without_a_discordant_pair():
    assert paired.exact_mcnemar(0, 0, sides=1) == paired.exact_mcnemar(0, 0, sides=2) == 1
