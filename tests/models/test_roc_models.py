"""Generating models and their exact variances. The validation suite holds them to mpmath."""

import math

import numpy as np
import pytest
from scipy import stats

from dxtrial.accuracy.measure import Measure
from dxtrial.accuracy.roc import Estimator
from dxtrial.core.errors import InfeasibleError
from dxtrial.models.hanley_mcneil import auc_variances, hanley_mcneil
from dxtrial.models.roc_asymptotics import estimator_variances
from dxtrial.models.roc_models import Biexponential, Binormal, Pilot, Unpaired

AUC = Measure.auc()
MIXED = Measure(ranges=((0, 0.29, 3.0), (0.1, 0.5, 0.5)), points=((0.2, 0.3),))
NORMAL = Binormal((11, 1), (10, 0), (1, 1.5), (1.5, 1), 0.7, -0.3)
GUMBEL = Biexponential((1, 3), (3, 4), 0.25)


def pair(variances):
    return [variances.cases, variances.controls]


def sample(model, cases, controls):
    rng = np.random.default_rng(1)
    return model.draw(rng, 1, cases, cases=True)[0].T, model.draw(rng, 1, controls, cases=False)[0].T


@pytest.mark.parametrize("family", [Binormal, Biexponential])
@pytest.mark.parametrize("measure", [AUC, Measure.partial_auc(0.1, 0.2), Measure.sensitivity(0.01), MIXED])
def test_a_model_is_solved_for_any_accuracy(family, measure):
    for share in 0.001, 0.4, 0.9999:
        target = share * measure.maximum
        assert family.with_accuracy(measure, [target]).values(measure) == pytest.approx([target], rel=1e-9)


def test_solved_parameters_in_closed_form():
    model = Binormal.with_accuracy(AUC, [0.8, 0.7], sd_ratio=[1, 2])
    assert model.case_means == pytest.approx(stats.norm.ppf([0.8, 0.7]) * np.sqrt([2, 5]))
    assert Biexponential.with_accuracy(AUC, [0.8]).case_rates == pytest.approx([0.25])


@pytest.mark.parametrize("rho", [-1, -0.4, 0, 0.5, 0.999])
def test_useless_markers_have_the_variance_of_spearmans_correlation(rho):
    expected = (1 - 6 / math.pi * math.asin(rho / 2)) / 6
    model = Binormal((0, 0), (0, 0), (1, 1), (1, 1), rho, rho)
    assert pair(model.variances(AUC)) == pytest.approx([expected] * 2, rel=1e-9)


def test_a_sensitivity_has_two_binomial_variances():
    threshold = stats.norm.isf(0.1)
    sensitivity = stats.norm.sf(threshold, 2, 1.5)
    slope = stats.norm.pdf(threshold, 2, 1.5) / stats.norm.pdf(threshold)
    found = Binormal((2,), (0,), (1.5,), (1,)).variances(Measure.sensitivity(0.1))
    assert pair(found) == pytest.approx([sensitivity * (1 - sensitivity), slope**2 * 0.09], rel=1e-9)


@pytest.mark.parametrize("auc", [0.02, 0.5, 0.8, 0.975, 0.999])
def test_hanley_and_mcneils_variance_is_exact_for_exponential_scores(auc):
    printed = [2 * auc**2 / (1 + auc) - auc**2, auc / (2 - auc) - auc**2]
    assert pair(auc_variances(auc)) == pytest.approx(printed, rel=1e-8)
    assert pair(Biexponential.with_accuracy(AUC, [auc]).variances(AUC)) == pytest.approx(printed, rel=1e-8)


def test_the_two_papers_differ_in_the_null_variance_only():
    def per_case(auc):
        return 2 * auc / (2 - auc) + 2 * auc**2 / (1 + auc) - 3 * auc**2

    alternative = per_case(0.7) + per_case(0.8) - math.sqrt(per_case(0.7) * per_case(0.8))
    for null, auc in ("mean", 0.75), ("first", 0.7):
        found = hanley_mcneil([0.7, 0.8], correlation=0.5, cases_per_control=2, null=null)
        assert found == pytest.approx((per_case(auc), alternative))


def test_identical_markers_have_no_variance():
    assert pair(Binormal((1, 7), (0, 4), (1, 3), (1, 3), 1, 1).variances(MIXED)) == [0, 0]


