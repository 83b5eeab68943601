"""What `dxtrial validate` does: run the suite and, if asked, file the dossier."""

from collections.abc import Callable, Sequence
from pathlib import Path

from dxtrial_validation.frame.results import Validation
from dxtrial_validation.frame.run import Run
from dxtrial_validation.frame.runner import validate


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
    return validate(Run(full, workers, scheduler, checkpoint), only=only, tell=tell)
