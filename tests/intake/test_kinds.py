"""Each kind's example spec and data, through the commands."""

import json

import pandas as pd
import pyreadstat
import pytest

import dxtrial
from dxtrial.kinds.registry import KINDS
from tests.support import SPECS, run_command, shared


@pytest.mark.parametrize("kind", KINDS)
def test_the_same_subjects_in_another_format_are_no_second_look(kind, tmp_path):
    frame = pd.read_csv(SPECS / f"{kind}.csv", dtype={"sample": str})
    frame = frame if kind == "single_roc" else frame.iloc[: 206 if kind == "biomarker_panel" else 187]
    trial = dxtrial.Trial.start(SPECS / f"{kind}.yaml", tmp_path / "trial")
    head = trial.look(frame).head
    frame[::-1].to_csv(tmp_path / "a.csv", index=False, sep=";", decimal=",", encoding="utf-16")
    frame.to_excel(tmp_path / "a.xlsx", index=False, startrow=2)
    pyreadstat.write_xport(frame.rename(columns=str.upper), tmp_path / "a.xpt")
    for name in ("a.csv", "a.xlsx", "a.xpt"):
        assert json.loads(run_command("look", trial.folder, tmp_path / name, "--json").out)["head"] == head


def keys_in(value):
    for key, inner in value.items() if isinstance(value, dict) else enumerate(value[:1]):
        if isinstance(key, str):
            yield value, key
        if isinstance(inner, dict | list):
            yield from keys_in(inner)


@pytest.mark.parametrize("kind", KINDS)
def test_a_slip_in_any_key_gets_its_line_and_the_right_key(kind, tmp_path):
    keys, path = dxtrial.load_spec(SPECS / f"{kind}.yaml").to_dict(), tmp_path / "spec.json"
    for block, key in list(keys_in(keys)):
        slip = key + key[-1]
        block[slip] = block.pop(key)
        text = json.dumps(keys, indent=1)
        block[key] = block.pop(slip)
        path.write_text(text)
        line = text.count("\n", 0, text.index(f'"{slip}"')) + 1
        with pytest.raises(
            dxtrial.SpecError, match=rf"line {line}: \S*{slip}: Unknown key. Did you mean {key}\?$"
        ):
            dxtrial.load_spec(path)


@pytest.mark.parametrize("kind", KINDS)
def test_the_canonical_json_is_a_spec_with_the_same_hash(kind):
    spec = dxtrial.load_spec(SPECS / f"{kind}.yaml")
    assert dxtrial.load_spec(json.loads(spec.canonical_json())).sha256 == spec.sha256


def test_the_ovarian_cancer_data_have_43_complete_rows():
    keys = dxtrial.load_spec(shared("specs/roc_comparison.yaml")).to_dict()
    keys["data"] = {
        "status": {"column": "popind", "case": 1, "control": 0},
        "markers": [{"column": name, "disease_is": "higher"} for name in ("albumin", "total_protein")],
    }
    with pytest.raises(dxtrial.DataError, match="11 faults"):
        dxtrial.check(keys, shared("data/delong_ovarian.csv"))
    keys["data"]["missing"] = "exclude"
    estimate = dxtrial.analyze(keys, shared("data/delong_ovarian.csv")).to_dict()["estimate"]
    assert estimate == pytest.approx(0.7366 - 0.6478, abs=1e-4)
