import math

import numpy as np
import pytest
from scipy import stats

from dxtrial.accuracy import proportions
from dxtrial_validation.references import binary as reference

COUNTS = [(0, 1), (1, 1), (0, 12), (12, 12), (5, 17), (44, 51), (168, 169), (400_000, 1_000_000)]


@pytest.mark.parametrize(("successes", "size"), COUNTS)
@pytest.mark.parametrize("tail", [0.025, 0.0005])
def test_intervals_are_scipys(successes, size, tail):
    peer = stats.binomtest(successes, size)
    for interval, method in ((proportions.wilson_interval, "wilson"), (proportions.exact_interval, "exact")):
        expected = tuple(peer.proportion_ci(1 - 2 * tail, method))
        assert interval(successes, size, tail=tail) == pytest.approx(expected, abs=1e-10)


def test_intervals_reach_zero_and_one_exactly():
    for interval in (proportions.wilson_interval, proportions.exact_interval):
        assert interval(0, 7, tail=0.025)[0] == 0
        assert interval(7, 7, tail=0.025)[1] == 1


@pytest.mark.parametrize("rate", [0.01, 0.75, 1.0])
def test_tails_and_masses_are_binomial_beyond_both_ends(rate):
    counts = np.arange(23)
    assert proportions.upper_tail(counts, 20, rate) == pytest.approx(stats.binom.sf(counts - 1, 20, rate))
    assert np.exp(proportions.log_binomial(counts, 20, rate)) == pytest.approx(
        stats.binom.pmf(counts, 20, rate)
    )


@pytest.mark.parametrize(("rate", "level"), [(0.75, 0.0253), (0.02, 0.05), (0.99, 1e-4), (0.5, 0.4)])
def test_the_critical_count_is_the_fewest_that_holds_the_level(rate, level):
    sizes = np.arange(400)
    needed = proportions.critical_count(sizes, rate, level=level)
    assert (stats.binom.sf(needed - 1, sizes, rate) <= level).all()
    assert (stats.binom.sf(needed - 2, sizes, rate) > level).all()


@pytest.mark.parametrize("setting", [(1, 30, 0.75), (22, 30, 0.75), (30, 30, 0.75), (1990, 2000, 0.5)])
def test_the_exact_deviate_is_mpmaths_even_where_the_p_value_underflows(setting):
    assert proportions.exact_z(*setting) == pytest.approx(reference.binomial_tail_z(*setting), rel=1e-9)


def test_no_success_has_no_finite_deviate():
    assert proportions.exact_z(0, 30, 0.75) == -math.inf


@pytest.mark.parametrize(("first", "second"), [((36, 40), (16, 80)), ((1, 9), (8, 8)), ((3, 900), (1, 4))])
def test_koopmans_limits_are_where_the_score_reaches_its_critical_value(first, second):
    limits = proportions.likelihood_ratio_interval(first, second, tail=0.025)
    scores = [reference.independent_ratio_score(first, second, limit) for limit in limits]
    assert scores == pytest.approx(stats.norm.isf([0.025, 0.975]))


def test_koopmans_interval_with_empty_cells():
    def interval(first, second):
        return proportions.likelihood_ratio_interval(first, second, tail=0.025)

    squared = stats.norm.isf(0.025) ** 2
    assert interval((10, 10), (5, 5)) == pytest.approx((10 / (10 + squared), (5 + squared) / 5))
    assert interval((0, 10), (0, 5)) == (0, math.inf)
    lower, upper = interval((4, 10), (0, 5))
    assert upper == math.inf
    assert interval((0, 5), (4, 10)) == pytest.approx((0, 1 / lower))
