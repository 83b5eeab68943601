"""The score test of one point of a ROC curve."""

import numpy as np
import pytest

from dxtrial.accuracy.roc_score import ScoreTest

FPR = 0.2


def study(digits):
    rng = np.random.default_rng(1)
    return rng.normal(1.3, 1, 25).round(digits), rng.normal(0, 1, 35).round(digits)


@pytest.mark.parametrize("digits", [0, 6])
@pytest.mark.parametrize("sensitivity", [0.2, 0.5, 0.95])
def test_z_is_the_least_distance_to_the_curve(digits, sensitivity):
    cases, controls = study(digits)
    thresholds = np.append(np.inf, np.unique([*cases, *controls])[::-1])[:, None]
    steps = np.arange(len(thresholds))
    fine = np.linspace(0, steps[-1], 2000 * steps[-1] + 1)
    tpr, fpr = (np.interp(fine, steps, (group >= thresholds).mean(axis=1)) for group in (cases, controls))
    squares = 35 * (fpr - FPR) ** 2 / (FPR * (1 - FPR)) + 25 * (tpr - sensitivity) ** 2 / (
        sensitivity * (1 - sensitivity)
    )
    sign = np.sign(np.interp(FPR, fpr, tpr) - sensitivity)
    z = ScoreTest.of(cases[None], controls[None], FPR).z(sensitivity)
    assert z == pytest.approx([sign * squares.min() ** 0.5], abs=1e-4)


@pytest.mark.parametrize("z", [-1.96, 1.0, 1.96])
def test_a_limit_inverts_the_test(z):
    test = ScoreTest.of(*(group[None] for group in study(1)), FPR)
    assert test.z(test.sensitivity_at(z)) == pytest.approx([z])


def test_a_perfect_marker_has_an_upper_limit_of_one_and_a_lower_limit_below_it():
    test = ScoreTest.of(np.arange(50.0, 80)[None], np.arange(40.0)[None], FPR)
    assert test.sensitivity_at(-1.96) == 1
    # The nearest point is on the top edge, which gives Wilson's limit for 30 of 30.
    assert test.sensitivity_at(1.96) == pytest.approx(30 / (30 + 1.96**2))
