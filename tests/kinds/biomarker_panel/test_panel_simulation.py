from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dxtrial
from dxtrial.kinds.biomarker_panel import jobs as simulation
from dxtrial.kinds.biomarker_panel.jobs import Study, Trials, jobs
from dxtrial.models.cox_lasso import EXACT


def with_scenarios(keys, *scenarios, **more):
    return dxtrial.load_spec(keys | {"simulation": {"scenarios": list(scenarios), **more}})


@pytest.mark.parametrize("limits", ["untransformed", "logit"])
def test_a_simulated_study_ends_as_a_real_trial_on_its_data_does(keys, tmp_path, limits):
    keys["limits"] = limits
    del keys["data"]["subject"], keys["data"]["subgroups"]
    keys["development"]["futility_below"] = 0.45
    spec = with_scenarios(keys, {"accuracy": 0.45, "signal_markers": 3, "censoring_max": 15})
    job, rng, endings = replace(jobs(spec)[0], precision=EXACT), np.random.default_rng(1), set()
    for i in range(10):
        cohort, trials = job.model.draw(rng, 686), Trials(job, job.plans[0], 1)
        trials.follow(0, Study(job, cohort, spec.development.seed, spec.estimator.seed))
        outcome = trials.outcomes()
        frame = pd.DataFrame(cohort.markers, columns=spec.data.markers)
        frame = frame.assign(years=cohort.time, recurred=cohort.event.astype(int))
        trial, z = dxtrial.Trial.start(spec, tmp_path / str(i)), []
        look = trial.look(frame[:206])
        while look.decision == "continue":
            look = trial.look(frame[: look.next_size.total])
            z.append(look.z)
        assert (look.look, look.size.total) == (outcome.look[0], outcome.total[0])
        assert (look.decision == "reject") == outcome.direction[0]
        assert z == pytest.approx(trials.z[0, : len(z)].tolist(), rel=1e-9)
        if z:
            truth, adjusted = outcome.extras["true_accuracy"][0], look.adjusted
            assert outcome.covered[0] == (look.lower <= truth <= look.upper)
            assert outcome.extras["adjusted_coverage"][0] == (adjusted.lower <= truth <= adjusted.upper)
        endings.add((look.look == 1, look.decision == "reject"))
    assert len(endings) == 3


def test_a_grid_of_designs_shares_its_cohorts_and_fits(keys, monkeypatch):
    grid = {"training_fraction": [0.3, 0.5], "futility_below": [0, 0.4, 0.5], "looks": [1, 3]}
    (job,) = jobs(with_scenarios(keys, {"accuracy": 0.45}, grid=grid))
    fits, develop = [], simulation.develop
    monkeypatch.setattr(simulation, "develop", lambda *a, **k: fits.append(1) or develop(*a, **k))
    together = job.run(np.random.default_rng(1), 20)
    assert (len(together), len(fits)) == (12, 2 * 20)
    for plan, shared in zip(job.plans[::5], together[::5], strict=True):
        (alone,) = replace(job, plans=[plan]).run(np.random.default_rng(1), 20)
        assert np.array_equal(alone.total, shared.total)
        assert np.array_equal(alone.error, shared.error, equal_nan=True)


def test_conditional_and_unconditional_results_agree(keys):
    spec = with_scenarios(keys, {"accuracy": 0.45, "looks": 1}, {"accuracy": 0.45, "score": "ideal"})
    fitted, ideal = dxtrial.simulate(spec, replicates=100, workers=1).scenarios
    stop, conditional = fitted.extras["stage_1_stop"].mean, fitted.extras["conditional_rejection"].mean
    assert 0 < stop < 1
    assert fitted.rejection_rate == pytest.approx(conditional * (1 - stop))
    assert fitted.expected_total == pytest.approx(686 - 480 * stop)
    assert fitted.extras["true_accuracy"].mean < ideal.extras["true_accuracy"].mean == pytest.approx(0.45)
    assert ideal.extras["stage_1_stop"].mean == 0


def test_cohorts_too_small_to_fit_are_counted_as_degenerate(keys):
    spec = with_scenarios(keys, {"total": 40, "prevalence": 0.02, "markers": 30, "signal_markers": 2})
    (found,) = dxtrial.simulate(spec, replicates=40, workers=1).scenarios
    assert found.degenerate_rate > 0.5
    assert found.rejection_rate < 0.2


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        ({"signal_markers": 8}, "only 7 markers"),
        ({"weights": [1, 2], "variances": [1]}, "one entry for each"),
        ({"weights": "falling"}, "equal, decreasing, increasing"),
        ({"censoring_max": 3}, "followed to the horizon"),
        ({"accuracy": 0.1}, "which is chance"),
        ({"marker_correlation": -0.5}, "cannot all have"),
        ({"training_fraction": 0.001}, "to train on"),
    ],
)
def test_an_impossible_scenario_is_refused(keys, scenario, words):
    with pytest.raises(dxtrial.DxTrialError, match=words):
        dxtrial.simulate(with_scenarios(keys, scenario), replicates=1, workers=1)
