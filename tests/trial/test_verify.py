import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dxtrial import Trial, keygen
from dxtrial.trail.chain import read_chain
from dxtrial.trail.records import Attachment, Entry
from dxtrial.trail.store import Store
from dxtrial.trial.agreement import mismatches
from tests.audit.standalone import intact
from tests.support import warning_names
from tests.trail.folders import lines, rebuild, records, write_lines
from tests.trial.study import PASSPHRASE, SPEC, subjects, with_futility


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """A trial with every kind of record."""
    folder = tmp_path_factory.mktemp("whole")
    trial = Trial.run(SPEC, subjects(60), folder=folder / "trial")
    trial.amend({**SPEC, "title": "New"}, reason="A new title")
    trial.look(subjects(60), final=True)
    trial.supplement(subjects(64))
    key = keygen(folder / "key", passphrase=PASSPHRASE)
    trial.sign(key.private_key, passphrase=PASSPHRASE, name="Signer", meaning="approved")
    assert trial.verify().ok
    return trial


def only_fault(trial, **options):
    result = trial.verify(**options)
    (fault,) = result.faults
    assert not result.ok
    assert str(result).endswith(fault.message)
    return fault


@settings(derandomize=True, max_examples=500, deadline=None, database=None)
@given(st.data())
def test_any_one_byte_change_is_detected(whole, data):
    stored = sorted((whole.folder / "files").iterdir())
    path = data.draw(st.just(whole.folder / "trail.jsonl") | st.sampled_from(stored))
    content = path.read_bytes()
    at = data.draw(st.integers(0, len(content) - 1) | st.just(len(content) - 1))
    byte = bytes([content[at] ^ data.draw(st.integers(1, 255))])
    new = data.draw(st.sampled_from([byte, b"", content[at : at + 1] + byte]))  # replaced, deleted, inserted
    try:
        path.write_bytes(content[:at] + new + content[at + 1 :])
        result = whole.verify()
        assert not intact(whole.folder)
    finally:
        path.write_bytes(content)
    assert not result.ok
    assert result.faults[0].file == path.relative_to(whole.folder).as_posix()
    if path.name == "trail.jsonl":
        assert result.faults[0].record - content[:at].count(b"\n") in ((1, 2) if len(new) == 2 else (1,))


def test_every_byte_of_the_last_record_is_covered(whole):
    (line,) = lines(whole.folder)[-1:]
    earlier = b"".join(lines(whole.folder)[:-1])
    for at in range(len(line)):
        _, fault = read_chain(earlier + line[:at] + bytes([line[at] ^ 1]) + line[at + 1 :])
        assert (fault.problem, fault.record) == ("changed", 6)


def test_a_zipped_and_moved_folder_verifies(whole, tmp_path):
    shutil.unpack_archive(shutil.make_archive(tmp_path / "sent", "zip", whole.folder), tmp_path / "ré ceived")
    assert Trial(tmp_path / "ré ceived").verify(head=whole.head.upper()).recomputed == 5


def test_only_the_head_shows_a_cut_or_an_extension(running):
    first, second = lines(running.folder)
    head = running.head
    data = running.folder / records(running.folder)[1]["files"][0]["path"]
    write_lines(running.folder, [first])
    assert only_fault(running).problem == "added"
    aside = data.rename(running.folder / "aside")
    assert running.verify().ok
    assert "cut off" in only_fault(running, head=head).message
    earlier = running.head
    write_lines(running.folder, [first, second])
    aside.rename(data)
    assert only_fault(running, head=earlier).record == 2
    assert "64 hex digits" in only_fault(running, head=head[:8]).message
    assert only_fault(running, head="").problem == "head"


@pytest.mark.parametrize(
    ("record", "edit", "named"),
    [
        (1, lambda content: content["design"].update(power=0.5), "design.power"),
        (1, lambda content: content.update(spec_sha256="0" * 64), "spec_sha256"),
        (2, lambda content: content["result"].update(decision="reject"), "result.decision"),
        (2, lambda content: content["result"].update(z=1e-8), "result.z"),
        (2, lambda content: content["result"].pop("alpha_spent"), "lacks alpha_spent"),
        (2, lambda content: content["shortfall"]["missing"].update(cases=1), "shortfall.missing.cases"),
        (2, lambda content: content.pop("result"), "result"),
        (3, lambda content: content.update(differences=[]), "differences"),
        (4, lambda content: content.update(final=False), "result."),
        (5, lambda content: content["result"].update(p_value=0.001), "result.p_value"),
    ],
)
def test_a_rebuilt_chain_fails_where_a_result_was_forged(whole, tmp_path, record, edit, named):
    trial = Trial(shutil.copytree(whole.folder, tmp_path / "copy"))
    rebuild(trial.folder, lambda records: (records.pop(), edit(records[record - 1]["content"])))
    fault = only_fault(trial)
    assert (fault.problem, fault.record) == ("result", record)
    assert named in fault.message


