"""The batched rule of `simulate` does to each trial what the real looks do to the same subjects."""

import numpy as np
import pandas as pd
import pytest

import dxtrial
from dxtrial.kinds.registry import kind_named
from dxtrial.models.roc_trials import RocTrials
from dxtrial_validation.checks.roc_specs import AUC, LINEAR, comparison, per_group, single, under
from tests.kinds.roc.studies import PARTIAL, POINT, WEIGHTED, planned_looks, subjects, with_keys

MOST = 130
FUTILITY = {"spending": "power", "parameter": 1}
ADAPTIVE = {
    "monitoring": {"looks": 3, "efficacy": LINEAR},
    "reestimation": {"at_look": 1, "max_total": MOST},
    "sample_size": {"cases": 36, "controls": 44},
}
WITH_FUTILITY = ADAPTIVE | {"monitoring": ADAPTIVE["monitoring"] | {"futility": FUTILITY}}
SHRINKING = ADAPTIVE | {"reestimation": {"at_look": 2, "max_total": MOST, "min_total": 1}}


def paired(measure, planned, true, model="binormal", **keys):
    spec = comparison(measure, planned, 0.2, **(ADAPTIVE | keys))
    return under(spec, model=model, accuracy=true, marker_correlation=0.2)


TRIALS = {
    "auc": paired(AUC, [0.85, 0.7], [0.82, 0.7]),
    "downwards, with a wedge": paired(AUC, [0.7, 0.85], [0.7, 0.8], **WITH_FUTILITY),
    "merged looks": paired(
        AUC, [0.88, 0.7], [0.8, 0.7], monitoring={"looks": [0.5, 0.999, 1], "efficacy": LINEAR}
    ),
    "shrinking": paired(AUC, [0.9, 0.62], [0.8, 0.65], **SHRINKING),
    "partial, margin": paired(PARTIAL, [0.2, 0.17], [0.2, 0.18], sides=1, margin=0.03, **WITH_FUTILITY),
    "sensitivity": paired(POINT, [0.75, 0.4], [0.7, 0.45]),
    "weighted": paired(WEIGHTED, [1.0, 0.65], [0.95, 0.7]),
    "degenerate": paired(AUC, [0.99, 0.94], [0.998, 0.985]),
    "binormal": paired(AUC, [0.85, 0.7], [0.82, 0.7], estimator="binormal"),
    "hazards": paired(AUC, [0.85, 0.7], [0.8, 0.7], "biexponential", estimator="proportional_hazards"),
    "unpaired": under(
        comparison(AUC, [0.9, 0.6], None, pairing="unpaired", **ADAPTIVE), accuracy=[0.85, 0.62]
    ),
    "logit": under(single(AUC, 0.65, 0.77, **WITH_FUTILITY), accuracy=0.74),
    "kernel": under(single(POINT, 0.5, 0.8, slope="kernel", **ADAPTIVE), accuracy=0.7),
    "score": under(single(POINT, 0.5, 0.78, limits="score", **ADAPTIVE), accuracy=0.72),
}


def frame_of(trials, replicate):
    parts = []
    for arm, names in zip(trials.arms, "ab", strict=True) if trials.arms else [(trials, "ab")]:
        for status, scores in zip((1, 0), arm.subjects(replicate, MOST, MOST), strict=True):
            parts.append(pd.DataFrame(dict(zip(names, scores.T, strict=False))).assign(status=status))
    return pd.concat(parts, ignore_index=True)


def compare_with_real_looks(keys, replicates=10):
    spec = dxtrial.load_spec(keys)
    (job,), design = kind_named(spec.kind).jobs(spec), dxtrial.design(spec)
    trials = RocTrials(job.model, job.sizing.question.estimator, np.random.default_rng(5), replicates)
    found, truth = job.play(trials), job.setting.true_value
    for i in range(replicates):
        looks = planned_looks(spec, frame_of(trials, i), design)
        last = looks[-1]
        assert last.decision != "continue"
        assert found.direction[i] == (np.sign(last.z) if last.decision == "reject" else 0)
        assert (found.look[i], found.total[i]) == (last.look, last.size.total)
        assert found.error[i] == pytest.approx(last.estimate - truth, abs=1e-8)
        assert found.degenerate[i] == any(look.z is None for look in looks)
        assert found.capped[i] == any(look.reestimation and look.reestimation.capped for look in looks)
        if last.z is not None:
            assert found.covered[i] == (last.lower < truth < last.upper)
            assert found.extras["adjusted_coverage"][i] == (last.adjusted.lower < truth < last.adjusted.upper)
    return found


