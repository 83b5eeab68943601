"""The trail, on this installation: a small trial is made, tampered with and verified.

Expected values come from the format's definition, applied with the standard library, and from closed forms.
"""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import NormalDist
from typing import Any

import dxtrial
from dxtrial_validation.frame import Check, Run, Source, Tolerance, compare

source = Source("trail")

ALPHA = 0.025
PASSPHRASE = "for this check only"
SPEC: dict[str, Any] = {
    "spec_version": 1,
    "kind": "roc_comparison",
    "alpha": ALPHA,
    "sides": 1,
    "power": 0.8,
    "measure": {"type": "auc"},
    "planning": {"model": "binormal", "accuracy": [0.85, 0.7], "marker_correlation": 0.5},
    "sample_size": {"cases": 60, "controls": 60},
    "monitoring": {"looks": 3, "efficacy": {"spending": "power", "parameter": 1}},
    "data": {
        "status": {"column": "ill", "case": 1, "control": 0},
        "markers": [{"column": "a", "disease_is": "higher"}, {"column": "b", "disease_is": "higher"}],
    },
}


def _data(trial: dxtrial.Trial, total: int, *, shift: int = 0) -> Path:
    """Subjects whose markers swap within pairs, so that z is 0 at every look."""
    rows = ["ill,a,b"]
    for number in range(total):
        ill, swapped = number % 2, number // 2 % 2
        values = [(number // 4 * step + ill * 11) % 41 + ill * 8 + shift for step in (17, 29)]
        rows.append(f"{ill},{values[swapped]},{values[1 - swapped]}")
    path = trial.folder.with_name(f"{total}-{shift}.csv")
    path.write_text("\n".join(rows))
    return path


@contextmanager
def _after_one_look(**monitoring: Any) -> Iterator[dxtrial.Trial]:
    with tempfile.TemporaryDirectory() as place:
        spec = {**SPEC, "monitoring": {**SPEC["monitoring"], **monitoring}}
        trial = dxtrial.Trial.start(spec, Path(place, "trial"))
        trial.look(_data(trial, 40))
        yield trial


def _records(trial: dxtrial.Trial) -> list[dict[str, Any]]:
    return [json.loads(line) for line in (trial.folder / "trail.jsonl").read_bytes().splitlines()]


def _sealed(records: list[dict[str, Any]]) -> bytes:
    """The records as a sound chain in format 1."""
    previous, lines = None, []
    for record in records:
        fields = {key: value for key, value in record.items() if key != "hash"} | {"previous": previous}
        body = json.dumps(fields, separators=(",", ":"))
        previous = hashlib.sha256(body.encode()).hexdigest()
        lines.append(f'{{"hash":"{previous}",{body[1:]}\n')
    return "".join(lines).encode()


def _verdict(trial: dxtrial.Trial, name: str, content: bytes | None, **options: Any) -> str:
    """What `verify` says of a copy in which one file has other content, or none."""
    with tempfile.TemporaryDirectory() as place:
        copy = shutil.copytree(trial.folder, Path(place, "copy"))
        if content is None:
            (copy / name).unlink()
        else:
            (copy / name).write_bytes(content)
        faults = dxtrial.Trial(copy).verify(**options).faults
    return f"{faults[0].problem} {faults[0].record or ''}".strip() if faults else "verified"


def _refused(trial: dxtrial.Trial, step: Callable[[], object]) -> bool:
    """Whether the step is refused and leaves every byte as it was."""

    def snapshot() -> dict[Path, bytes]:
        return {path: path.read_bytes() for path in trial.folder.rglob("*") if path.is_file()}

    before = snapshot()
    try:
        step()
    except dxtrial.DxTrialError:
        return snapshot() == before
    return False


@source.group(seconds=1)
def chain(run: Run) -> Iterator[Check]:
    with _after_one_look() as trial:
        head = trial.look(_data(trial, 80)).head
        records, content = _records(trial), (trial.folder / "trail.jsonl").read_bytes()
        yield compare(
            "format", "the trail equals its records, sealed anew", content == _sealed(records), True
        )
        digest, stored = hashlib.sha256(_data(trial, 80).read_bytes()).hexdigest(), records[2]["files"][0]
        yield compare("data-hash", "recorded hash of the data file", stored["sha256"], digest)
        one, two, three = content.splitlines(keepends=True)
        cases = {
            "untouched": ("trail.jsonl", content, "verified"),
            "last-record-changed": (
                "trail.jsonl",
                one + two + three.replace(b'"user":"', b'"user":"x'),
                "changed 3",
            ),
            "record-removed": ("trail.jsonl", one + three, "removed 2"),
            "records-reordered": ("trail.jsonl", one + three + two, "reordered 2"),
            "record-added": ("trail.jsonl", one + two + two + three, "added 3"),
            "file-changed": (stored["path"], _data(trial, 80).read_bytes() + b"\n", "changed 3"),
            "file-removed": (stored["path"], None, "removed 3"),
            "file-added": ("files/extra.csv", b"", "added"),
        }
        for name, (file, new, expected) in cases.items():
            yield compare(name, "verdict of verify", _verdict(trial, file, new, head=head), expected)
        records[0]["user"] += "x"
        verdict = _verdict(trial, "trail.jsonl", _sealed(records), head=head)
        yield compare("rebuilt", "verdict of verify with the head", verdict, "head")


@source.group(seconds=1)
def recomputation(run: Run) -> Iterator[Check]:
    with _after_one_look() as trial:
        for name, error, expected in (("last-digit", 1e-13, "verified"), ("eighth-digit", 1e-8, "result 2")):
            records = _records(trial)
            records[1]["content"]["result"]["efficacy"] *= 1 + error
            verdict = _verdict(trial, "trail.jsonl", _sealed(records))
            yield compare(name, "verdict on a boundary moved in a sound chain", verdict, expected)


@source.group(seconds=1)
def order_of_steps(run: Run) -> Iterator[Check]:
    with _after_one_look() as trial:
        spent = trial.look(_data(trial, 40)).alpha_spent
        yield compare("repeat", "alpha spent after one file sent twice", spent, ALPHA / 3, Tolerance.BOUNDARY)
        revised = _data(trial, 80, shift=1)
        yield compare(
            "revised", "changed subjects need a reason", _refused(trial, lambda: trial.look(revised)), True
        )
        refused = _refused(trial, lambda: trial.amend({**SPEC, "power": 0.9}, reason="After the fact"))
        yield compare("amend", "the design is fixed once an effect is seen", refused, True)
        bound, fixed = trial.look(_data(trial, 40), final=True).efficacy, -NormalDist().inv_cdf(ALPHA)
        yield compare(
            "final-unchanged", "boundary on ending with look 1's data", bound, fixed, Tolerance.BOUNDARY
        )
        refused = _refused(trial, lambda: trial.look(_data(trial, 80), reason="One more"))
        yield compare("after-the-end", "no look follows the end", refused, True)
        yield compare(
            "supplement",
            "decision after a supplement",
            trial.supplement(_data(trial, 80)).decision,
            "not_rejected",
        )
    for binding in (False, True):
        yield from _futility(binding=binding)


def _futility(*, binding: bool) -> Iterator[Check]:
    name = "binding" if binding else "non-binding"
    with _after_one_look(futility={"z": [0.5, 0.5], "binding": binding}) as trial:
        data = _data(trial, 80)
        yield compare(
            f"{name}-no-reason", "going on is refused", _refused(trial, lambda: trial.look(data)), True
        )
        refused = _refused(trial, lambda: trial.look(data, reason="The committee's advice"))
        yield compare(f"{name}-reason", "going on with a reason is refused", refused, binding)


@source.group(seconds=1)
def signatures(run: Run) -> Iterator[Check]:
    with _after_one_look() as trial:
        key, other = (
            dxtrial.keygen(trial.folder.with_name(n), passphrase=PASSPHRASE) for n in ("key", "other")
        )
        trial.sign(key.private_key, passphrase=PASSPHRASE, name="Check", meaning="reviewed")
        signed, altered, moved = (_records(trial) for _ in range(3))
        altered[2]["content"]["meaning"] = "approved"
        moved[0]["user"] += "x"
        cases = {
            "signed": (signed, key, "verified"),
            "other-key": (signed, other, "signature 3"),
            "meaning-altered": (altered, key, "signature 3"),
            "signature-moved": (moved, key, "signature 3"),
            "signature-cut-off": (signed[:2], key, "signature"),
        }
        for name, (records, pair, expected) in cases.items():
            verdict = _verdict(trial, "trail.jsonl", _sealed(records), keys=[pair.public_key])
            yield compare(name, "verdict of verify with a public key", verdict, expected)
