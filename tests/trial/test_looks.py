import hashlib
import shutil

import pytest
from scipy.stats import norm

import dxtrial
from dxtrial import Trial
from tests.trail.folders import records, snapshot
from tests.trial.study import SPEC, save, subjects, with_futility, without_head


def test_a_look_records_who_when_with_what_and_the_whole_result(fresh, tmp_path):
    data = save(tmp_path, "first.csv", subjects(40))
    look = fresh.look(data)
    record = records(fresh.folder)[-1]
    assert record["hash"] == look.head == fresh.head
    assert {**record["content"]["result"], "head": None} == without_head(look)
    assert record["content"]["spec_sha256"] == dxtrial.load_spec(SPEC).sha256
    assert record["content"]["reading"]["separator"] == ","
    assert record["files"][0]["sha256"] == hashlib.sha256(data.read_bytes()).hexdigest()
    assert record["software"]["dxtrial"] == dxtrial.__version__
    assert {"numpy", "scipy", "pandas"} <= set(record["software"]["libraries"])
    assert record["user"]
    assert record["time"].endswith("Z")


def test_the_spec_is_stored_as_given_unless_it_was_changed_since(tmp_path):
    path = save(tmp_path, "study.yaml", SPEC)
    path.write_text(f"# a comment\n{path.read_text()}")
    spec = dxtrial.load_spec(path)
    (stored,) = (Trial.start(spec, tmp_path / "given").folder / "files").iterdir()
    assert stored.read_bytes() == path.read_bytes()
    copied = Trial.start(spec.model_copy(update={"alpha": 0.01}), tmp_path / "copied")
    assert copied.spec.alpha == 0.01
    assert copied.verify().ok


def test_a_trial_keeps_its_pilot_file(tmp_path):
    pilot = save(tmp_path, "pilot.csv", subjects(80, effect=0.7))
    spec = {**SPEC, "planning": {"model": "pilot", "file": "pilot.csv", "difference": 0.15}}
    trial = Trial.start(save(tmp_path, "study.json", spec), tmp_path / "trial")
    save(tmp_path, "pilot.csv", subjects(120, effect=0.7))
    (difference,) = trial.amend(tmp_path / "study.json", reason="A larger pilot").differences
    assert difference.new == hashlib.sha256(pilot.read_bytes()).hexdigest()
    pilot.unlink()
    trial.look(subjects(40))
    trial.amend(save(tmp_path, "study.json", {**spec, "title": "New"}), reason="A new title")
    assert Trial(shutil.move(trial.folder, tmp_path / "moved")).verify().recomputed == 4


def test_looks_run_to_the_end_and_then_stop(running, refused):
    assert running.status().missing.total == 40
    assert running.look(subjects(80)).decision == "continue"
    last = running.look(subjects(120))
    assert (last.decision, last.alpha_spent) == ("not_rejected", pytest.approx(0.025))
    assert running.status().missing is None
    for data, final in ((subjects(124), False), (subjects(120), True), (subjects(80), False)):
        with refused("ended at look 3"):
            running.look(data, final=final, reason="One more")
    assert running.verify().recomputed == 4


def test_a_refused_start_or_run_leaves_no_folder(tmp_path, refused):
    with refused("alpha"):
        Trial.start({**SPEC, "alpha": 2}, tmp_path / "new" / "trial")
    with refused("specimens"):
        Trial.start(SPEC, tmp_path / "new" / "trial", specimens=["a", "b"])
    with refused("ill"):
        Trial.run(SPEC, subjects(120).drop(columns="ill"), folder=tmp_path / "new" / "trial")


def test_a_trial_needs_a_folder_of_its_own(fresh, tmp_path, refused):
    for place, cause in (
        (fresh.folder, "already holds"),
        (tmp_path, "empty"),
        (tmp_path / "study.json", "empty"),
    ):
        with refused(cause):
            Trial.start(SPEC, place)
    with refused("belongs to the trail"):
        Trial.start(SPEC, fresh.folder / "files" / "inner")
    with refused("Cannot write"):
        Trial.start(SPEC, tmp_path / "study.json" / "below")
    (tmp_path / "empty").mkdir()
    assert Trial.start(SPEC, tmp_path / "empty").verify().ok


def test_the_same_subjects_again_spend_no_alpha(running, tmp_path):
    before, recorded = snapshot(running.folder), running.status().looks[0]
    shuffled = subjects(40).sample(frac=1, random_state=1)
    assert running.look(tmp_path / "first.csv") == recorded
    assert running.look(shuffled) == recorded
    assert snapshot(running.folder) == before


def test_the_look_that_ended_a_trial_can_be_repeated(ended):
    assert ended.look(subjects(40, effect=2)) == ended.status().looks[0]


