"""The hazard model against separately computed constants and its own large samples."""

import math

import numpy as np
import pytest

from dxtrial.accuracy.survival_roc import SurvivalRoc
from dxtrial.core.errors import InfeasibleError
from dxtrial.models.hazards import PanelModel, RiskModel


def panel(risk, **changes):
    settings = {
        "horizon": 5,
        "count": 4,
        "weights": np.array([1, -0.5, 0.25]),
        "variances": np.array([1, 4, 0.25]),
        "correlation": 0.4,
        "censoring_max": None,
    }
    return PanelModel.of(risk, **settings | changes)


@pytest.mark.parametrize(
    ("accuracy", "log_rate", "effect", "fitted"),
    [(0.40, -3.7810843, 0.9635360, 0.355444), (0.65, -4.4077254, 1.7593933, 0.558592)],
)
def test_calibration_to_the_prostate_cancer_study(accuracy, log_rate, effect, fitted):
    model = RiskModel.calibrated(0.15, accuracy, 0.1)
    assert (model.intercept - math.log(5), model.effect) == pytest.approx((log_rate, effect), abs=1e-7)
    assert model.accuracy(0.1, 0.9) == pytest.approx(fitted, abs=1e-6)
    assert model.accuracy_by_correlation(0.1)([0, 0.9, 1]) == pytest.approx([0.1, fitted, accuracy], abs=1e-6)


@pytest.mark.parametrize(("accuracy", "fpr"), [(0.6, 0.2), (0.8, None)])
def test_a_large_cohort_has_the_prevalence_and_accuracies_of_its_model(accuracy, fpr):
    model = panel(RiskModel.calibrated(0.3, accuracy, fpr))
    cohort = model.draw(np.random.default_rng(1), 200_000)
    assert (cohort.time <= 5).mean() == pytest.approx(0.3, abs=0.004)
    assert cohort.markers.var(axis=0) == pytest.approx([1, 4, 0.25, 1], rel=0.015)
    assert np.corrcoef(cohort.markers.T)[0, 1:] == pytest.approx([0.4, 0.4, 0], abs=0.01)
    assert model.ideal / model.ideal[0] == pytest.approx([1, -0.5, 0.25, 0])
    for coefficients in (model.ideal, np.array([1, -0.1, 0, 0.5])):
        curve = SurvivalRoc(5, fpr, "censoring_weights").curve(
            cohort.markers @ coefficients, cohort.time, cohort.event
        )
        assert curve.value == pytest.approx(
            model.risk.accuracy(fpr, model.correlation(coefficients)), abs=0.01
        )
    assert model.correlation(model.ideal) == pytest.approx(1)


@pytest.mark.parametrize(("accuracy", "fpr"), [(0.6, 0.2), (0.8, None)])
def test_the_planning_standard_deviation_is_that_of_the_estimate(accuracy, fpr):
    model, rng = panel(RiskModel.calibrated(0.3, accuracy, fpr)), np.random.default_rng(2)
    roc = SurvivalRoc(5, fpr, "censoring_weights")
    cohorts = (model.draw(rng, 1000) for _ in range(1000))
    values = [roc.curve(c.markers @ model.ideal, c.time, c.event).value for c in cohorts]
    assert np.std(values) * math.sqrt(1000) == pytest.approx(model.risk.standard_deviation(fpr), rel=0.08)


def test_impossible_models_are_refused():
    with pytest.raises(InfeasibleError, match="which is chance"):
        RiskModel.calibrated(0.15, 0.05, 0.1)
    with pytest.raises(InfeasibleError, match=r"more than -0\.5"):
        panel(RiskModel(0, 1), correlation=-0.6)
