import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dxtrial import Trial, load_spec
from dxtrial.trial.data import rows_as_text, select_rows
from tests.support import SPECS, shared
from tests.trail.folders import records
from tests.trial.study import SPEC, save, subjects


def test_run_makes_the_looks_that_separate_files_would(tmp_path):
    data = subjects(120, effect=0.1)
    by_hand = Trial.start(SPEC, tmp_path / "by_hand")
    expected = [by_hand.look(data[:total]) for total in (40, 80, 120)]
    trial = Trial.run(SPEC, data.sort_values("ill", kind="stable"), folder=tmp_path / "run")
    for look, other in zip(trial.status().looks, expected, strict=True):
        assert (look.z, look.efficacy) == pytest.approx((other.z, other.efficacy), rel=1e-12)
    rows = records(trial.folder)[1]["files"][1]
    assert (trial.folder / rows["path"]).read_text() == "1-20\n61-80\n"
    assert trial.head in (trial.folder / "report.html").read_text()
    assert trial.verify().recomputed == 4


@pytest.mark.parametrize(("total", "looks", "missing"), [(31, 0, (4, 5)), (70, 1, (5, 5))])
def test_run_says_what_its_file_lacks_and_can_be_carried_on(tmp_path, total, looks, missing):
    trial = Trial.run(SPEC, subjects(total), folder=tmp_path / "trial")
    status = trial.status()
    assert (status.decision, len(status.looks)) == ("continue", looks)
    assert (status.missing.cases, status.missing.controls) == missing
    assert f"enrol {missing[0]} more cases and {missing[1]} more controls" in str(status).splitlines()[-1]
    assert trial.look(subjects(40 * looks + 40)).look == looks + 1
    assert (status.available.total, trial.status().available) == (total, None)
    assert trial.verify().ok


@pytest.mark.parametrize("total", [40, 70])
def test_run_final_ends_on_all_the_rows_there_are(tmp_path, total):
    trial = Trial.run(SPEC, subjects(total), folder=tmp_path / "trial", final=True)
    last = trial.status().looks[-1]
    assert (last.size.total, last.decision) == (total, "not_rejected")
    assert last.alpha_spent == pytest.approx(0.025)
    assert trial.verify().ok


def test_run_names_a_new_folder_after_the_spec(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    spec = save(tmp_path, "study.json", SPEC)
    assert [Trial.run(spec, subjects(8)).folder.name for _ in range(2)] == ["study-trial", "study-trial-2"]


def test_the_pancreas_trial_needs_more_subjects_and_ends_with_final(tmp_path):
    spec, data = shared("specs/roc_comparison.yaml"), shared("data/wieand_pancreas.csv")
    trial = Trial.run(spec, data, folder=tmp_path / "open")
    status = trial.status()
    assert status.decision == "continue"
    assert status.missing.controls == status.next_size.controls - 51 > 0
    assert f"{status.sample_size.controls - 51} more controls for the maximum" in str(status)
    final = Trial.run(spec, data, folder=tmp_path / "final", final=True)
    assert final.status().looks[-1].z == pytest.approx(2.72206, abs=5e-6)
    assert final.status().decision == trial.look(data, final=True).decision == "reject"
    assert final.verify().ok
    assert trial.verify().ok


def test_a_panel_tells_the_laboratory_what_to_assay(tmp_path, refused):
    data = pd.read_csv(SPECS / "biomarker_panel.csv", dtype=str)
    spec = SPECS / "biomarker_panel.yaml"
    column = load_spec(spec).data.subject
    trial = Trial.start(spec, tmp_path / "trial", specimens=list(data[column]))
    reseeded = trial.spec.to_dict()
    reseeded["development"]["seed"] += 1
    with refused("order of the specimens"):
        trial.amend(reseeded, reason="Another split")
    trial.amend({**trial.spec.to_dict(), "title": "New"}, reason="A new title")
    assayed = []
    while (status := trial.status()).decision == "continue":
        assert not set(status.assay_next) & set(assayed)
        assayed += status.assay_next
        assert trial.look(data[data[column].isin(assayed)]).size.total == len(assayed)
    assert len(status.looks) > 1
    assert len(trial.score(data).to_frame()) == len(data)
    assert len(trial.model().to_frame()) > 0
    assert trial.verify().recomputed == len(status.looks) + 2


@settings(derandomize=True, max_examples=60, database=None)
@given(st.lists(st.sampled_from(["excluded", "left", "taken"]), max_size=30).filter(lambda f: "taken" in f))
def test_the_rows_of_a_look_survive_being_stored(fates):
    usable = np.flatnonzero(np.array(fates) != "excluded") + 1
    taken = np.flatnonzero(np.array(fates) == "taken") + 1
    assert usable[select_rows(rows_as_text(taken), usable)].tolist() == taken.tolist()
