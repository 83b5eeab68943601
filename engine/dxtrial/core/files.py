"""Writing an output file whole or not at all, and never over a trail."""

import contextlib
import os
from pathlib import Path

from dxtrial.core.errors import DxTrialError, TrialError

# What makes up the record in a trial folder. Only the trail's store writes these.
TRAIL = "trail.jsonl"
FILES = "files"
PENDING = "trail.pending"
LOCK = ".lock"


def outside_the_record(path: Path) -> Path:
    """The path of an output, unless writing there would break a trail."""
    real = Path(os.path.realpath(path))
    for part in (real, *real.parents):
        if part.name.lower() in (TRAIL, PENDING, LOCK, FILES) and os.path.lexists(part.parent / TRAIL):
            raise TrialError(f"{path} belongs to the trail in {part.parent}. Write to another place.")
    return path


def write_file(path: str | os.PathLike[str], content: bytes) -> Path:
    """Write `content`, creating folders as needed. A failure leaves an earlier file as it was."""
    target = outside_the_record(Path(path))
    draft = target.parent / f".{target.name}.{os.getpid()}.tmp"
    try:
        if target.exists() and not target.is_file():  # a device or pipe must not be replaced by a file
            target.write_bytes(content)
            return target
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(target)
    except OSError as error:
        raise DxTrialError(f"Cannot write {target}: {error.strerror}. Choose another place.") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
    return target
