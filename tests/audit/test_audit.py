import json
import shutil
import subprocess
import sys

import jsonschema
import pytest

from dxtrial import Trial
from dxtrial.kinds.registry import KINDS
from dxtrial.trail.signing import Signed
from dxtrial.trial import contents
from tests.audit.standalone import SCRIPT, intact
from tests.support import ROOT
from tests.trail.folders import lines, records, write_lines
from tests.trial.study import SPEC, subjects

SEALED = ROOT / "audit" / "sealed" / "format-1"
SCHEMA = json.loads((ROOT / "audit" / "trail.schema.json").read_text())
VALIDATOR = jsonschema.Draft202012Validator(SCHEMA)


@pytest.mark.parametrize("kind", KINDS)
def test_a_sealed_trial_verifies_and_opens(kind):
    """If this fails, a release has broken the promise that trails open for ever. Do not seal again."""
    trial, head = Trial(SEALED / kind), (SEALED / f"{kind}.head").read_text().strip()
    result = trial.verify(head=head, keys=[SEALED / f"{kind}.pub"])
    assert result.ok, result
    assert result.recomputed == result.records - 1
    assert intact(trial.folder, head)
    assert trial.status().looks[-1].conclusion() in str(trial.status())
    assert head in trial.report().html()
    for record in records(trial.folder):
        VALIDATOR.validate(record)


def test_the_sealed_trials_hold_every_kind_of_record():
    sealed = [record for kind in KINDS for record in records(SEALED / kind)]
    assert {record["event"] for record in sealed} == {"start", "look", "amend", "supplement", "sign"}
    roles = {file["role"] for record in sealed for file in record["files"]}
    assert roles == {"spec", "pilot", "data", "rows", "specimens", "order"}
    for key in ("shortfall", "overruled_futility", "final", "reason"):
        assert any(record["content"].get(key) for record in sealed), key


def test_the_schema_fits_what_is_written_today(tmp_path):
    VALIDATOR.check_schema(SCHEMA)
    trial = Trial.run(SPEC, subjects(30), folder=tmp_path / "trial")
    trial.look(subjects(40))
    trial.look(subjects(80, effect=0.1).drop(index=0), reason="Corrected")
    for record in records(trial.folder):
        VALIDATOR.validate(record)
    del record["content"]["result"]["decision"]
    assert not VALIDATOR.is_valid(record)


@pytest.mark.parametrize(
    ("event", "model"),
    {
        "start": contents.Started,
        "look": contents.Looked,
        "supplement": contents.Analysed,
        "amend": contents.Amended,
        "sign": Signed,
    }.items(),
)
def test_the_schema_names_every_key_of_a_record(event, model):
    assert set(SCHEMA["$defs"][event]["properties"]) == set(model.model_fields)


def test_the_verifier_needs_only_the_standard_library():
    command = [sys.executable, "-I", "-S", SCRIPT, SEALED / KINDS[0]]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.startswith("Intact")


@pytest.mark.parametrize(
    "tamper",
    [
        lambda folder: write_lines(folder, lines(folder)[1:]),
        lambda folder: write_lines(folder, lines(folder)[:-1]),
        lambda folder: write_lines(folder, lines(folder)[::-1]),
        lambda folder: write_lines(folder, []),
        lambda folder: (folder / "trail.jsonl").unlink(),
        lambda folder: next((folder / "files").iterdir()).unlink(),
        lambda folder: (folder / "files" / "extra.csv").write_text("x"),
    ],
)
def test_the_verifier_can_fail(tmp_path, tamper):
    folder = shutil.copytree(SEALED / KINDS[0], tmp_path / "copy")
    head = Trial(folder).head
    (folder / "files" / ".DS_Store").write_text("x")
    assert intact(folder, head)
    tamper(folder)
    assert not intact(folder, head)
