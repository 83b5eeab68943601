"""Seal one trial of each kind, from the examples in specs/.

    python audit/seal.py [FOLDER]

A test verifies the sealed trials with every later release, so one that exists is never written again.
Together they hold every kind of record and of stored file.
"""

import os
import secrets
import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from typing import Any

import pandas as pd

import dxtrial
from dxtrial.kinds.registry import KINDS
from dxtrial.trail.records import FORMAT

ROOT = Path(__file__).resolve().parents[1]


def seal(kind: str, folder: Path) -> None:
    """Make the trial in `folder`, with its head and the signer's public key beside it."""
    with tempfile.TemporaryDirectory() as place, chdir(place):  # so that no record names a path
        spec, data = (Path(shutil.copy(ROOT / "specs" / f"{kind}{end}", ".")) for end in (".yaml", ".csv"))
        trial = conduct(spec, data)
        keys: dict[str, Any] = trial.spec.to_dict()
        trial.amend({**keys, "title": f"{trial.spec.title} (sealed)"}, reason="To seal an amendment")
        passphrase = secrets.token_hex()  # forgotten with the private key
        key = dxtrial.keygen("key", passphrase=passphrase)
        trial.sign(key.private_key, passphrase=passphrase, name="audit/seal.py", meaning="authored")
        shutil.copytree(trial.folder, folder, ignore=shutil.ignore_patterns(".lock", "*.html"))
        shutil.copy(key.public_key, folder.with_suffix(".pub"))
        folder.with_suffix(".head").write_text(f"{trial.head}\n")


def conduct(spec: Path, data: Path) -> dxtrial.Trial:
    keys, rows = dxtrial.load_spec(spec).to_dict(), pd.read_csv(data, dtype=str, keep_default_na=False)
    if keys["kind"] == "biomarker_panel":
        trial = by_specimens(spec, data, rows)
    elif keys["kind"] == "roc_comparison":
        trial = past_futility(keys, rows)
    else:
        trial = dxtrial.Trial.run(spec, data, folder="trial", final=True)
    changes = trial.check(data).changes
    if changes is not None and changes.added:
        trial.supplement(data, reason="The file as it was published" if changes.needs_reason else None)
    return trial


def by_specimens(spec: Path, data: Path, rows: pd.DataFrame) -> dxtrial.Trial:
    trial = dxtrial.Trial.start(spec, "trial", specimens=data)
    assayed: list[str] = []
    while (status := trial.status()).assay_next:
        assayed += status.assay_next
        rows[rows["patient"].isin(assayed)].to_csv("assayed.csv", index=False)
        trial.look("assayed.csv")
    return trial


def past_futility(keys: dict[str, Any], rows: pd.DataFrame) -> dxtrial.Trial:
    """A pilot file, a run that falls short, a futility stop that is overruled, and revised subjects."""
    rows[-100:].to_csv("pilot.csv", index=False)
    keys["sides"], keys["alpha"] = 1, 0.025
    keys["planning"] = {"model": "pilot", "file": "pilot.csv", "difference": 0.09, "cases_per_control": 0.6}
    keys["monitoring"]["futility"] = {"z": [1.4, 0], "binding": False}
    keys["sample_size"] = {"cases": 150, "controls": 250}
    keys["data"]["missing"] = "exclude"
    trial = dxtrial.Trial.run(keys, rows[:20], folder="trial")
    trial.look(rows[:100])
    revised = rows[:400].copy()
    revised.loc[:1, "texture"] = ["", "20"]
    reason = "Two values are altered here, and a bound is overruled, only to seal such a record"
    trial.look(revised, final=True, reason=reason)
    return trial


def main(arguments: list[str]) -> None:
    os.environ["LOGNAME"] = "seal"  # the user that the records name
    home = Path(arguments[0]).absolute() if arguments else ROOT / "audit" / "sealed" / f"format-{FORMAT}"
    for kind in KINDS:
        if (home / kind).exists():
            print(f"{kind} is already sealed")
        else:
            seal(kind, home / kind)
            print(f"Sealed {kind}")


if __name__ == "__main__":
    main(sys.argv[1:])
