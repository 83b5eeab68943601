import errno
import hashlib
import json
import shutil

import pytest
from filelock import FileLock

from dxtrial import TrialError
from dxtrial.core.files import outside_the_record
from dxtrial.trail import store as store_module
from dxtrial.trail.records import Attachment, Entry
from dxtrial.trail.store import HeadMovedError, Store
from tests.trail.folders import lines, rebuild, records, reseal, snapshot, write_lines
from tests.trail.writes import before_each_write


def entry(number):
    return Entry(
        "note", {"text": f"é {number}"}, [Attachment("data", f"{number}.CSV", b"%d," % number * 3000)]
    )


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path / "log")
    store.append([entry(number) for number in range(1, 5)], after=None)
    return store


def first_fault(store):
    fault = store.inspect().faults[0]
    return fault.problem, fault.record


def test_a_line_is_hashed_without_its_own_hash(store):
    previous = None
    for line, record in zip(lines(store.folder), records(store.folder), strict=True):
        body = line.replace(b'"hash":"%s",' % record["hash"].encode(), b"").rstrip(b"\n")
        assert hashlib.sha256(body).hexdigest() == record["hash"]
        assert record["previous"] == previous
        previous = record["hash"]


def test_files_are_kept_once_under_their_hash(store):
    (record,) = store.append([entry(1)], after=store.read()[-1].hash)
    assert record.files[0].path == f"files/{hashlib.sha256(b'1,' * 3000).hexdigest()}.csv"
    assert store.content(record.files[0]) == b"1," * 3000
    assert len(list((store.folder / "files").iterdir())) == 4


@pytest.mark.parametrize("stale", [None, 0])
def test_an_append_must_build_on_the_head(store, stale):
    before = snapshot(store.folder)
    with pytest.raises(HeadMovedError):
        store.append([entry(5)], after=None if stale is None else store.read()[stale].hash)
    assert snapshot(store.folder) == before


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        ([1, 2, 3], ("removed", 1)),
        ([0, 2, 3], ("removed", 2)),
        ([], ("removed", 1)),
        ([0, 2, 1, 3], ("reordered", 2)),
        ([3, 0, 1, 2], ("reordered", 1)),
        ([0, 1, 1, 2, 3], ("added", 3)),
        ([0, 1, 2, 3, 3], ("added", 5)),
    ],
)
def test_the_first_misplaced_record_is_named(store, order, expected):
    old = lines(store.folder)
    write_lines(store.folder, [old[index] for index in order])
    assert first_fault(store) == expected


@pytest.mark.parametrize("line", [b"\n", b'{"event":"look"}\n'])
def test_a_foreign_line_is_an_addition(store, line):
    old = lines(store.folder)
    write_lines(store.folder, [*old[:2], line, *old[2:]])
    assert first_fault(store) == ("added", 3)


def test_a_record_sealed_again_is_named_by_the_next(store):
    old = lines(store.folder)
    write_lines(store.folder, [old[0], reseal({**json.loads(old[1]), "user": "other"}), *old[2:]])
    assert first_fault(store) == ("changed", 2)


def test_converted_line_ends_are_explained(store):
    write_lines(store.folder, [line.replace(b"\n", b"\r\n") for line in lines(store.folder)])
    assert "CR LF" in store.inspect().faults[0].message


def test_a_repeated_key_is_no_record(store):
    body = b"{" + lines(store.folder)[-1].split(b",", 1)[1].rstrip(b"\n")[:-1] + b',"user":"other"}'
    forged = b'{"hash":"%s",%s\n' % (hashlib.sha256(body).hexdigest().encode(), body[1:])
    write_lines(store.folder, [*lines(store.folder)[:-1], forged])
    assert first_fault(store) == ("changed", 4)


def test_a_record_cannot_point_outside_its_folder(store):
    rebuild(store.folder, lambda all_: all_[1]["files"][0].update(path="../elsewhere.csv"))
    assert first_fault(store) == ("changed", 2)


def test_a_later_format_asks_for_an_upgrade(store):
    rebuild(store.folder, lambda all_: all_[-1].update(format=2))
    with pytest.raises(TrialError, match="Upgrade"):
        store.inspect()


