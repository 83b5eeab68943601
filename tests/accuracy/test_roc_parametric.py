"""The binormal and proportional hazards estimators. The validation suite holds them to their peers."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from dxtrial.accuracy.measure import Measure
from dxtrial.accuracy.roc import Estimator
from dxtrial.accuracy.roc_families import BinormalCurve, PowerCurve
from dxtrial.core.errors import InfeasibleError

AUC = Measure.auc()
MIXED = Measure(ranges=((0, 0.29, 3.0), (0.1, 0.5, 0.5)), points=((0.2, 0.3),))
BINORMAL, HAZARDS = Estimator(MIXED, "binormal"), Estimator(MIXED, "proportional_hazards")


def normal(seed, size=200):
    """The normal scores of Tang, Emerson and Zhou's Table 1, whose AUCs are equal."""
    scores = np.random.default_rng(seed).multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], (2, size))
    return scores[0] * [1, 2**0.5] + [11, 1], scores[1] * [2**0.5, 1] + [10, 0]


def exponential(seed, size=200):
    scores = np.random.default_rng(seed).exponential(size=(2, size, 2))
    return scores[0] * [3, 2], scores[1]


def numbers(fit):
    return [fit.value, fit.variances.cases, fit.variances.controls]


@pytest.mark.parametrize(
    "curve",
    [BinormalCurve(*pair) for pair in ((1.2, 0.7), (0.0, 1.0), (-0.8, 2.5))]
    + [PowerCurve(0.3), PowerCurve(2.0)],
)
def test_a_curves_value_is_its_integral(curve):
    areas = sum(w * integrate.quad(curve.height, low, high, epsabs=1e-12)[0] for low, high, w in MIXED.ranges)
    assert curve.value(MIXED) == pytest.approx(areas + 0.3 * curve.height(0.2), abs=1e-9)
    assert curve.inverse().height(curve.height(0.3)) == pytest.approx(0.3)
    assert curve.slope(0.3) == pytest.approx((curve.height(0.3 + 1e-6) - curve.height(0.3 - 1e-6)) / 2e-6)


def test_the_binormal_auc_and_its_variance_in_closed_form():
    x, y = normal(1)[0][:40, 0], normal(1)[1][:, 0]
    vx, vy, m, n = x.var(ddof=1), y.var(ddof=1), len(x), len(y)
    d = (x.mean() - y.mean()) / (vx + vy) ** 0.5
    variance = (vx / m + vy / n) / (vx + vy) + d**2 * (vx**2 / (m - 1) + vy**2 / (n - 1)) / (
        2 * (vx + vy) ** 2
    )
    fit = Estimator(AUC, "binormal").estimate(x, y)
    assert [fit.value, fit.variance] == pytest.approx([stats.norm.cdf(d), stats.norm.pdf(d) ** 2 * variance])


def test_the_hazards_auc_maximises_the_partial_likelihood():
    x, y = (group[:30, 0] for group in exponential(2))
    times = np.concatenate([x, y])[:, None]
    cases, controls = (x >= times).sum(axis=1), (y >= times).sum(axis=1)
    ratio = optimize.brentq(lambda k: np.sum(k * cases / (k * cases + controls)) - len(x), 0.01, 10)
    assert Estimator(AUC, "proportional_hazards").estimate(x, y).value == pytest.approx(1 / (1 + ratio))


@pytest.mark.parametrize("estimator", [BINORMAL, HAZARDS])
def test_swapping_the_markers_flips_the_sign_and_row_order_does_not_matter(estimator):
    groups = [group.round(1) for group in normal(3, 40)]
    value, *variances = numbers(estimator.estimate(*groups))
    assert numbers(estimator.estimate(*(g[::-1, ::-1] for g in groups))) == pytest.approx(
        [-value, *variances]
    )


