import pytest

import dxtrial
from dxtrial.kinds.base import State
from dxtrial.kinds.paired_binary import KIND
from dxtrial_validation.checks.binary_specs import paired_counts, paired_spec, read_counts
from tests.support import SPECS, warning_names

PET = {"sensitivity": [0.9, 0.81], "specificity": [0.8, 0.66], "prevalence": 0.47}
TABLE_2 = [66, 3, 3, 10, 21, 4, 11, 69]
NO_CASE = [0, 0, 0, 0, 40, 10, 20, 117]


def first_look(counts, *, final=False, **plan):
    spec = paired_spec(PET, reestimation={"at_total": 187} | plan)
    return KIND.look(State(spec, KIND.design(spec)), read_counts(spec, paired_counts(counts)), final=final)


def test_mccrays_interim():
    look = first_look(TABLE_2)
    sensitivity, specificity = look.reestimation.endpoints.values()
    assert (sensitivity.both_right, specificity.both_right) == pytest.approx((0.792934, 0.635258), abs=5e-7)
    assert (sensitivity.unrounded_total, specificity.unrounded_total) == pytest.approx(
        (274.56, 135.55), abs=0.005
    )
    assert (round(sensitivity.naive_total), round(specificity.naive_total)) == (222, 104)
    assert (look.decision, look.sample_size.total, look.warnings) == ("continue", 275, ())
    assert "enrol 88 more subjects" in look.conclusion()
    assert "for comparison only" in str(look)


def test_the_interim_makes_no_test_however_large_the_effect():
    look = first_look([20, 60, 0, 2, 5, 0, 70, 30])
    assert (look.decision, look.effect_seen, look.p_value, look.efficacy) == ("continue", False, None, None)
    assert (look.endpoints, look.accuracy, look.counts, look.details()) == ({}, (), (), [])


def test_the_planned_prevalence_can_be_kept():
    revised = first_look(TABLE_2, prevalence="planned").reestimation
    assert revised.prevalence == 0.47
    assert revised.unrounded_total == pytest.approx(274.56 * 82 / 187 / 0.47, abs=0.005)


def test_the_new_size_keeps_its_floor_and_cap():
    assert first_look(TABLE_2, min_total=400).sample_size.total == 400
    capped = first_look([20, 5, 3, 0, 40, 10, 20, 89], max_total=700)
    assert (capped.sample_size.total, warning_names(capped)) == (700, {"size_capped"})
    assert f"{capped.reestimation.endpoints['sensitivity'].power:.3f} for sensitivity" in capped.warnings[0]
    assert capped.reestimation.endpoints["sensitivity"].power < 0.5


def test_an_interim_that_has_enough_subjects_is_the_final_analysis():
    look = first_look([2 * count for count in TABLE_2])
    assert look.reestimation.unrounded_total == pytest.approx(274.56, abs=0.005)
    assert (look.sample_size.total, look.decision, look.next_size) == (374, "not_rejected", None)


def test_an_interim_with_no_case_has_a_finite_size():
    planned, observed = (first_look(NO_CASE, prevalence=way) for way in ("planned", "observed"))
    assert planned.sample_size.total == 599
    assert observed.reestimation.unrounded_total == pytest.approx(598.445 * 0.47 * 187 / 0.5, rel=1e-5)
    assert warning_names(planned) == warning_names(observed) == {"empty_group"}
    assert first_look(NO_CASE, max_total=1000).sample_size.total == 1000


def test_a_naive_size_that_would_be_negative_is_absent():
    revised = first_look([80, 1, 1, 0, 21, 4, 11, 69]).reestimation.endpoints["sensitivity"]
    assert revised.naive_total is None
    assert revised.unrounded_total > 0


def test_ending_early_tests_and_warns():
    look = first_look([33, 2, 1, 5, 10, 2, 6, 35], final=True)
    assert (look.decision, look.reestimation) == ("not_rejected", None)
    assert "ended_early" in warning_names(look)


def test_a_trial_on_counts_re_estimates_once_and_verifies(tmp_path):
    spec = paired_spec(PET, reestimation={"at_total": 187})
    trial = dxtrial.Trial.start(spec, tmp_path / "trial")
    last = [96, 19, 4, 14, 29, 6, 19, 98]
    tables = ([30, 1, 1, 5, 9, 2, 5, 30], TABLE_2, [70, 19, 4, 10, 21, 4, 11, 69], last)
    looks = [trial.look(paired_counts(table)) for table in tables]

    assert [look.next_size and look.next_size.total for look in looks] == [187, 275, 275, None]
    assert [look.reestimation is not None for look in looks] == [False, True, False, False]
    assert looks[-1].decision == "reject"
    assert looks[-1].endpoints == dxtrial.analyze(spec, paired_counts(last)).endpoints
    assert looks[-1].adjusted.p_value == max(end.p_value for end in looks[-1].endpoints.values())
    assert trial.verify().ok


def test_run_takes_the_first_rows_of_the_example(tmp_path):
    trial = dxtrial.Trial.run(
        SPECS / "paired_binary.yaml", SPECS / "paired_binary.csv", folder=tmp_path / "t"
    )
    interim, last = trial.status().looks
    assert (interim.size.cases, interim.size.total, last.size.total) == (82, 187, 275)
    assert interim.reestimation == first_look(TABLE_2).reestimation