@pytest.mark.parametrize(
    ("model", "method"),
    [
        (NORMAL, "nonparametric"),
        (NORMAL, "binormal"),
        (GUMBEL, "nonparametric"),
        (GUMBEL, "proportional_hazards"),
    ],
)
def test_a_large_sample_has_the_models_accuracy_and_variances(model, method):
    estimator = Estimator(MIXED, method)
    fit = estimator.estimate(*sample(model, 40_000, 80_000))
    assert abs(fit.value - model.effect(MIXED)) < 4 * fit.standard_error
    assert pair(fit.variances) == pytest.approx(
        pair(estimator_variances(model, estimator, cases_per_control=0.5)), rel=0.04
    )


def test_an_estimator_has_no_exact_variance_under_another_model():
    lognormal = Binormal.with_accuracy(AUC, [0.8], lognormal=True)
    for model, method in (
        (NORMAL, "proportional_hazards"),
        (GUMBEL, "binormal"),
        (lognormal, "binormal"),
        (Unpaired(NORMAL.marker(0), lognormal), "binormal"),
    ):
        assert estimator_variances(model, Estimator(AUC, method), cases_per_control=1) is None


def test_normal_and_lognormal_scores_have_their_moments():
    cases, controls = sample(NORMAL, 100_000, 100_000)
    for scores, expected in (cases, [11, 1, 1, 1.5, 0.7]), (controls, [10, 0, 1.5, 1, -0.3]):
        found = [*scores.mean(axis=0), *scores.std(axis=0), np.corrcoef(scores.T)[0, 1]]
        assert found == pytest.approx(expected, abs=0.02)
    plain, logged = (
        sample(Binormal.with_accuracy(AUC, [0.8], lognormal=flag), 5, 5) for flag in (False, True)
    )
    np.testing.assert_allclose(np.exp(plain), logged)


@pytest.mark.parametrize("rho", [-0.25, 0, 0.25])
def test_exponential_scores_have_gumbels_distribution(rho):
    scores, _ = sample(Biexponential((1, 3), (3, 4), rho), 200_000, 1)
    for point in (0.3, 0.4), (0.7, 0.2), (2.0, 0.1):
        h1, h2 = 1 - np.exp(-np.multiply(point, (1, 3)))
        expected = h1 * h2 * (1 + 4 * rho * (1 - h1) * (1 - h2))
        assert (scores <= point).all(axis=1).mean() == pytest.approx(expected, abs=0.004)


def test_unpaired_arms_each_have_half_the_subjects():
    arms = NORMAL.marker(0), GUMBEL.marker(1)
    expected = sum(arm.variances(AUC).at(30, 50) for arm in arms)
    assert Unpaired(*arms).variances(AUC).at(60, 100) == pytest.approx(expected)
    assert Unpaired(*arms).effect(AUC) == pytest.approx(stats.norm.cdf(3.25**-0.5) - 4 / 7)


def test_a_pilot_is_resampled_by_whole_subjects():
    pilot = Pilot(*sample(NORMAL, 6, 9))
    for drawn, pool in zip(sample(pilot, 200, 200), (pilot.cases, pilot.controls), strict=True):
        assert {*map(tuple, drawn)} == {*map(tuple, pool)}


@pytest.mark.parametrize("digits", [0, 6])
def test_an_exchangeable_pilot_has_equally_accurate_markers(digits):
    pilot = Pilot(*(group.round(digits) for group in sample(GUMBEL, 60, 80)))
    first, second = pilot.exchangeable().values(MIXED)
    assert first == second
    assert min(pilot.values(MIXED)) < first < max(pilot.values(MIXED))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Binormal.with_accuracy(Measure.partial_auc(0, 0.2), [0.8]), "not normalised"),
        (lambda: Binormal.with_accuracy(AUC, [0.8], sd_ratio=0), "positive"),
        (lambda: Binormal.with_accuracy(AUC, [0.8, 0.7], correlation=1.2), "from -1 to 1"),
        (lambda: Biexponential((1, 2), (2, 4), 0.3), "from -0.25 to 0.25"),
        (lambda: Biexponential((1, 2), (2,)), "each of its one or two markers"),
        (lambda: Unpaired(NORMAL, GUMBEL), "exactly one marker"),
        (lambda: auc_variances(1), "strictly between"),
        (lambda: hanley_mcneil([0.7, 0.8], correlation=1, cases_per_control=1), "below 1"),
    ],
)
def test_impossible_models_are_refused(make, message):
    with pytest.raises(InfeasibleError, match=message):
        make()