def test_ending_on_unchanged_data_is_the_test_that_a_final_look_would_have_made(running):
    first = running.status().looks[0]
    last = running.look(subjects(40), final=True)
    assert (last.look, last.decision) == (2, "not_rejected")
    assert last.efficacy == pytest.approx(norm.isf(0.025), abs=1e-9)
    assert running.status().looks[0] == first
    assert running.look(subjects(40), final=True) == last
    assert running.verify().ok


def test_changed_and_vanished_subjects_need_a_reason_and_are_recorded(running, refused):
    data = subjects(80).drop(index=4)
    old = data.loc[0, "a"]
    data.loc[0, "a"] = 9.5
    with refused(r"(?s)1 subject changed and 1 subject vanished.*001.*9\.5.*--reason"):
        running.look(data, reason="  ")
    running.look(data, reason="Assay repeated; consent withdrawn")
    content = records(running.folder)[-1]["content"]
    changed, vanished = content["changes"]["changes"]
    assert content["reason"] == "Assay repeated; consent withdrawn"
    assert (changed["subject"], float(changed["old"]), float(changed["new"])) == ("subject 001", old, 9.5)
    assert vanished["subject"] == "subject 005"
    assert "consent withdrawn" in running.report().html()
    assert "consent withdrawn" not in running.report(open=True).html()
    assert running.verify().ok


def test_a_reason_goes_on_past_non_binding_futility(tmp_path, refused):
    trial = Trial.start(with_futility(binding=False), tmp_path / "trial")
    assert trial.look(subjects(40)).decision == "futility"
    with refused("non-binding.*--reason"):
        trial.look(subjects(80))
    plain = Trial.run(SPEC, subjects(80), folder=tmp_path / "plain").status().looks[1]
    assert trial.look(subjects(80), reason="Advice").efficacy == pytest.approx(plain.efficacy, abs=1e-12)
    assert [r["content"]["overruled_futility"] for r in records(trial.folder)[1:]] == [False, True]
    assert trial.verify().ok
    assert trial.check(subjects(84)).missing.total == 36
    trial.supplement(subjects(84))
    assert str(trial.status()).endswith("ended at look 2 with a stop for futility.")
    with refused("no further look"):
        trial.look(subjects(120), reason="The supplement looked better")


def test_no_reason_goes_on_past_binding_futility(tmp_path, refused):
    trial = Trial.start(with_futility(binding=True), tmp_path / "trial")
    assert trial.look(subjects(40)).decision == "futility"
    with refused("no further look"):
        trial.look(subjects(80), reason="Advice")


def test_a_supplement_leaves_the_decision_alone(ended, refused):
    looks, later = ended.status().looks, subjects(60, effect=2)
    with refused("later subjects"):
        ended.supplement(subjects(40, effect=2))
    with refused("changed"):
        ended.supplement(subjects(60))
    result = ended.supplement(later)
    assert result.analysis.z == dxtrial.analyze(SPEC, later).z
    assert str(result).endswith("ended at look 1 with the null hypothesis rejected.")
    assert ended.supplement(later) == result
    assert (ended.status().looks, ended.status().decision) == (looks, "reject")
    assert "Supplementary analysis 1" in ended.report().html()
    assert ended.verify().recomputed == 3


def test_status_says_which_look_gave_an_old_warning(fresh):
    def drift():
        return [text for text in fresh.status().warnings if text.startswith("mix_drift")]

    data = subjects(80)
    fresh.look(data[(data.index < 20) | (data.ill == 0)])
    second = fresh.look(data[(data.index < 40) | (data.ill == 0)])
    assert drift() == [text for text in second.warnings if text.startswith("mix_drift")]
    fresh.look(data)
    assert drift()[0].endswith("(Look 2.)")


def test_a_running_trial_takes_no_supplement(running, refused):
    with refused("has not ended"):
        running.supplement(subjects(60))


def test_check_shows_faults_and_changes_but_no_effect(fresh, refused):
    assert fresh.check(subjects(60)) == fresh.check(subjects(60, effect=2))
    assert dxtrial.check(SPEC, subjects(60)) == dxtrial.check(SPEC, subjects(60, effect=2))
    fresh.look(subjects(40))
    before = snapshot(fresh.folder)
    found = fresh.check(subjects(60).drop(index=0))
    assert (found.changes.added, found.changes.vanished, found.needs_reason) == (20, 1, True)
    assert (found.missing.cases, found.missing.controls) == (11, 10)
    assert snapshot(fresh.folder) == before
    with refused("ill"):
        fresh.check(subjects(60).drop(columns="ill"))


def test_only_a_panel_has_a_model(running, refused):
    with refused("no fitted model"):
        running.model()
    with refused("no fitted model"):
        running.score(subjects(4))
