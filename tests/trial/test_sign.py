import json
import os
from pathlib import Path

import pytest
from cryptography.hazmat.primitives import serialization

from dxtrial import keygen
from tests.support import warning_names
from tests.trail.folders import rebuild, records
from tests.trial.study import PASSPHRASE, subjects


def sign(trial, key, **changes):
    return trial.sign(
        key.private_key, **{"passphrase": PASSPHRASE, "name": "Zoë", "meaning": "approved", **changes}
    )


def test_a_signature_is_plain_ed25519_over_the_documented_statement(running, key):
    head = running.head
    assert sign(running, key).signed_head == head
    content = records(running.folder)[-1]["content"]
    signature = bytes.fromhex(content.pop("signature"))
    statement = json.dumps(content, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
    public = serialization.load_pem_public_key(Path(key.public_key).read_bytes())
    public.verify(signature, f"dxtrial signature 1\n{statement}".encode())
    assert (content["head"], content["name"], content["meaning"]) == (head, "Zoë", "approved")
    assert "approved by Zoë" in running.report().html()


def test_signatures_are_checked_against_the_inspectors_keys(running, key, tmp_path):
    other = keygen(tmp_path / "other.key", passphrase=PASSPHRASE)
    assert "no signature" in running.verify(keys=[key.public_key]).faults[0].message
    sign(running, key)
    assert warning_names(running.verify()) == {"signers_unconfirmed"}
    assert running.verify(keys=[key.public_key]).signatures[0].key_file == "signer.key.pub"
    assert key.fingerprint in running.verify(keys=[other.public_key]).faults[0].message
    running.look(subjects(80))
    both = running.verify(keys=[key.public_key, other.public_key])
    assert both.ok
    assert warning_names(both) == {"key_unused", "unsigned_records"}


@pytest.mark.parametrize(
    "forge",
    [
        lambda all_: all_[2]["content"].update(name="Other"),
        lambda all_: all_[2]["content"].update(meaning="authored"),
        lambda all_: all_[2]["content"].update(time="2000-01-01T00:00:00Z"),
        lambda all_: all_[2]["content"].update(signature="no hex"),
        lambda all_: all_[0].update(user="other"),
        lambda all_: all_.insert(1, all_.pop()),
    ],
)
def test_a_signature_cannot_be_altered_or_moved(running, key, forge):
    sign(running, key)
    rebuild(running.folder, forge)
    assert [fault.problem for fault in running.verify().faults] == ["signature"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"passphrase": "another one"}, "passphrase"),
        ({"passphrase": ""}, "passphrase"),
        ({"name": " "}, "name"),
        ({"meaning": "seen"}, "authored, reviewed, approved"),
    ],
)
def test_a_bad_signing_records_nothing(running, key, refused, change, cause):
    with refused(cause):
        sign(running, key, **change)


def test_keys_are_encrypted_private_and_never_overwritten(running, key, tmp_path, refused):
    assert b"ENCRYPTED" in Path(key.private_key).read_bytes()
    assert os.name == "nt" or Path(key.private_key).stat().st_mode & 0o077 == 0
    for path, passphrase, cause in (
        (key.private_key, PASSPHRASE, "never overwritten"),
        (tmp_path / "new.key", "short", "at least 8"),
        (tmp_path / "absent" / "new.key", PASSPHRASE, "Cannot write"),
    ):
        with refused(cause):
            keygen(path, passphrase=passphrase)
    with refused("not an Ed25519 public key"):
        running.verify(keys=[key.private_key])
    with refused("not a private key"):
        running.sign(key.public_key, passphrase=PASSPHRASE, name="Zoë", meaning="approved")
