"""A comparison from its spec to a verified decision."""

import json
import math

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import dxtrial
from dxtrial_validation.checks.roc_specs import AUC, LINEAR, comparison, per_group
from tests.kinds.roc.studies import in_two_arms, planned_looks, subjects, with_keys
from tests.support import SPECS, run_command, shared, warning_names

SPEC = comparison(
    AUC,
    [0.8, 0.7],
    0.7,
    monitoring={"looks": 3, "efficacy": LINEAR},
    reestimation={"at_look": 1, "max_total": 900},
)
NO_DIFFERENCE = subjects(450, shifts=(1, 1), seed=2)


def test_the_pancreatic_trial_runs_out_of_subjects_and_then_ends(tmp_path):
    files = shared("specs/roc_comparison.yaml"), shared("data/wieand_pancreas.csv")
    assert dxtrial.design(files[0]).sample_size.words() == "46 cases and 46 controls"
    short = run_command("run", *files, "--trial", tmp_path / "short")
    assert "29 more cases and 68 more controls" in short.out
    ended = json.loads(run_command("run", *files, "--trial", tmp_path / "ended", "--final", "--json").out)
    assert [look["decision"] for look in ended["looks"]] == ["continue", "reject"]
    assert ended["looks"][-1]["z"] == pytest.approx(2.72206, abs=5e-6)
    assert "Re-estimation at look 1" in (tmp_path / "ended" / "report.html").read_text(encoding="utf-8")
    assert run_command("verify", tmp_path / "ended").status == 0


@pytest.mark.parametrize(
    ("name", "decision"), [("roc_comparison", "reject"), ("roc_comparison_non_inferiority", "not_rejected")]
)
def test_the_examples_reach_a_decision(name, decision):
    assert planned_looks(SPECS / f"{name}.yaml", SPECS / "roc_comparison.csv")[-1].decision == decision


@pytest.mark.parametrize("sizes", [(12, 100, 300), (40, 41, 90), (70, 200, 450)])
def test_the_boundaries_spend_alpha_whatever_the_sizes_and_the_reestimate(sizes, tmp_path):
    trial = dxtrial.Trial.start(SPEC, tmp_path / "trial")
    looks = [trial.look(NO_DIFFERENCE[: 2 * size], final=size == sizes[-1]) for size in sizes]
    assert looks[0].sample_size.cases > dxtrial.design(SPEC).sample_size.cases
    assert looks[0].alpha_spent == pytest.approx(0.05 * sizes[0] / looks[0].sample_size.cases)
    assert looks[-1].alpha_spent == pytest.approx(0.05, abs=1e-14)
    bounds = np.array([look.efficacy for look in looks])
    correlations = np.sqrt(np.minimum.outer(sizes, sizes) / np.maximum.outer(sizes, sizes))
    inside = multivariate_normal(cov=correlations, seed=0).cdf(bounds, lower_limit=-bounds)
    assert inside == pytest.approx(0.95, abs=5e-5)


def test_the_reestimate_does_not_see_the_effect():
    frame = subjects(30, shifts=(1.5, 0.3))
    one, other = (
        planned_looks(SPEC, data)[0] for data in (frame, frame.rename(columns={"a": "b", "b": "a"}))
    )
    assert one.estimate == pytest.approx(-other.estimate)
    assert one.sample_size == other.sample_size


def test_the_cap_is_reported_with_the_power_it_costs():
    look = planned_looks(with_keys(SPEC, "reestimation", max_total=150), NO_DIFFERENCE)[0]
    new = look.reestimation
    assert (look.sample_size.total, new.capped) == (150, True)
    assert new.needed.cases == math.ceil(2.9614507**2 * new.variance_per_case / 0.01)
    assert new.power < 0.7
    assert any(text.startswith("size_capped") and f"{new.power:.0%}" in text for text in look.warnings)


def test_a_degenerate_look_goes_on_with_the_planned_size():
    spec = with_keys(SPEC, "reestimation", min_total=1)
    looks = planned_looks(spec, NO_DIFFERENCE.assign(b=NO_DIFFERENCE["a"]))
    assert [look.decision for look in looks] == ["continue", "continue", "not_rejected"]
    assert looks[-1].sample_size == dxtrial.design(spec).sample_size
    assert "degenerate" in warning_names(looks[0])


def test_a_stop_at_the_first_look_is_a_fixed_sample():
    (look,) = planned_looks(SPEC, subjects(60, shifts=(3, 0)))
    adjusted = look.adjusted
    assert (adjusted.estimate, adjusted.lower, adjusted.p_value) == pytest.approx(
        (look.estimate, look.lower, look.p_value)
    )


def test_an_unpaired_trial_fills_both_arms_evenly():
    spec = with_keys(SPEC, "planning", marker_correlation=None)
    spec |= {"pairing": "unpaired", "sample_size": per_group(60)}
    look = planned_looks(spec, in_two_arms(NO_DIFFERENCE).sort_values("a"))[0]
    assert [(m.cases.subjects, m.controls.subjects) for m in look.markers] == [(10, 10), (10, 10)]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda frame: frame.drop(columns="b"), "'b'"),
        (lambda frame: frame.assign(status=frame["status"].where(frame.index != 6, 2)), "'2'"),
        (lambda frame: frame[(frame["status"] == 0) | (frame.index == 1)], "too few cases: 1 case"),
        (lambda frame: frame[frame["status"] == 1], "controls"),
    ],
)
def test_bad_data_leave_the_trial_as_it_was(spoil, message, tmp_path):
    trial = dxtrial.Trial.start(SPEC, tmp_path / "trial")
    spoil(subjects(30)).to_csv(tmp_path / "data.csv", index=False)
    assert message in refusal(trial, tmp_path / "data.csv")


def test_there_is_no_look_after_the_end(tmp_path):
    trial = dxtrial.Trial.start(SPEC, tmp_path / "trial")
    trial.look(NO_DIFFERENCE[:60], final=True)
    NO_DIFFERENCE[:80].to_csv(tmp_path / "data.csv", index=False)
    assert "ended" in refusal(trial, tmp_path / "data.csv")


def refusal(trial, data):
    def contents():
        return {path: path.read_bytes() for path in trial.folder.rglob("*") if path.is_file()}

    before, done = contents(), run_command("look", trial.folder, data)
    assert (done.status, contents()) == (2, before)
    return done.err