@pytest.mark.parametrize("name", TRIALS)
def test_simulated_trials_end_as_real_ones(name):
    found = compare_with_real_looks(TRIALS[name])
    courses = found.degenerate if name == "degenerate" else found.total
    assert len(set(courses)) > 1, "the trials should take different courses"


def test_resampled_trials_with_their_ties_end_as_real_ones(tmp_path):
    subjects(40).round().to_csv(tmp_path / "pilot.csv", index=False)
    spec = comparison(PARTIAL, [0.2, 0.12], 0.2, **ADAPTIVE)
    compare_with_real_looks(under(spec, model="pilot", file=str(tmp_path / "pilot.csv")))


def truths(spec):
    found = dxtrial.simulate(spec, replicates=2, workers=1).scenarios
    return {scenario.name: scenario.true_value for scenario in found}


def test_without_scenarios_the_plan_and_its_null_are_simulated():
    spec = comparison(AUC, [0.8, 0.7], 0.5)
    assert truths(spec) == pytest.approx({"no difference": 0, "as planned": 0.1})
    margin = spec | {"sides": 1, "margin": 0.05}
    assert truths(margin) == pytest.approx({"at the null": -0.05, "as planned": 0.1})
    formula = {"model": "hanley_mcneil", "accuracy": [0.8, 0.7], "auc_correlation": 0.47}
    assert truths(spec | {"planning": formula}) == pytest.approx({"no difference": 0, "as planned": 0.1})
    assert truths(single(POINT, 0.6, 0.8)) == pytest.approx({"acceptable only": 0.6, "as expected": 0.8})


def test_a_scenario_can_give_its_models_own_parameters():
    normal = {
        "name": "normal",
        "case_means": [11, 1],
        "control_means": [10, 0],
        "case_variances": [1, 2],
        "control_variances": [1, 2],
    }
    rates = {"name": "rates", "model": "biexponential", "case_rates": [1, 2], "control_rates": [4, 3]}
    simulation = {"scenarios": [normal, rates], "grid": {"marker_correlation": [0.1]}}
    found = truths(comparison(AUC, [0.8, 0.7], 0.5, simulation=simulation))
    # Phi(1 / sqrt 2) - Phi(1 / 2), and 4/5 - 3/5.
    assert list(found.values()) == pytest.approx([0.7602499 - 0.6914625, 0.2], abs=1e-6)


def test_a_pilot_is_resampled_as_it_is_and_as_a_null(tmp_path):
    pilot = subjects(60)
    pilot.to_csv(tmp_path / "pilot.csv", index=False)
    planning = {"model": "pilot", "file": str(tmp_path / "pilot.csv"), "difference": 0.1}
    spec = comparison(AUC, [], 0, planning=planning)
    null, observed = dxtrial.simulate(spec, replicates=1500, workers=1).scenarios
    assert (null.true_value, observed.true_value) == pytest.approx((0, dxtrial.analyze(spec, pilot).estimate))
    assert null.rejection_rate == pytest.approx(0.05, abs=4 * 0.0056)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ({"accuracy": [0.8, 0.7]}, "need the correlation"),
        ({"marker_correlation": 0}, "needs `accuracy`"),
        ({"accuracy": [1.2, 0.7], "marker_correlation": 0}, "1.2 is impossible"),
        ({"model": "biexponential", "accuracy": [0.8, 0.7], "marker_correlation": 0.5}, "from -0.25 to 0.25"),
        ({"case_means": [1, 1], "marker_correlation": 0}, "Give all of"),
        ({"case_rates": [1, 1], "marker_correlation": 0}, "has no case_rates"),
        ({"model": "pilot"}, "needs `file`"),
        ({"model": "pilot", "file": "absent.csv"}, "absent.csv"),
    ],
)
def test_an_impossible_scenario_is_refused(scenario, message):
    with pytest.raises(dxtrial.DxTrialError, match=message):
        truths(under(comparison(AUC, [0.8, 0.7], 0.5), **scenario))


def test_simulation_refuses_what_the_design_refuses():
    spec = comparison(AUC, [0.8, 0.7], 0.5, **ADAPTIVE)
    with pytest.raises(dxtrial.SpecError, match="below the planned size"):
        truths(with_keys(spec, "reestimation", max_total=60))
    with pytest.raises(dxtrial.SpecError, match="The first look would have 1 case"):
        truths(spec | {"sample_size": per_group(3)})
