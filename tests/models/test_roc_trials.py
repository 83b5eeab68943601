"""The batched estimators give what a real trial would compute from the same subjects."""

import pickle

import numpy as np
import pytest

from dxtrial.accuracy.measure import Measure
from dxtrial.accuracy.roc import Estimator
from dxtrial.accuracy.roc_batch_ranks import rank
from dxtrial.accuracy.roc_estimate import unpaired
from dxtrial.core.errors import InfeasibleError
from dxtrial.models.roc_models import Biexponential, Binormal, Pilot, Unpaired
from dxtrial.models.roc_trials import RocTrials

AUC = Measure.auc()
MIXED = Measure(ranges=((0, 0.29, 3.0), (0.1, 0.5, 0.5)), points=((0.2, 0.3), (0.55, 1.0)))
NORMAL = Binormal((11, 1), (10, 0), (1, 1.5), (1.5, 1), 0.5, 0.3)
_levels = np.random.default_rng(1).integers(0, 4, (2, 30, 2)).astype(float)
ORDINAL = Pilot(_levels[0] + (_levels[0, :, :1] > 0), _levels[1])
MODELS = {
    "normal": NORMAL,
    "one marker": NORMAL.marker(1),
    "nearly perfect": Binormal.with_accuracy(AUC, (0.99, 0.95), correlation=0.9, lognormal=True),
    "identical": Binormal((1, 7), (0, 4), (1, 3), (1, 3), 1, 1),
    "exponential": Biexponential((1, 3), (2, 2), 0.25),
    "ordinal": ORDINAL,
    "one ordinal": ORDINAL.marker(0),
}
ESTIMATORS = {
    "auc": Estimator(AUC),
    "partial": Estimator(Measure.partial_auc(0.1, 0.6)),
    "sensitivity": Estimator(Measure.sensitivity(0.29)),
    "kernel": Estimator(Measure.sensitivity(0.29), slope="kernel"),
    "mixed": Estimator(MIXED),
    "binormal": Estimator(MIXED, "binormal"),
    "efron": Estimator(MIXED, "proportional_hazards"),
    "breslow": Estimator(AUC, "proportional_hazards", ties="breslow"),
}


def assert_same(batch, index, single):
    computed = [a[index] for a in (batch.value, batch.case_variance, batch.control_variance, batch.variance)]
    expected = [single.value, single.variances.cases, single.variances.controls, single.variance]
    assert computed == pytest.approx(expected, rel=1e-8, abs=1e-12)
    assert (batch.variance[index] == 0) == single.degenerate


@pytest.mark.parametrize("estimator", ESTIMATORS.values(), ids=ESTIMATORS)
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_every_look_matches_the_single_trial_estimator(model, estimator):
    rng = np.random.default_rng(5)
    trials = RocTrials(pickle.loads(pickle.dumps(model)), estimator, rng, 8)
    m, n = rng.integers([2, 5, 40], [5, 40, 90], (2, 8, 3))
    n[0, 2], m[1, 1:], n[2] = 100, 0, 0
    batch = trials.analyse(m, n)
    for index in np.ndindex(m.shape):
        if m[index] and n[index]:
            assert_same(batch, index, estimator.estimate(*trials.subjects(index[0], m[index], n[index])))
        else:
            assert np.isnan([batch.value[index], batch.variance[index]]).all()


@pytest.mark.parametrize("name", ["auc", "mixed", "efron"])
def test_samples_too_large_for_packed_keys(name):
    trials = RocTrials(NORMAL, ESTIMATORS[name], np.random.default_rng(2), 1)
    assert_same(
        trials.analyse(5000, 4500), (0, 0), ESTIMATORS[name].estimate(*trials.subjects(0, 5000, 4500))
    )


def test_growing_a_trial_keeps_its_first_subjects():
    trials = RocTrials(NORMAL, ESTIMATORS["auc"], np.random.default_rng(3), 500)
    early = trials.analyse(20, 30)
    late = trials.analyse([20, 90], [30, 70])
    np.testing.assert_array_equal(late.value[:, :1], early.value)
    assert_same(late, (499, 1), ESTIMATORS["auc"].estimate(*trials.subjects(499, 90, 70)))


@pytest.mark.parametrize("estimator", ESTIMATORS.values(), ids=ESTIMATORS)
def test_a_block_in_which_every_trial_has_stopped(estimator):
    assert np.isnan(RocTrials(NORMAL, estimator, np.random.default_rng(3), 4).analyse(0, 0).value).all()


def test_unpaired_arms_share_the_totals():
    estimator = ESTIMATORS["mixed"]
    trials = RocTrials(Unpaired(NORMAL.marker(0), ORDINAL.marker(1)), estimator, np.random.default_rng(4), 3)
    batch = trials.analyse([41, 0], [60, 0])
    arms = trials.arms[0].subjects(2, 21, 30), trials.arms[1].subjects(2, 20, 30)
    assert_same(batch, (2, 0), unpaired(*(estimator.estimate(*arm) for arm in arms)))
    assert np.isnan(batch.variance[:, 1]).all()


@pytest.mark.parametrize("first", [0.0, np.inf, 1e300, 1.0])
def test_ranks_are_exact_for_scores_that_32_bits_cannot_tell_apart(first):
    awkward = [first, np.inf, -np.inf, 0.0, -0.0, 1e-320, -1e-320, 1e300, -1e300, np.inf]
    scores = np.concatenate([awkward, 7 + np.random.default_rng(6).integers(0, 90, 200) * 1e-15])
    order, ends = rank(scores[None])
    expected = np.sort(scores)[::-1]
    np.testing.assert_array_equal(scores[order[0]], expected)
    np.testing.assert_array_equal(ends[0], np.append(expected[1:] != expected[:-1], True))
    assert len(set(order[0])) == len(scores)


def test_impossible_requests_are_refused():
    rng = np.random.default_rng(1)
    with pytest.raises(InfeasibleError, match="at least 2 cases"):
        RocTrials(NORMAL, ESTIMATORS["auc"], rng, 2).analyse([1, 10], [5, 10])
    with pytest.raises(InfeasibleError, match="finite"):
        RocTrials(Pilot([1, np.inf], [0, 1]), ESTIMATORS["binormal"], rng, 2)
