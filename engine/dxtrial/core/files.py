"""Writing an output file whole or not at all."""

import contextlib
import os
from pathlib import Path

from dxtrial.core.errors import DxTrialError


def write_file(path: str | os.PathLike[str], content: bytes) -> Path:
    """Write `content`, creating folders as needed. A failure leaves an earlier file as it was."""
    target = Path(path)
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
