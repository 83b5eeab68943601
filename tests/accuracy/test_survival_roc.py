"""Time-dependent ROC curves against their definitions and published values."""

import numpy as np
import pandas as pd
import pytest

from dxtrial.accuracy import survival_roc
from dxtrial.accuracy.survival_roc import METHODS, SurvivalRoc
from dxtrial.models.draws import Draws
from dxtrial_validation.references import survival as reference
from tests.support import shared


def sample(seed, size=60):
    rng = np.random.default_rng(seed)
    score = rng.integers(0, rng.choice([2, 8, 1000]), size) * 1.0
    return score, rng.integers(0, 10, size) * 1.0, rng.random(size) < 0.6


@pytest.mark.parametrize(("days", "area"), [(1095, 0.8983), (1825, 0.9154), (3650, 0.8576)])
def test_the_mayo_score_has_the_areas_that_timeroc_gives(days, area):
    data = pd.read_csv(shared("data/mayo_pbc.csv"))
    columns = data["mayoscore5"].to_numpy(), data["time"].to_numpy(float), data["death"].to_numpy() == 1
    assert SurvivalRoc(days, None, "censoring_weights").curve(*columns).value == pytest.approx(area, abs=5e-5)


@pytest.mark.parametrize("method", METHODS)
def test_curves_follow_their_definitions(method):
    for seed in range(25):
        data, span = sample(seed, 21 + seed), (0.01, 0.05, 0.2, 0.49)[seed % 4]
        subjects = list(zip(*(column.tolist() for column in data), strict=True))
        expected = np.array(reference.curve(subjects, 5, method, span), float)
        curve = SurvivalRoc(5, None, method, span).curve(*data)
        assert np.column_stack([curve.fpr, curve.tpr]) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("method", ["rank_window", "kaplan_meier", "censoring_weights"])
def test_neither_the_estimate_nor_its_error_depends_on_row_order(method):
    roc = SurvivalRoc(5, 0.2, method)
    for seed in range(10):
        data, order = sample(seed), np.random.default_rng(seed).permutation(60)
        one, other = roc.rank(*data), roc.rank(*(column[order] for column in data))
        assert one.curve().value == other.curve().value
        assert one.bootstrap(20, Draws(1)) == other.bootstrap(20, Draws(1))


@pytest.mark.parametrize("method", ["kaplan_meier", "censoring_weights"])
def test_without_censoring_the_area_is_that_of_mann_and_whitney(method):
    score, time, _ = sample(3)
    wins = (1 + np.sign(np.subtract.outer(score[time <= 4.5], score[time > 4.5]))) / 2
    assert SurvivalRoc(4.5, None, method).curve(score, time, time >= 0).value == pytest.approx(wins.mean())


def test_an_odd_sample_is_resampled_as_documented():
    score, time, event = sample(5, 31)
    subjects = sorted(zip(score.tolist(), time.tolist(), event.tolist(), strict=True))
    values = []
    for row in Draws(7).words(6, 16).tolist():
        drawn = [subjects[half * 31 >> 32] for word in row for half in divmod(word, 2**32)][:31]
        values.append(reference.summary(reference.curve(drawn, 5, "rank_window"), None))
    spread = SurvivalRoc(5).rank(score, time, event).bootstrap(6, Draws(7))
    assert spread.standard_error == pytest.approx(np.std(values, ddof=1), rel=1e-12)


def test_resamples_do_not_depend_on_how_many_are_drawn_at_once(monkeypatch):
    ranked = SurvivalRoc(5).rank(*sample(1))
    whole = ranked.bootstrap(50, Draws(1))
    monkeypatch.setattr(survival_roc, "WORDS_AT_ONCE", 100)
    assert ranked.bootstrap(50, Draws(1)) == whole


@pytest.mark.parametrize("method", METHODS)
def test_there_is_no_curve_without_a_case_or_a_control(method):
    score, time, event = sample(1)
    assert SurvivalRoc(0.5, 0.1, method).curve(score, time + 1, event) is None
    assert SurvivalRoc(99, 0.1, method).curve(score, time, event) is None


@pytest.mark.parametrize("method", METHODS)
def test_a_constant_score_is_chance_with_no_spread(method):
    _, time, event = sample(1)
    ranked = SurvivalRoc(5, 0.1, method).rank(np.zeros(60), time, event)
    assert ranked.curve().value == pytest.approx(0.1)
    assert ranked.bootstrap(20, Draws(1)).standard_error == 0


def test_resamples_without_the_only_case_are_counted():
    time = np.append(1.0, np.full(39, 9.0))
    spread = SurvivalRoc(5).rank(np.arange(40.0), time, time < 5).bootstrap(1000, Draws(1))
    assert spread.unusable / 1000 == pytest.approx((39 / 40) ** 40, abs=0.05)


def test_the_threshold_keeps_within_the_false_positive_rate():
    time = np.array([9, 9, 9, 1, 9, 1, 9, 1.0])
    curve = SurvivalRoc(5, 0.2, "censoring_weights").curve(np.arange(8.0), time, time < 5)
    assert (curve.threshold(0.2), curve.value) == (5, pytest.approx(2 / 3))
