"""What `dxtrial validate` does: inspect the installation, run the suite and, if asked, file the dossier."""

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from dxtrial.core.errors import DxTrialError
from dxtrial.core.files import write_file
from dxtrial.core.results import warning
from dxtrial.simulation.checkpoint import cache_folder
from dxtrial.trail.inspection import PUBLISHED
from dxtrial.trail.records import Attachment, Entry, TrailRecord
from dxtrial.trail.store import Store
from dxtrial_validation.dossier import Dossier, compile_dossier
from dxtrial_validation.frame.checks import Check
from dxtrial_validation.frame.results import Validation, tally
from dxtrial_validation.frame.run import Run
from dxtrial_validation.frame.runner import validate
from dxtrial_validation.frame.suite import select
from dxtrial_validation.installation import Installation, inspect_installation

STARTED = "validation_started"
PAGE = "dossier.html"
DATA = "dossier.json"


def qualify(
    *,
    full: bool = False,
    only: Sequence[str] = (),
    out: Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: Path | None = None,
    tell: Callable[[str], None] | None = None,
) -> Validation:
    if workers is not None and scheduler is not None:
        raise DxTrialError("Give either --workers or --scheduler: a cluster has its own workers.")
    select(only)  # a misspelt source must not leave a log behind
    installation = inspect_installation()
    settings = {
        "mode": "full" if full else "quick",
        "only": list(only),
        "files_sha256": installation.files_sha256,
    }
    # Logged first, so that an unusable folder does not cost the run, and an abandoned run leaves a trace.
    start = _log_start(Store(out), settings) if out else None
    own_checkpoint = _private_checkpoint(settings) if full and checkpoint is None else None
    checkpoint = checkpoint or own_checkpoint
    found = len(list(checkpoint.glob("*/*.json"))) if checkpoint else 0
    result = validate(Run(full, workers, scheduler, checkpoint), only=only, tell=tell)
    result = _with_installation(result, installation)
    if out and start:
        dossier = compile_dossier(
            result, installation, started=start.time, user=start.user, checkpoints_found=found
        )
        head = _file(dossier, Store(out), after=start.hash)
        result = result.model_copy(update={"dossier": str(out / PAGE), "head": head})
    if own_checkpoint:
        shutil.rmtree(own_checkpoint, ignore_errors=True)
    return result


def _private_checkpoint(settings: dict[str, Any]) -> Path | None:
    """A folder in the user's cache that only the same run of the same files can resume from."""
    folder = cache_folder() / f"validation-{hashlib.sha256(json.dumps(settings).encode()).hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:  # an unwritable cache must not stop the run
        return None
    return folder if os.access(folder, os.W_OK) else None


def _with_installation(result: Validation, installation: Installation) -> Validation:
    """An altered file fails the run. A library at another version than the pinned one is only reported."""
    altered = [
        Check(
            source="installation",
            id=file.path,
            status="failed",
            group="files",
            quantity="SHA-256",
            reason="This file is not as the wheel shipped it. Install dxtrial again.",
        )
        for file in installation.altered
    ]
    warnings = list(result.warnings)
    if others := installation.unpinned:
        names = ", ".join(f"{library.name} {library.installed or 'absent'}" for library in others)
        warnings.append(
            warning("unpinned_versions", f"These are not the versions that the project tests: {names}.")
        )
    return result.model_copy(update={"checks": (*result.checks, *altered), "warnings": tuple(warnings)})


def _log_start(store: Store, settings: dict[str, Any]) -> TrailRecord:
    records = store.read() if store.exists() else ()
    if records and records[0].event != STARTED:
        raise DxTrialError(f"{store.folder} holds a trial. Give --out a folder of its own.")
    return store.append([Entry(STARTED, settings)], after=records[-1].hash if records else None)[-1]


def _file(dossier: Dossier, store: Store, *, after: str) -> str:
    """Record the run and its dossier, put the dossier beside the log, and return the log's head."""
    result = dossier.result
    copies = [
        Attachment(PUBLISHED, PAGE, dossier.page().html().encode(errors="backslashreplace")),
        Attachment(PUBLISHED, DATA, json.dumps(dossier.to_dict(), indent=1, allow_nan=False).encode()),
    ]
    entries = [
        Entry("source_checked", {"source": source, "counts": tally(checks)})
        for source, checks in result.by_source().items()
    ]
    outcome = {"passed": not result.failures, "failed": [f"{c.source}: {c.id}" for c in result.failures]}
    head = store.append([*entries, Entry("validation_finished", outcome, copies)], after=after)[-1].hash
    for copy in copies:
        write_file(store.folder / copy.name, copy.content)
    return head