@pytest.mark.parametrize("estimator", [BINORMAL, Estimator(MIXED, slope="kernel")])
@pytest.mark.parametrize(("origin", "unit"), [(1e7, 1), (0, 1e-200), (0, 1e200)])
def test_the_unit_of_measurement_does_not_matter(estimator, origin, unit):
    groups = normal(4, 40)
    moved = estimator.estimate(*(group * [unit, 1] + [origin, 0] for group in groups))
    assert numbers(moved) == pytest.approx(numbers(estimator.estimate(*groups)))


def test_the_hazards_estimator_uses_ranks_only():
    groups = normal(5, 40)
    assert HAZARDS.estimate(*map(np.exp, groups)) == HAZARDS.estimate(*groups)


def test_censoring_at_the_top_of_an_assay_leaves_the_estimate_consistent():
    groups = exponential(6, 4000)
    fit = Estimator(AUC, "proportional_hazards").estimate(
        *(np.minimum(group, 1) for group in groups), censored=tuple(group > 1 for group in groups)
    )
    for marker, auc in zip(fit.markers, (3 / 4, 2 / 3), strict=True):
        assert abs(marker.value - auc) < 3 * marker.variance**0.5 < 0.03


def test_a_covariate_removes_confounding():
    rng = np.random.default_rng(7)
    ages = rng.normal(1, 1, 2000), rng.normal(0, 1, 2000)
    groups = [rng.exponential(np.exp(age)) for age in ages]
    estimate = Estimator(AUC, "proportional_hazards").estimate
    adjusted = estimate(*groups, covariates=ages)
    assert estimate(*groups).value > 0.6
    assert abs(adjusted.value - 0.5) < 3 * adjusted.standard_error < 0.03


def test_covariates_that_leave_no_fit():
    groups, ones = [group[:, 0] for group in exponential(8, 20)], np.ones(20)
    assert HAZARDS.estimate(*groups, covariates=(ones, ones)) == HAZARDS.estimate(*groups)
    for covariates in (ones, 0 * ones), tuple(groups):
        with pytest.raises(InfeasibleError, match="no finite fit"):
            HAZARDS.estimate(*groups, covariates=covariates)
    with pytest.raises(InfeasibleError, match="finite numbers"):
        HAZARDS.estimate(*groups, covariates=(ones, np.inf * ones))


def test_a_marker_that_is_always_censored_says_nothing():
    always = np.ones((20, 2), bool)
    fit = HAZARDS.estimate(*exponential(9, 20), censored=(always, always))
    assert ([marker.value for marker in fit.markers], fit.degenerate) == ([MIXED.chance] * 2, True)


def test_degenerate_binormal_data():
    x, y = (group[:, :1] for group in normal(10, 30))
    same = BINORMAL.estimate(np.hstack([x, 3 * x + 7]), np.hstack([y, 3 * y + 7]))
    assert (same.value, same.degenerate) == (pytest.approx(0, abs=1e-12), True)
    flat = BINORMAL.estimate(np.full(30, 0.1), np.full(30, 0.1))
    assert (flat.value, flat.degenerate) == (pytest.approx(MIXED.chance), True)
    step = Estimator(AUC, "binormal").estimate(x, np.full(30, 11.0))
    assert step.value == pytest.approx(stats.norm.cdf((x.mean() - 11) / x.std(ddof=1)))
    assert (step.degenerate, step.model_contradicted) == (True, True)


@pytest.mark.parametrize(
    ("estimator", "right", "wrong"),
    [
        (BINORMAL, normal, exponential),
        (BINORMAL, normal, lambda seed: map(np.exp, normal(seed))),
        (HAZARDS, exponential, normal),
    ],
)
def test_a_wrong_model_is_flagged_and_a_right_one_seldom(estimator, right, wrong):
    def flagged(draw, trials):
        return sum(estimator.estimate(*draw(seed)).model_contradicted for seed in range(trials))

    assert flagged(wrong, 20) == 20
    assert flagged(right, 100) <= stats.binom.isf(0.001, 100, 0.05)


def test_normality_is_tested_in_samples_too_large_for_shapiro_and_wilk():
    groups = normal(11, 6000)
    assert not BINORMAL.estimate(*groups).model_contradicted
    assert BINORMAL.estimate(*map(np.exp, groups)).model_contradicted
