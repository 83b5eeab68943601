import math

import numpy as np
import pytest
from scipy import stats

from dxtrial_validation.frame import Mean, Rate, Span, Tolerance, compare, rounding
from dxtrial_validation.frame.rules import CRITICAL, POOLED_CRITICAL, TAIL, judge, pooled_score


def status(*arguments, **options):
    return compare("id", "quantity", *arguments, **options).status


@pytest.mark.parametrize(
    ("printed", "interval"),
    [
        ("598", (597.5, 598.5)),
        ("0.80", (0.795, 0.805)),
        ("-2.2937", (-2.29375, -2.29365)),
        ("1.2e-5", (1.15e-5, 1.25e-5)),
    ],
)
def test_rounding_is_half_a_unit_of_the_last_digit(printed, interval):
    assert rounding(printed) == interval


def test_a_printed_number_is_missed_by_what_rounds_to_another():
    assert status(-2.29374, "-2.2937") == "reproduced"
    assert status(-2.293768, "-2.2937") == "failed"
    assert status(599, "598") == "failed"


def test_rounded_inputs_excuse_only_what_they_can_explain():
    assert status(Span(0.0772, 0.0763, 0.0781), "0.0770") == "reproduced"
    assert status(Span(0.0772, 0.0771, 0.0781), "0.0770") == "failed"


@pytest.mark.parametrize(
    ("events", "theirs", "ours"), [(0, 1000, 60), (3, 1000, 100), (69, 1000, 400), (500, 500, 80)]
)
def test_two_simulated_rates_are_compared_by_fishers_exact_test(events, theirs, ours):
    for count in range(ours + 1):
        law = stats.hypergeom(theirs + ours, events + count, ours)
        accepted = min(law.cdf(count), law.sf(count - 1)) > TAIL
        assert judge(Rate(count / ours, ours), (events / theirs,) * 2, theirs).passed == accepted


@pytest.mark.parametrize("rate", [0.0, 0.002, 0.5, 0.999])
def test_a_rate_against_an_exact_one_is_a_binomial_test(rate):
    law = stats.binom(200, rate)
    for count in range(201):
        accepted = min(law.cdf(count), law.sf(count - 1)) > TAIL
        assert judge(Rate(count / 200, 200), (rate, rate), None).passed == accepted
        assert judge(Rate(rate, None), (count / 200,) * 2, 200).passed == accepted


@pytest.mark.parametrize("printed", ["397", "-3.0"])
def test_a_rate_fails_against_what_is_no_proportion(printed):
    assert status(Rate(0.5, 600, 1000, scale=100), printed) == "failed"


def test_a_mean_is_allowed_the_error_of_both_simulations():
    reach = 0.5 + CRITICAL * math.hypot(100 / 20, 100 / 30)
    assert status(Mean(385 + reach - 0.01, 100, 400, 900), "385") == "reproduced"
    assert status(Mean(385 + reach + 0.01, 100, 400, 900), "385") == "failed"


@pytest.mark.parametrize("rate", [0.002, 0.05, 0.8])
def test_scores_of_a_right_rate_are_centred_and_no_wider_than_normal(rate):
    rng = np.random.default_rng(1)
    pairs = zip(rng.binomial(100, rate, 1000) / 100, rng.binomial(1000, rate, 1000) / 1000, strict=True)
    scores = [judge(Rate(ours, 100), (theirs, theirs), 1000).score for ours, theirs in pairs]
    assert abs(np.mean(scores)) < 0.12
    assert np.std(scores) < 1.07


def test_pooling_finds_a_small_common_shift_and_counts_shared_replicates_once():
    assert pooled_score((str(cell), 1.0) for cell in range(36))[0] > POOLED_CRITICAL
    assert pooled_score((str(cell % 4), 1.0) for cell in range(36)) == (2.0, 4)


@pytest.mark.parametrize(
    ("computed", "expected"),
    [
        (math.nan, 1.0),
        (math.nan, math.nan),
        (None, 1.0),
        (1.0, None),
        (9.9, math.inf),
        (-math.inf, math.inf),
        ([1.0], [1.0, 1.0]),
        ([], []),
        ([1, 2 + 1e-9], [1, 2]),
    ],
)
def test_what_is_absent_or_off_fails(computed, expected):
    assert status(computed, expected, Tolerance.BOUNDARY) == "failed"


@pytest.mark.parametrize(
    "value",
    [
        math.nan,
        Rate(math.nan, 10),
        Rate(math.nan, None, 10),
        Mean(math.nan, 1, 10),
        Mean(0.5, math.nan, 10),
        Mean(9, math.inf, 10),
    ],
)
def test_a_value_that_is_no_number_fails(value):
    assert status(value, "0.5") == "failed"


def test_absent_and_infinite_values_equal_themselves():
    assert status([None, math.inf, 2 + 1e-11], [None, math.inf, 2], Tolerance.BOUNDARY) == "reproduced"


def test_a_relative_tolerance_sees_small_numbers():
    assert status(2e-23, 1e-23, Tolerance.QUADRATURE) == "reproduced"
    assert status(2e-23, 1e-23, Tolerance.QUADRATURE, relative=True) == "failed"


def test_a_deviation_is_still_held_to_the_right_value():
    peer = {"printed": 2.0211, "reason": "mpmath is right."}
    assert status(2.0120793, 2.0120793, Tolerance.BOUNDARY, **peer) == "deviation"
    assert status(2.0211, 2.0120793, Tolerance.BOUNDARY, **peer) == "failed"


def test_numbers_are_never_compared_without_a_rule():
    with pytest.raises(ValueError, match="needs a tolerance"):
        status(1.0, 1.0)