def test_a_rebuilt_chain_fails_where_a_rule_was_broken(tmp_path):
    trial = Trial.start(with_futility(binding=False), tmp_path / "trial")
    trial.look(subjects(40))
    trial.look(subjects(80), reason="Advice")
    rebuild(trial.folder, lambda records: records[2]["content"].update(reason=None))
    assert "non-binding" in only_fault(trial).message
    rebuild(trial.folder, lambda records: records[0].update(event="note"))
    assert only_fault(trial).record == 1


def test_a_trail_of_another_release_verifies_and_says_so(running):
    def older(records):
        result = records[1]["content"]["result"]
        result.update(efficacy=result["efficacy"] * (1 + 1e-12), warnings=["withdrawn: text"])
        del result["conditional_power"]
        records[1]["software"].update(dxtrial="0.9.0")

    rebuild(running.folder, older)
    result = running.verify()
    assert result.ok
    assert warning_names(result) == {"version_changed", "details_changed"}
    assert "dxtrial 0.9.0" in result.warnings[0]
    assert "withdrawn" in result.warnings[1]
    assert "result.conditional_power is not recorded" in result.warnings[1]
    assert running.look(subjects(80)).look == 2
    rebuild(running.folder, lambda records: records[1]["content"]["result"].update(z=1.0))
    assert "written by dxtrial 0.9.0" in only_fault(running).message


def test_other_wording_is_a_warning_but_another_count_is_a_fault(tmp_path):
    trial = Trial.start({**SPEC, "data": {**SPEC["data"], "missing": "exclude"}}, tmp_path / "trial")
    trial.look(subjects(40))
    trial.look(subjects(80).assign(a=lambda data: data.a.mask(data.id == "001")), reason="A failed assay")
    assert not trial.verify().warnings

    def reword(records):
        content = records[2]["content"]
        content["changes"]["changes"][0].update(subject="id 001", old="other words")
        content["result"]["flow"]["exclusions"][0].update(group="the ill", reason="no value of a")
        content["result"]["warnings"] = [f"{text} And more." for text in content["result"]["warnings"]]

    rebuild(trial.folder, reword)
    result = trial.verify()
    assert (result.ok, warning_names(result)) == (True, {"details_changed"})
    rebuild(
        trial.folder, lambda records: records[2]["content"]["result"]["flow"]["exclusions"][0].update(count=2)
    )
    assert "exclusions[0].count" in only_fault(trial).message


def test_a_run_cannot_pick_its_own_rows(tmp_path):
    """The forged look is the true result of the rows that it names, which are not the first."""
    data = subjects(80)
    trial = Trial.run(SPEC, data[:70], folder=tmp_path / "trial")
    picked = Trial.start(SPEC, tmp_path / "other").look(data[20:60]).to_dict()
    rows = Attachment("rows", "rows.txt", b"21-60\n")
    (trial.folder / records(trial.folder)[1]["files"][1]["path"]).unlink()
    (trial.folder / rows.stored.path).write_bytes(rows.content)

    def forge(records):
        records[1]["files"][1] = rows.stored.to_dict()
        result = records[1]["content"]["result"]
        result.update({key: picked[key] for key in result if key != "flow"})

    rebuild(trial.folder, forge)
    assert "files is recorded as" in only_fault(trial).message


def test_a_stored_file_of_the_wrong_sort_is_a_fault_and_no_traceback(running):
    rebuild(running.folder, lambda r: r[0]["files"].append({**r[1]["files"][0], "role": "order"}))
    assert "cannot be recomputed" in only_fault(running).message


@pytest.mark.parametrize(
    ("recorded", "recomputed", "agree"),
    [
        (1000.0, 1000.0000009, True),
        (1000.0, 1000.000002, False),
        (0.0, 9e-11, True),
        (0.0, 2e-10, False),
        (10**10, 10**10 + 1, False),
        (1, True, False),
        (None, 0.0, False),
        ([1.0], [1.0, 2.0], False),
        ({"a": 1}, {"a": 1, "b": 2}, True),
        ({"a": 1, "b": 2}, {"a": 1}, False),
        ({"warnings": ["name: old words"]}, {"warnings": ["name: new words"]}, True),
        ({"warnings": []}, {"warnings": ["name: words"]}, False),
    ],
)
def test_the_rule_of_agreement(recorded, recomputed, agree):
    assert (not list(mismatches(recorded, recomputed))) is agree


def test_no_command_works_on_a_broken_chain(running, key, refused):
    write_lines(running.folder, [line.replace(b"Study", b"Studz") for line in lines(running.folder)])
    for command in (
        running.status,
        running.report,
        lambda: running.look(subjects(80)),
        lambda: running.amend({**SPEC, "title": "New"}, reason="A new title"),
        lambda: running.sign(key.private_key, passphrase=PASSPHRASE, name="Signer", meaning="approved"),
    ):
        with refused("broken. Record 1"):
            command()


def test_a_log_that_is_no_trial_is_verified_and_signed(tmp_path, key, refused):
    Store(tmp_path / "log").append([Entry("validation_started", {})], after=None)
    log = Trial(tmp_path / "log")
    log.sign(key.private_key, passphrase=PASSPHRASE, name="Signer", meaning="reviewed")
    result = log.verify(keys=key.public_key)
    assert (result.ok, result.recomputed) == (True, 0)
    with refused("not a trial"):
        log.status()
