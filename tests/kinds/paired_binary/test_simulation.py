import math

import numpy as np
import pytest

import dxtrial
from dxtrial.kinds.base import State
from dxtrial.kinds.paired_binary import KIND
from dxtrial.kinds.paired_binary.jobs import PairedJob
from dxtrial_validation.checks.binary_specs import paired_counts, paired_spec, read_counts

PET = {"sensitivity": [0.9, 0.81], "specificity": [0.8, 0.66], "prevalence": 0.47}
CLOSE = {"sensitivity": [0.9, 0.9], "prevalence": 0.45, "dependence": {"both_positive": 0.88}}
MARGIN = {"sides": 1, "alpha": 0.025, "non_inferiority": {"sensitivity": 0.9}}
SCORE = {"analysis": {"method": "score"}}
TRIALS = 25


def as_data(spec, cells):
    """A control is right when it is negative, so its four cells run the other way."""
    return read_counts(spec, paired_counts([*cells[0], *cells[1][::-1]]))


@pytest.mark.parametrize(
    ("planning", "keys", "truth"),
    [
        (PET, {"reestimation": {"max_total": 600}}, {"prevalence": 0.42, "dependence": "independent"}),
        (
            PET,
            {"reestimation": {"prevalence": "planned"}},
            {"sensitivity": [0.8, 0.9], "dependence": "highest"},
        ),
        (PET, {"reestimation": {"at_total": 12, "max_total": 900}}, {"prevalence": 0.1}),
        (CLOSE, MARGIN | {"reestimation": {"at_total": 60}}, {}),
        (CLOSE, MARGIN | SCORE | {"reestimation": {"at_total": 60, "min_total": 120}}, {}),
        (CLOSE, MARGIN, {}),
    ],
    ids=["capped", "trade-off", "no case", "wald margin", "score margin", "fixed"],
)
def test_simulated_trials_end_as_real_ones_do_on_the_same_tables(planning, keys, truth, monkeypatch):
    spec = paired_spec(planning, simulation={"scenarios": [truth]}, **keys)
    (job,), design, stages, draw = KIND.jobs(spec), KIND.design(spec), [], PairedJob.draw

    def recording(*arguments):
        stages.append(draw(*arguments))
        return stages[-1].copy()

    monkeypatch.setattr(PairedJob, "draw", recording)
    (simulated,) = job.run(np.random.default_rng(4), TRIALS)

    for trial in range(TRIALS):
        looks = []
        for cells in np.cumsum(stages, axis=0)[..., trial]:
            if not looks or looks[-1].decision == "continue":
                looks.append(KIND.look(State(spec, design, tuple(looks)), as_data(spec, cells), final=False))
        last, names = looks[-1], {text.partition(":")[0] for look in looks for text in look.warnings}
        direction = min(np.sign(end.z) for _, end in last.primary()) if last.rejected else 0
        end, ratio = last.endpoints["sensitivity"], job.ratios[0]

        assert last.decision == ("reject" if direction else "not_rejected")
        assert simulated.direction[trial] == direction
        assert (simulated.look[trial], simulated.total[trial]) == (len(looks), last.size.total)
        assert last.size.total == last.sample_size.total
        assert simulated.error[trial] == pytest.approx(end.estimate - ratio)
        assert simulated.covered[trial] == (end.lower <= ratio <= (end.upper or math.inf))
        assert simulated.degenerate[trial] == bool(
            names & {"empty_group", "no_discordant_pairs", "zero_rate"}
        )
        assert (simulated.capped is not None and simulated.capped[trial]) == ("size_capped" in names)


def test_the_default_scenarios_agree_with_the_exact_figures():
    spec = paired_spec(CLOSE, **MARGIN)
    end = dxtrial.design(spec).endpoints["sensitivity"]
    planned, null = dxtrial.simulate(spec, replicates=100_000, workers=1).scenarios
    assert null.true_value == pytest.approx(0.9)
    for scenario, exact in ((planned, end.exact_power), (null, end.exact_type_i_error)):
        assert scenario.rejection_rate == pytest.approx(exact, abs=4 * scenario.rejection_rate_se)


def test_with_re_estimation_the_score_test_holds_the_level_that_the_wald_test_misses():
    planning = CLOSE | {"sensitivity": [0.9, 0.88], "dependence": {"both_positive": 0.84}}
    keys = MARGIN | {"non_inferiority": {"sensitivity": 0.95}, "reestimation": {"at_total": 100}}
    wald, score = (
        dxtrial.simulate(paired_spec(planning, **keys, **method), replicates=100_000, workers=1).scenarios[1]
        for method in ({}, SCORE)
    )
    assert wald.rejection_rate > 0.025 + 10 * wald.rejection_rate_se
    assert score.rejection_rate < 0.025 + 3 * score.rejection_rate_se


def test_a_cohort_without_cases_never_rejects():
    spec = paired_spec(PET, reestimation={"max_total": 800}, simulation={"scenarios": [{"prevalence": 0}]})
    (scenario,) = dxtrial.simulate(spec, replicates=100, workers=1).scenarios
    assert (scenario.rejection_rate, scenario.degenerate_rate, scenario.expected_total) == (0, 1, 800)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [({"sensitivity": [0.8, 0.9]}, "between 0.7 and 0.8"), ({"specificity": [0.8, 0.7]}, "not tested")],
)
def test_an_impossible_scenario_is_refused(scenario, message):
    with pytest.raises(dxtrial.SpecError, match=message):
        dxtrial.simulate(paired_spec(CLOSE, simulation={"scenarios": [scenario]}, **MARGIN), workers=1)
