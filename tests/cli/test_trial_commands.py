import io
import json
import re

import pytest

from dxtrial import Trial
from dxtrial.cli import main
from dxtrial.kinds.registry import KINDS
from tests.support import ROOT, SPECS
from tests.trail.folders import snapshot
from tests.trial.study import PASSPHRASE, SPEC, save, subjects

LOOK_KEYS = {
    *("estimate", "standard_error", "z", "p_value", "warnings"),
    *("look", "fraction", "efficacy", "futility", "decision", "sample_size", "head"),
}
COURSE = [
    ("start study.json trial", "Look 1 is due at 20 cases and 20 controls"),
    ("check trial first.csv", "nothing was recorded"),
    ("look trial first.csv", "20 more cases"),
    ("amend trial amended.json --reason Typo", "in force"),
    ("look trial second.csv --final", "without rejecting"),
    ("look trial later.csv --supplementary", "decision stands"),
    ("sign trial --key key --name Signer --meaning approved", "signed the trail as approved"),
    ("look trial second.csv --final", "without rejecting"),
    ("status trial", "without rejecting"),
    ("report trial --open", "report-open.html"),
    ("report trial -o closed.html --tables tables", "closed.html"),
    ("verify trial --key key.pub", "Verified"),
]


@pytest.fixture
def dxtrial(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that has a spec and its data, and returns what it printed."""
    monkeypatch.chdir(tmp_path)
    files = {"study.json": SPEC, "amended.json": {**SPEC, "title": "New \x1b[2J title"}}
    files |= {"first.csv": subjects(40), "second.csv": subjects(80), "later.csv": subjects(88)}
    for name, content in files.items():
        save(tmp_path, name, content)

    def command(line, status=0):
        monkeypatch.setattr("sys.stdin", io.StringIO(f"{PASSPHRASE}\n"))
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed

    return command


def test_each_command_prints_the_head_and_ends_in_a_sentence(dxtrial):
    dxtrial("keygen key")
    for line, closing in COURSE:
        out = dxtrial(line).out
        assert Trial("trial").head in out, line
        assert closing in out.splitlines()[-1], line
        assert "\x1b" not in out


def test_each_command_prints_one_json_object_with_the_head(dxtrial):
    assert json.loads(dxtrial("keygen key --json").out)["public_key"] == "key.pub"
    for line, _ in COURSE:
        printed = json.loads(dxtrial(f"{line} --json").out, parse_constant=pytest.fail)
        assert printed["head"] == Trial("trial").head, line


def test_look_run_and_status_have_the_promised_keys(dxtrial):
    run = json.loads(dxtrial("run study.json second.csv --json").out)
    assert run == json.loads(dxtrial("status study-trial --json").out)
    assert (run["decision"], len(run["looks"])) == ("continue", 2)
    assert all(set(look) >= LOOK_KEYS for look in run["looks"])
    dxtrial(f"verify study-trial --head {run['looks'][-1]['head']}")
    look = json.loads(dxtrial("look study-trial later.csv --final --json").out)
    assert set(look) >= LOOK_KEYS
    assert set(look["adjusted"]) >= {"estimate", "lower", "upper", "p_value"}


@pytest.mark.parametrize("kind", KINDS)
def test_the_last_look_of_every_kind_has_the_promised_keys(dxtrial, monkeypatch, kind):
    monkeypatch.chdir(ROOT / "audit" / "sealed" / "format-1")
    look = json.loads(dxtrial(f"status {kind} --json").out)["looks"][-1]
    tests = (
        [look["endpoints"][name] for name in ("sensitivity", "specificity")] if "binary" in kind else [look]
    )
    assert all({*look, *test} >= LOOK_KEYS and test["estimate"] is not None for test in tests)
    assert set(look["adjusted"]) >= {"estimate", "lower", "upper", "p_value"}


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: data.drop(columns="b"), "column.*'b'"),
        (lambda data: data.assign(ill=[7, *data.ill[1:]]), "'7'"),
        (lambda data: data.assign(id=["002", *data.id[1:]]), "'002'"),
        (lambda data: data[(data.ill == 0) | (data.index == 0)], "too few cases"),
    ],
)
def test_bad_data_exit_2_and_change_nothing(dxtrial, tmp_path, spoil, cause):
    dxtrial("start study.json trial")
    save(tmp_path, "bad.csv", spoil(subjects(40)))
    before = snapshot(tmp_path)
    for line in ("look trial bad.csv", "run study.json bad.csv --final"):
        printed = dxtrial(line, 2)
        assert re.search(f"(?s)bad.csv.*{cause}", printed.err)
        assert (printed.out, snapshot(tmp_path)) == ("", before)


def test_a_repeat_says_so_on_standard_error_only(dxtrial):
    dxtrial("start study.json trial")
    first, again = dxtrial("look trial first.csv"), dxtrial("look trial first.csv")
    assert first.out == again.out
    assert "no alpha was spent" in again.err
    assert "no alpha was spent" not in first.err


def test_a_failed_check_exits_1(dxtrial, tmp_path):
    dxtrial("start study.json trial")
    assert "NOT verified" in dxtrial(f"verify trial --head {'0' * 64}", 1).out
    (tmp_path / "trial" / "trail.jsonl").unlink()
    assert json.loads(dxtrial("verify trial --json", 1).out)["faults"][0]["problem"] == "removed"


def test_bad_input_exits_2_and_changes_nothing(dxtrial, tmp_path):
    dxtrial("run study.json first.csv --trial trial --final")
    save(tmp_path, "impossible.json", {**SPEC, "alpha": 0.9})
    before = snapshot(tmp_path)
    for line, cause in [
        ("look trial second.csv", "--supplementary"),
        ("start impossible.json new", "alpha"),
        ("amend trial impossible.json --reason Why", "alpha"),
        ("look trial absent.csv", "absent.csv"),
        ("look trial later.csv --final --supplementary", "--final"),
        ("look absent first.csv", "no such folder"),
        ("verify .", "not a trial"),
        ("verify study.json", "not a trial"),
        ("verify trial --key absent.pub", "absent.pub"),
        ("run study.json first.csv --trial trial", "already holds"),
        ("run study.json absent.csv", "absent.csv"),
        ("check study.json study.json", "study.json"),
        ("report trial -o trial/trail.jsonl", "belongs to the trail"),
        ("report trial --tables trial/files", "belongs to the trail"),
        ("report trial --open --design", "not both"),
        ("score trial", "no fitted model"),
    ]:
        printed = dxtrial(line, 2)
        assert (printed.out, cause in printed.err) == ("", True), line
    assert snapshot(tmp_path) == before


def test_a_panel_exports_its_model_and_scores_subjects(dxtrial, tmp_path):
    spec, data = SPECS / "biomarker_panel.yaml", SPECS / "biomarker_panel.csv"
    trial = Trial.run(spec, data, folder="trial")
    (tmp_path / "new.csv").write_bytes(data.read_bytes())
    assert trial.head in dxtrial("score trial --csv model.csv").out
    assert json.loads(dxtrial("score trial new.csv --csv scores.csv --json").out)["head"] == trial.head
    for name, result in (("model.csv", trial.model()), ("scores.csv", trial.score(data))):
        assert len((tmp_path / name).read_text().splitlines()) == len(result.to_frame()) + 1
