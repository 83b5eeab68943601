"""`verify`: the chain, the files, the head, the signatures, and every result."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from dxtrial.core.display import Facts, Item, Table, Text, count
from dxtrial.core.errors import DxTrialError
from dxtrial.core.results import Result, warning
from dxtrial.core.version import VERSION
from dxtrial.trail import signing
from dxtrial.trail.chain import Fault
from dxtrial.trail.inspection import Inspection
from dxtrial.trail.provenance import current_software
from dxtrial.trail.records import Entry, TrailRecord
from dxtrial.trail.store import Store
from dxtrial.trial import contents
from dxtrial.trial.agreement import Mismatch, added_keys, mismatches
from dxtrial.trial.replay import replay
from dxtrial.trial.results import Signer

MISMATCHES_SHOWN = 3


class CheckedSigner(Signer):
    key_file: str | None  # the inspector's public key that it matches


class Verification(Result):
    """What `verify` found. The first of `faults` is the first thing that is wrong."""

    ok: bool
    faults: tuple[Fault, ...]
    records: int  # in an unbroken chain from the first
    files: int
    recomputed: int  # designs, looks and supplementary analyses that were confirmed
    signatures: tuple[CheckedSigner, ...]
    versions: tuple[str, ...]  # of dxtrial, that wrote the records
    head: str | None  # None if the chain or a file is broken

    def summary(self) -> list[Item]:
        facts = [
            ("Records in order", f"{self.records:,}"),
            ("Stored files", f"{self.files:,}"),
            ("Results recomputed", f"{self.recomputed:,}"),
            ("Written by", ", ".join(f"dxtrial {version}" for version in self.versions) or "-"),
            ("Head", self.head or "-"),
        ]
        items: list[Item] = [Facts("", facts)]
        if self.signatures:
            rows = [
                (s.record, s.name, s.meaning, s.time, s.key_file or s.fingerprint) for s in self.signatures
            ]
            items.append(Table("Signatures", ["Record", "Signer", "Meaning", "Time", "Key"], rows))
        if self.ok:
            results = (
                ", and every result recomputes"
                if self.recomputed
                else "; it is a log, with no result to recompute"
            )
            return [*items, Text(f"Verified: the trail and its files are intact{results}.")]
        further = [Text(f"Also: {fault.message}") for fault in self.faults[1:]]
        return [*items, *further, Text(f"NOT verified. {self.faults[0].message}")]

    def _frame_rows(self) -> list[dict[str, Any]]:
        return [fault.to_dict() for fault in self.faults] or [self.to_dict()]


def verify(store: Store, *, head: str | None, keys: Sequence[Path]) -> Verification:
    trusted = {signing.read_public_key(path): path.name for path in keys}
    found = store.inspect()
    records, faults, warnings = found.records, list(found.faults), list(_notices(found))
    signers: list[CheckedSigner] = []
    recomputed = 0
    if not found.faults:
        faults += _head_faults(records, head)
        signers, bad = _check_signatures(records, trusted)
        faults += bad
        warnings += _signature_notices(records, signers, trusted)
        recomputed = _recompute(store, records, faults, warnings)
    return Verification(
        ok=not faults,
        faults=tuple(faults),
        records=len(records),
        files=len({file.path for record in records for file in record.files}),
        recomputed=recomputed,
        signatures=tuple(signers),
        versions=tuple(dict.fromkeys(record.software.dxtrial for record in records)),
        head=None if found.faults else records[-1].hash,
        warnings=tuple(warnings),
    )


def _recompute(store: Store, records: Sequence[TrailRecord], faults: list[Fault], warnings: list[str]) -> int:
    """How many results are confirmed. It stops at the first that is not, as later ones rest on it."""
    steps = (contents.START, contents.LOOK, contents.SUPPLEMENT, contents.AMEND)
    if not any(record.event in steps for record in records):
        return 0
    confirmed, entries, details = 0, replay(store, records), list[str]()
    for record in records:
        try:
            entry = next(entries)
        except (DxTrialError, ValueError, LookupError, TypeError) as error:  # a chain can hold anything
            faults.append(_result_fault(record, f"cannot be recomputed. {_cause(error)}"))
            break
        if entry is None:
            continue
        found = _mismatches(record, entry)
        if wrong := [str(mismatch) for mismatch in found if not mismatch.of_wording]:
            faults.append(_result_fault(record, f"does not recompute: {_first_few(wrong)}."))
            break
        absent = dict.fromkeys(f"{key} is not recorded" for key in added_keys(record.content, entry.content))
        details += [f"in record {record.number}, {text}" for text in (*found, *absent)]
        confirmed += 1
    if details:
        message = f"The recorded numbers agree, but {_first_few(details)}. Another release can explain that."
        warnings.append(warning("details_changed", message))
    return confirmed


def _mismatches(record: TrailRecord, entry: Entry) -> list[Mismatch]:
    recorded = [(file.role, file.sha256) for file in record.files]
    recomputed = [(attachment.role, attachment.stored.sha256) for attachment in entry.attachments]
    files = [] if recorded == recomputed else [Mismatch("files", recorded, recomputed)]
    return [*files, *mismatches(record.content, entry.content)]


def _result_fault(record: TrailRecord, what: str) -> Fault:
    message = f"Record {record.number} ({record.event}) {what}"
    if record.software.dxtrial != VERSION:
        message += (
            f" It was written by dxtrial {record.software.dxtrial}, and this is {VERSION}: verify with that "
            "version to tell a change in the software from a change in the record."
        )
    return Fault(problem="result", record=record.number, message=message)


def _first_few(texts: Sequence[str]) -> str:
    more = len(texts) - MISMATCHES_SHOWN
    return "; ".join(texts[:MISMATCHES_SHOWN]) + (f"; and {more:,} more" if more > 0 else "")


def _cause(error: Exception) -> str:
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        return f"At {'.'.join(map(str, first['loc']))}: {first['msg']}."
    return str(error) if isinstance(error, DxTrialError) else f"{type(error).__name__}: {error}."


def _head_faults(records: Sequence[TrailRecord], head: str | None) -> Iterator[Fault]:
    if head is None or (expected := head.strip().lower()) == records[-1].hash:
        return
    known = next((record for record in records if record.hash == expected), None)
    if known:
        since = count(len(records) - known.number, "record")
        message = (
            f"Record {known.number + 1} was added after the head given, which is record {known.number}'s. "
            f"The trail is intact up to there, and has {since} more."
        )
        yield Fault(problem="head", record=known.number + 1, message=message)
    elif len(expected) != len(records[-1].hash):
        yield Fault(problem="head", message="The head given is not this trail's: a head has 64 hex digits.")
    else:
        message = (
            "No record has the head given: the end was cut off, the trail was rebuilt, or it is another one."
        )
        yield Fault(problem="head", message=message)


def _check_signatures(
    records: Sequence[TrailRecord], trusted: Mapping[str, str]
) -> tuple[list[CheckedSigner], list[Fault]]:
    signers, faults = [], []
    for record in (record for record in records if record.event == contents.SIGN):
        signed = _genuine(record)
        if signed is None:
            message = (
                f"The signature in record {record.number} is not valid for this trail, signer and meaning."
            )
            faults.append(Fault(problem="signature", record=record.number, message=message))
            continue
        signer = CheckedSigner(**Signer.of(record).to_dict(), key_file=trusted.get(signed.public_key))
        signers.append(signer)
        if trusted and signer.key_file is None:
            message = (
                f"The signature in record {record.number}, in the name of {signer.name}, was made with "
                f"none of the keys given. Its key's fingerprint is {signer.fingerprint}."
            )
            faults.append(Fault(problem="signature", record=record.number, message=message))
    if trusted and not signers and not faults:
        faults.append(Fault(problem="signature", message="Keys were given, but the trail has no signature."))
    return signers, faults


def _genuine(record: TrailRecord) -> signing.Signed | None:
    try:
        signed = signing.Signed.model_validate(record.content)
    except ValidationError:
        return None
    return signed if signed.head == record.previous and signing.is_genuine(signed) else None


def _signature_notices(
    records: Sequence[TrailRecord], signers: Sequence[CheckedSigner], trusted: Mapping[str, str]
) -> Iterator[str]:
    if not signers:
        return
    if not trusted:
        yield warning(
            "signers_unconfirmed", "Anyone can make a key under any name. Give the signers' with --key."
        )
    used = {signer.fingerprint for signer in signers}
    for key, name in trusted.items():
        if signing.fingerprint(key) not in used:
            yield warning("key_unused", f"No signature in this trail was made with {name}.")
    if signers[-1].record < len(records):
        yield warning(
            "unsigned_records", f"No signature covers the records after record {signers[-1].record}."
        )


def _notices(found: Inspection) -> Iterator[str]:
    now = current_software()
    running = {"dxtrial": now.dxtrial, "Python": now.python, **now.libraries}
    changes = {
        f"{name} {version} (now {running[name]})": None
        for then in (record.software for record in found.records)
        for name, version in {"dxtrial": then.dxtrial, "Python": then.python, **then.libraries}.items()
        if running.get(name, version) != version
    }
    if changes:
        yield warning("version_changed", f"Records were written with {', '.join(changes)}.")
    if found.interrupted:
        yield warning(
            "interrupted_write",
            "A command is writing, or was stopped before it recorded anything. The next write tidies up.",
        )
    for earlier, later in pairwise(found.records):
        if later.time < earlier.time:
            yield warning(
                "clock_went_back", f"Record {later.number} is dated before record {earlier.number}."
            )
