"""A panel study from its list of specimens to its verified end, and what can go wrong on the way."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit
from scipy.stats import multivariate_normal, norm

import dxtrial
from tests.support import SPECS, run_command, warning_names


def refused(trial, data, words, **options):
    head = trial.head
    with pytest.raises(dxtrial.DxTrialError, match=words):
        trial.look(data, **options)
    assert trial.head == head


def test_the_example_runs_verifies_and_scores_from_the_command_line(tmp_path, frame):
    data, trial = SPECS / "biomarker_panel.csv", tmp_path / "trial"
    done = json.loads(
        run_command("run", SPECS / "biomarker_panel.yaml", data, "--trial", trial, "--json").out
    )
    last = done["looks"][-1]
    assert (done["decision"], last["size"]["total"], last["specimens_saved"]) == ("reject", 526, 160)
    assert run_command("verify", trial).status == 0
    run_command("score", trial, "--csv", tmp_path / "model.csv")
    model = pd.read_csv(tmp_path / "model.csv").set_index("marker")
    frame[["patient", *model.index]].to_csv(tmp_path / "new.csv", index=False)
    run_command("score", trial, tmp_path / "new.csv", "--csv", tmp_path / "scores.csv")
    by_hand = (frame[model.index] - model["centre"]) @ model["coefficient"]
    assert pd.read_csv(tmp_path / "scores.csv")["score"].tolist() == pytest.approx(by_hand.tolist())


def test_the_laboratory_is_asked_only_for_what_the_next_look_needs(start, frame):
    trial = start(specimens=frame["patient"].tolist())
    assayed, sizes = list(trial.status().assay_next), []
    assert assayed == list(start("twin", specimens=frame["patient"].tolist()[::-1]).status().assay_next)
    assert set(assayed) != set(frame["patient"][:206])
    while (look := trial.look(frame[frame["patient"].isin(assayed)])).decision == "continue":
        assert not {"assay_order_broken", "validation_subjects_waiting"} & warning_names(look)
        assert "enrol" not in look.conclusion()
        sizes.append(look.size.total)
        assayed += look.assay_next
    assert sizes == [206, 366, 526][: len(sizes)] != []
    assert len(set(assayed)) == len(assayed) == look.size.total == 686 - look.specimens_saved
    assert trial.verify().ok


def test_a_list_is_held_to(start, frame):
    ids = frame["patient"].tolist()
    with pytest.raises(dxtrial.DxTrialError, match="List them all"):
        start("short", specimens=ids[:-1])
    trial = start(specimens=ids)
    refused(trial, frame[:300], "of the 206 training subjects")
    refused(trial, frame.replace({"P459": "X1"}), "not on the trial's list of specimens: X1")
    trained = frame["patient"].isin(trial.status().assay_next)
    trial.look(frame[trained])
    assert "assay_order_broken" in warning_names(trial.look(frame[trained | (frame.index < 200)]))


def test_a_failed_assay_is_neither_asked_for_again_nor_counted_as_saved(keys, start, frame):
    keys["data"]["missing"], keys["development"]["futility_below"] = "exclude", 0.95
    trial = start(specimens=frame["patient"].tolist())
    training = frame[frame["patient"].isin(trial.status().assay_next)].copy()
    training.loc[training.index[:3], "age"] = np.nan
    look = trial.look(training)
    assert (look.decision, look.size.total, look.specimens_saved) == ("futility", 203, 480)
    assert not set(look.assay_next) & set(training["patient"])


def test_neither_validation_subjects_nor_row_order_bear_on_the_model(start, frame):
    alone, early = start().look(frame[:206][::-1]), start("early").look(frame)
    terms = [
        [value for t in look.development.model.terms for value in (t.coefficient, t.centre)]
        for look in (alone, early)
    ]
    assert terms[0] == pytest.approx(terms[1], abs=1e-9)
    assert (early.z, early.validation) == (None, None)
    assert "validation_subjects_waiting" in warning_names(early)


def test_a_training_subject_never_validates_and_a_correction_never_refits(start, frame):
    trial, twin = start(), start("twin")
    locked = trial.look(frame[:206]).development
    twin.look(frame[:206])
    changed = frame[:366][::-1].copy()
    changed.loc[changed.index < 206, "log_nodes"] *= -1
    look = trial.look(changed, reason="The nodes were recounted")
    assert look.development == locked
    assert (look.validation.size.total, look.z) == (160, twin.look(frame[:366]).z)


def test_a_training_subject_cannot_return_under_another_id(keys, start, frame):
    keys["data"]["missing"] = "exclude"
    trial = start()
    trial.look(frame[:206])
    renamed = frame[:366].copy()
    renamed.loc[:99, "patient"] = renamed["patient"].str.lower()
    refused(trial, renamed, "lacks 100 subjects that trained the model: P459", reason="New ids")
    withdrawn = frame[:366].copy()
    withdrawn.loc[0, ["years", "age"]] = np.nan
    assert trial.look(withdrawn, reason="P459 withdrew").validation.size.total == 160


def test_a_listed_training_subject_cannot_take_the_id_of_a_validation_specimen(start, frame):
    trial = start(specimens=frame["patient"].tolist())
    training = list(trial.status().assay_next)
    first, *others = trial.look(frame[frame["patient"].isin(training)]).assay_next
    relabelled = frame[frame["patient"].isin([*training, *others])].replace({training[0]: first})
    refused(trial, relabelled, "lacks 1 subject that trained the model", reason="Relabelled")


def test_messages_count_the_validation_subjects_already_given(start, frame):
    some = start("some")
    assert "Assay 60 more specimens" in some.look(frame[:306]).conclusion()
    assert some.status().missing.total == 60
    trial = start()
    assert "there are enough specimens" in trial.look(frame[:366]).conclusion()
    trial.look(frame[:370])
    refused(
        trial, frame[:369], "more validation subjects than the last one, which had 164", reason="One left"
    )


@pytest.mark.parametrize("sizes", [[100], [400], [206, 300]])
def test_an_end_by_choice_saves_no_specimens(start, frame, sizes):
    trial = start()
    *_, last = (trial.look(frame[:size], final=size == sizes[-1]) for size in sizes)
    assert last.specimens_saved == 0
    assert "saves" not in last.conclusion()


def test_without_ids_the_training_rows_must_stay_in_place(keys, start, frame):
    del keys["data"]["subject"]
    trial = start()
    trial.look(frame[:206])
    refused(trial, frame[:366][::-1], "not those that trained the model", reason="Sorted anew")
    assert trial.look(frame[:366]).validation.size.total == 160


def test_adjusted_inference_counts_the_validation_looks_alone(keys, start, frame):
    del keys["monitoring"]["futility"]
    keys["monitoring"]["looks"] = 2
    keys["planning"]["acceptable"] = 0.42
    trial = start()
    _, first, last = (trial.look(frame[:size]) for size in (206, 446, 686))
    both = multivariate_normal(cov=[[1, 0.5**0.5], [0.5**0.5, 1]])

    def tail(value):
        mean = (value - 0.42) / last.standard_error
        return 1 - both.cdf([first.efficacy - mean * 0.5**0.5, last.z - mean])

    found = last.adjusted
    tails = [tail(value) for value in (0.42, found.lower, found.estimate, found.upper)]
    assert tails == pytest.approx([found.p_value, 0.025, 0.5, 0.975], abs=1e-5)


def test_one_validation_look_is_the_fixed_sample_analysis(keys, start, frame):
    look, fixed = start().look(frame, final=True), dxtrial.analyze(keys, frame)
    assert (look.estimate, look.z, look.efficacy) == (fixed.estimate, fixed.z, pytest.approx(norm.isf(0.025)))
    assert (look.adjusted.lower, look.adjusted.p_value) == pytest.approx((fixed.lower, fixed.p_value))


def test_a_stop_at_the_cut_off_can_be_overruled_with_a_reason(keys, start, frame):
    keys["development"]["futility_below"] = 0.9
    trial = start()
    look = trial.look(frame[:206])
    assert (look.decision, look.specimens_saved, look.adjusted) == ("futility", 480, None)
    refused(trial, frame[:366], "reason")
    assert trial.look(frame[:366], reason="The committee chose to go on").look == 2
    assert "below_cut_off" in warning_names(dxtrial.analyze(keys, frame))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda f: f.assign(years=f["years"] + 3.1), "has an event by the horizon"),
        (lambda f: f.assign(years=f["years"] / 10), "the longest follow-up is 0.675"),
        (lambda f: f.assign(years=f["years"].where(f.index != 4, -1)), "-1"),
        (lambda f: f[:100], "lacks 106 of the 206"),
    ],
)
def test_unusable_training_data_are_refused_and_nothing_is_recorded(start, frame, change, words):
    refused(start(), change(frame[:206]), words)


def test_a_constant_marker_is_left_out_by_name(start, frame):
    look = start().look(frame[:206].assign(log_nodes=2.5))
    assert any(text.startswith("constant_marker") and "log_nodes" in text for text in look.warnings)
    assert "log_nodes" not in [term.marker for term in look.development.model.terms]


def test_an_empty_model_ends_the_trial(keys, start, frame):
    keys["development"]["futility_below"] = 0
    flat, trial = frame.assign(**dict.fromkeys(keys["data"]["markers"], 1)), start()
    look = trial.look(flat[:206])
    assert (look.decision, look.may_overrule, look.estimate) == ("futility", False, pytest.approx(0.2))
    assert "empty_model" in warning_names(look)
    with pytest.raises(dxtrial.DxTrialError, match="model is empty"):
        trial.score(frame)
    assert dxtrial.analyze(keys, flat).z is None
    assert trial.verify().ok
    assert "kept no marker" in trial.report().html()


@pytest.mark.parametrize(
    "columns", [{"recurred": 0}, dict.fromkeys(["grade", "log_size", "log_nodes", "log_progesterone"], 1)]
)
def test_a_degenerate_validation_look_never_rejects(start, frame, columns):
    trial, data = start(), pd.concat([frame[:206], frame[206:].assign(**columns)])
    _, interim, last = (trial.look(data[:size]) for size in (206, 366, 686))
    assert (interim.decision, last.decision, last.z, last.adjusted.p_value) == (
        "continue",
        "not_rejected",
        None,
        1,
    )
    assert "degenerate" in warning_names(interim)
    assert trial.verify().ok
    assert "no test statistic" in trial.report().html()


def test_a_trial_can_end_before_validation(start, frame):
    trial = start()
    trial.look(frame[:206])
    look = trial.look(frame[:206], final=True)
    assert (look.decision, look.specimens_saved) == ("not_rejected", 0)
    assert "no_validation_subjects" in warning_names(look)


def test_limits_stay_within_zero_and_one(keys, start, frame):
    keys["measure"]["fpr"], keys["planning"] = 0.8, {"acceptable": 0.9, "expected": 0.97, "prevalence": 0.35}
    trial = start()
    trial.look(frame[:206])
    assert trial.look(frame[:300]).repeated_interval.upper == 1


def test_an_area_is_tested_on_the_logit_scale(keys, start, frame):
    keys["measure"] = {"type": "auc", "horizon": 3}
    keys["planning"] |= {"acceptable": 0.6, "expected": 0.72}
    look = start().look(frame, final=True)
    error = look.standard_error / (look.estimate * (1 - look.estimate))
    assert look.z == pytest.approx((logit(look.estimate) - logit(0.6)) / error)
    lower = expit(logit(look.estimate) - norm.isf(0.025) * error)
    assert (look.lower, look.adjusted.lower) == pytest.approx((lower, lower))
    assert "wald_limit" not in warning_names(look)
    unsmoothed = keys | {"estimator": {"type": "censoring_weights"}}
    assert "wald_limit" in warning_names(dxtrial.design(unsmoothed))
    plain = keys | {"limits": "untransformed"}
    analysis = dxtrial.analyze(plain, frame)
    assert analysis.z == pytest.approx((look.estimate - 0.6) / look.standard_error)
    assert "wald_limit" in warning_names(analysis) & warning_names(dxtrial.design(plain))
