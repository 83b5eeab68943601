"""The Delta-statistic: known data, definitions, and the properties of a rank statistic."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from dxtrial.accuracy.measure import Measure
from dxtrial.accuracy.roc import Estimator
from dxtrial.accuracy.roc_curve import Ranking, descending, roc_curve
from dxtrial.accuracy.roc_estimate import unpaired
from dxtrial.accuracy.roc_slope import kernel_slope, rank_slope
from dxtrial.core.errors import InfeasibleError
from dxtrial_validation.references.roc_estimators import polygon_estimate
from tests.support import shared

AUC = Measure.auc()
MIXED = Measure(ranges=((0, 0.29, 3.0), (0.1, 0.5, 0.5)), points=((0.2, 0.3), (0.55, 1.0)))
MEASURES = [AUC, Measure.partial_auc(0.1, 0.6), Measure.sensitivity(0.25), MIXED]

seeded = settings(max_examples=60, deadline=None, derandomize=True, database=None)
measures = st.sampled_from(MEASURES)


@st.composite
def studies(draw):
    """Cases and controls with two markers, from heavily tied to untied."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    levels = draw(st.sampled_from([2, 5, 10**6]))
    return [rng.integers(0, levels, (draw(st.integers(2, 25)), 2)).astype(float) for _ in range(2)]


def numbers(fit):
    return [fit.value, fit.variances.cases, fit.variances.controls]


def quantiles(size):
    return stats.norm.ppf((np.arange(size) + 0.5) / size)


def test_the_pancreatic_cancer_data_of_wieand_et_al():
    rows = np.genfromtxt(shared("data/wieand_pancreas.csv"), delimiter=",", names=True)
    scores = np.column_stack([rows["ca19_9"], rows["ca125"]])
    groups = scores[rows["cancer"] == 1], scores[rows["cancer"] == 0]
    fit, partial = (Estimator(measure).estimate(*groups) for measure in (AUC, Measure.partial_auc(0, 0.2)))
    assert [round(marker.value, 4) for marker in fit.markers] == [0.8614, 0.7056]
    assert [round(marker.variance**0.5, 6) for marker in fit.markers] == [0.030589, 0.046829]
    assert round(fit.value / fit.standard_error, 5) == 2.72206
    assert [round(marker.value, 6) for marker in partial.markers] == [0.142702, 0.045163]


@seeded
@given(studies())
def test_the_auc_is_delongs_statistic_over_all_pairs(study):
    cases, controls = study
    wins = (np.sign(cases[:, None] - controls) + 1) / 2 @ [1, -1]
    expected = [wins.mean(), wins.mean(axis=1).var(ddof=1), wins.mean(axis=0).var(ddof=1)]
    assert numbers(Estimator(AUC).estimate(cases, controls)) == pytest.approx(expected, abs=1e-14)


@settings(seeded, max_examples=15)
@given(studies())
def test_a_weighted_area_matches_exact_fractions(study):
    ranges, lists = ((0.0, 0.2071, 2.0), (0.1131, 0.5551, 0.5)), [group[:9].tolist() for group in study]
    expected = polygon_estimate(*lists, ranges, ())
    assert numbers(Estimator(Measure(ranges)).estimate(*lists)) == pytest.approx(expected, abs=1e-14)


@seeded
@given(studies(), measures)
def test_swapping_the_markers_flips_the_sign(study, measure):
    fit = Estimator(measure).estimate(*study)
    swapped = Estimator(measure).estimate(*(group[:, ::-1] for group in study))
    assert (swapped.value, swapped.variances, swapped.markers) == (
        -fit.value,
        fit.variances,
        fit.markers[::-1],
    )


@seeded
@given(studies(), measures)
def test_a_monotone_transform_changes_nothing(study, measure):
    def transformed(group):
        with np.errstate(divide="ignore"):
            return np.column_stack([np.log(group[:, 0]), (group[:, 1] - 3) ** 3 * 1e-290])

    assert Estimator(measure).estimate(*map(transformed, study)) == Estimator(measure).estimate(*study)


@seeded
@given(studies(), measures)
def test_the_order_of_the_rows_changes_nothing(study, measure):
    fit = Estimator(measure).estimate(*study)
    shuffled = Estimator(measure).estimate(*map(np.random.default_rng(0).permutation, study))
    assert (shuffled.value, shuffled.degenerate) == (fit.value, fit.degenerate)
    assert shuffled.variance == pytest.approx(fit.variance, rel=1e-13, abs=0)


@seeded
@given(studies(), st.sampled_from([0.2, 0.25, 0.37]))
def test_two_partial_areas_add_up_to_the_auc(study, cut):
    halves = Estimator(Measure(((0, cut, 1.0), (cut, 1, 1.0)))).estimate(*study)
    assert numbers(halves) == pytest.approx(numbers(Estimator(AUC).estimate(*study)), abs=1e-14)


@pytest.mark.parametrize(("fpr", "above"), [(0.29, 29), (0.295, 29), (0.3, 30), (0.005, 0), (0.999, 99)])
def test_the_threshold_is_the_control_after_the_allowed_false_positives(fpr, above):
    controls = np.arange(100.0)
    fit = Estimator(Measure.sensitivity(fpr)).estimate(controls + 0.5, controls)
    assert fit.value == pytest.approx((above + 1) / 100)
    assert not fit.markers[0].tied_threshold