@pytest.mark.parametrize("problem", ["changed", "removed", "added"])
def test_the_file_at_fault_is_named_and_nothing_is_built_on_it(store, problem):
    head, name = store.read()[-1].hash, store.read()[2].files[0].path
    if problem == "added":
        name = "files/extra.csv"
    if problem == "removed":
        (store.folder / name).unlink()
    else:
        (store.folder / name).write_text("other")
    (fault,) = store.inspect().faults
    assert (fault.problem, fault.file) == (problem, name)
    before = snapshot(store.folder)
    with pytest.raises(TrialError, match=f"broken. {name}"):
        store.append([entry(5)], after=head)
    assert snapshot(store.folder) == before


def test_a_lost_trail_is_a_fault_but_any_other_folder_is_bad_input(store, tmp_path):
    (store.folder / "trail.jsonl").unlink()
    assert first_fault(store) == ("removed", None)
    for other in (tmp_path, tmp_path / "absent"):
        with pytest.raises(TrialError, match="not a trial"):
            Store(other).inspect()


def test_reports_and_litter_are_no_fault(store):
    for name in ("report.html", ".DS_Store", "files/.DS_Store", "files/Thumbs.db", "files/._a.csv"):
        (store.folder / name).write_text("x")
    (store.folder / ".lock").unlink(missing_ok=True)
    assert not store.inspect().faults


def test_a_published_file_must_equal_its_latest_copy(store):
    versions = [
        Entry("note", {}, [Attachment("published", "dossier.html", text)]) for text in (b"old", b"new")
    ]
    store.append(versions, after=store.read()[-1].hash)
    (store.folder / "dossier.html").write_bytes(b"new")
    assert not store.inspect().faults
    (store.folder / "dossier.html").write_bytes(b"old")
    assert first_fault(store) == ("changed", 6)


def test_a_held_lock_gives_a_message(store, monkeypatch):
    monkeypatch.setattr(store_module, "LOCK_SECONDS", 0.05)
    with FileLock(store.folder / ".lock"), pytest.raises(TrialError, match="Another command"):
        store.append([entry(5)], after=store.read()[-1].hash)


@pytest.mark.parametrize("name", ["trail.jsonl", "files/report.html", "files/../trail.pending"])
def test_no_output_may_land_on_the_record(store, name):
    with pytest.raises(TrialError, match="belongs to the trail"):
        outside_the_record(store.folder / name)
    assert outside_the_record(store.folder / "tables" / "files") == store.folder / "tables" / "files"


def failing(first, error, *, lasting):
    def hook(number):
        if number == first or (lasting and number > first):
            raise error

    return hook


@pytest.mark.parametrize(
    ("error", "lasting"),
    [
        (OSError(errno.ENOSPC, "No space"), False),
        (OSError(errno.EIO, "I/O"), True),
        (KeyboardInterrupt(), False),
    ],
)
def test_a_fault_at_any_write_records_all_or_nothing(store, tmp_path, error, lasting):
    head, before, new = store.read()[-1].hash, snapshot(store.folder), [entry(5), entry(1), entry(6)]
    with before_each_write(lambda _: None) as calls:
        Store(shutil.copytree(store.folder, tmp_path / "counted")).append(new, after=head)
    lengths = set()
    for number in range(len(calls)):
        copy = Store(shutil.copytree(store.folder, tmp_path / str(number)))
        try:
            with before_each_write(failing(number, error, lasting=lasting)):
                copy.append(new, after=head)
            outcome = "recorded"
        except (TrialError, KeyboardInterrupt) as refusal:
            outcome = str(refusal)
        length = len(copy.read())
        lengths.add(length)
        assert not (length == 7 and "Nothing was recorded" in outcome)
        if length == 4:
            assert outcome != "recorded"
            assert lasting or snapshot(copy.folder) == before
            copy.append([entry(7)], after=head)  # other files, so any left behind would now be additions
            assert len(copy.read()) == 5
            assert not copy.inspect().interrupted
    assert lengths == {4, 7}


def test_a_fault_at_any_write_of_a_first_append_leaves_a_trail_or_no_folder(tmp_path):
    with before_each_write(lambda _: None) as calls:
        Store(tmp_path / "counted" / "log").append([entry(1)], after=None)
    outcomes = set()
    for number in range(len(calls)):
        store = Store(tmp_path / str(number) / "log")
        try:
            with before_each_write(failing(number, OSError(errno.ENOSPC, "No space"), lasting=False)):
                store.append([entry(1)], after=None)
        except TrialError:
            pass
        outcomes.add(len(store.read()) if store.folder.parent.exists() else 0)
    assert outcomes == {0, 1}