def test_a_sensitivity_among_ties_is_interpolated_and_flagged():
    # The curve runs straight from (0.1, 0.4) to (0.5, 0.9).
    cases, controls = np.repeat([2, 1, 0], [4, 5, 1]), np.repeat([2, 1, 0], [1, 4, 5])
    (marker,) = Estimator(Measure.sensitivity(0.2)).estimate(cases, controls).markers
    assert (marker.value, marker.tied_threshold) == (pytest.approx(0.525), True)


@pytest.mark.parametrize("fpr", [0.05, 0.2, 0.6])
def test_both_slopes_recover_that_of_a_binormal_curve(fpr):
    cases, controls = 1.2 + 1.5 * quantiles(20_000), quantiles(30_000)
    threshold = stats.norm.isf(fpr)
    slope = stats.norm.pdf(threshold, 1.2, 1.5) / stats.norm.pdf(threshold)
    assert rank_slope(Ranking.of(*descending(cases, controls), len(cases)), fpr) == pytest.approx(
        slope, rel=0.005
    )
    assert kernel_slope(cases, controls, fpr) == pytest.approx(slope, rel=0.03)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("method", ["nonparametric", "proportional_hazards"])
def test_data_without_information_have_a_variance_of_exactly_zero(measure, method):
    estimate, low, flat = Estimator(measure, method).estimate, np.linspace(0, 1, 37), np.ones(37)
    scores = np.random.default_rng(1).normal(size=(2, 37))
    for groups, value in (
        ((low + 2, low), measure.maximum),
        ((low, low + 2), 0),
        ((flat, flat), measure.chance),
        (np.stack([scores, np.exp(scores)], axis=2), 0),
    ):
        fit = estimate(*groups)
        assert (fit.value, fit.degenerate) == (pytest.approx(value, abs=1e-12), True)


def test_one_discordant_pair_in_a_large_study_is_not_taken_for_noise():
    cases, controls = (np.tile(np.arange(start, 2e5, 2)[:, None], 2) for start in (1, 0))
    cases[5, 1] -= 1.5
    fit = Estimator(AUC).estimate(cases, controls)
    assert fit.value / fit.standard_error == pytest.approx(0.5**0.5, rel=1e-5)


def test_unpaired_variances_add():
    rng = np.random.default_rng(2)
    arms = [
        Estimator(MIXED).estimate(rng.normal(1, 1, m), rng.normal(0, 1, n)) for m, n in ((9, 40), (31, 12))
    ]
    fit = unpaired(*arms)
    assert (fit.cases, fit.controls, fit.value) == (40, 52, arms[0].value - arms[1].value)
    assert fit.variance == pytest.approx(arms[0].variance + arms[1].variance)


def test_scores_that_differ_in_their_last_bits_are_ranked_exactly():
    rng = np.random.default_rng(3)
    awkward = [np.inf, -np.inf, 0.0, -0.0, 5e-324, -5e-324, 1e308, -1e308]
    scores = rng.permutation(
        [*awkward, *(sign * (7 + k * 1e-15) for sign in (1, -1) for k in rng.integers(0, 90, 150))]
    )
    order, last = descending(scores[:100], scores[100:])
    expected = np.sort(scores)[::-1]
    assert scores[order].tolist() == expected.tolist()
    assert last.tolist() == [*(expected[1:] != expected[:-1]), True]


def test_the_drawn_curve_keeps_its_corners_and_its_area():
    fpr, tpr = roc_curve(np.array([5.0, 4, 2, 1]), np.array([3.0, 2, 0, 0]))
    assert (fpr.tolist(), tpr.tolist()) == ([0, 0, 0.25, 0.5, 0.5, 1], [0, 0.5, 0.5, 0.75, 1, 1])
    fpr, tpr = roc_curve(quantiles(5000) + 1, quantiles(4000))
    assert len(fpr) <= 200
    assert (fpr[0], tpr[0], fpr[-1], tpr[-1]) == (0, 0, 1, 1)
    assert np.diff(fpr) @ (tpr[1:] + tpr[:-1]) / 2 == pytest.approx(stats.norm.cdf(0.5**0.5), abs=1e-3)


@pytest.mark.parametrize(
    ("estimator", "cases", "options", "message"),
    [
        (Estimator(AUC), [1], {}, "at least 2 cases"),
        (Estimator(AUC), [1, np.nan], {}, "missing values"),
        (Estimator(AUC), [[1, 2], [3, 4]], {}, "same one or two markers"),
        (Estimator(AUC), [1, 2], {"covariates": ([1, 2], [1, 2])}, "need the proportional_hazards"),
        (Estimator(AUC, "binormal"), [1, np.inf], {}, "Use the nonparametric one"),
        (Estimator(MIXED, slope="kernel"), [1, np.inf], {}, "Use the rank slope"),
    ],
)
def test_unusable_data_are_refused(estimator, cases, options, message):
    with pytest.raises(InfeasibleError, match=message):
        estimator.estimate(cases, [0, 1], **options)


@pytest.mark.parametrize(
    "pieces",
    [
        {},
        {"ranges": ((0.3, 0.3, 1),)},
        {"ranges": ((0, 1.1, 1),)},
        {"points": ((0, 1),)},
        {"points": ((0.1, 0),)},
    ],
)
def test_impossible_weights_are_refused(pieces):
    with pytest.raises(InfeasibleError):
        Measure(**pieces)
