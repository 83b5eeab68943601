"""A simulation's progress, and its copy on disk."""

import contextlib
import hashlib
import os
import sys
from pathlib import Path

from pydantic import ValidationError

from dxtrial.core.errors import DxTrialError, SimulationError
from dxtrial.core.files import write_file
from dxtrial.core.results import Record
from dxtrial.kinds.registry import kind_named
from dxtrial.simulation.blocks import versions
from dxtrial.simulation.tally import Tally
from dxtrial.spec.base import Spec, locate


class Progress(Record):
    """The sums over the first `blocks` blocks. Replaced whole, so an interrupt never finds it half made."""

    blocks: int = 0
    trials: int = 0
    tallies: tuple[tuple[Tally, ...], ...] = ()  # by job, then by setting

    def after(self, job_number: int, replicates: int, tallies: list[Tally]) -> "Progress":
        if job_number < len(self.tallies):
            tallies = [old + new for old, new in zip(self.tallies[job_number], tallies, strict=True)]
        return Progress.model_construct(
            blocks=self.blocks + 1,
            trials=self.trials + replicates,
            tallies=(*self.tallies[:job_number], tuple(tallies)),
        )


class Checkpoint:
    """A file named after everything that the numbers depend on, so that no other run can pick it up.

    With `place` True the file is in the user's cache and lasts only until the run ends. With a folder it
    stays. With False there is none.
    """

    def __init__(self, place: bool | str | os.PathLike[str], spec: Spec, *, replicates: int, seed: int):
        self.temporary = place is True
        self.path = None
        if place is not False:
            digest = hashlib.sha256(f"{spec.sha256} {replicates} {seed} {versions()}".encode())
            for name in kind_named(spec.kind).files(spec):
                with contextlib.suppress(OSError):  # a file that the scenarios need has been read by now
                    digest.update(locate(spec, name).read_bytes())
            self.path = (cache_folder() if place is True else Path(place)) / f"{digest.hexdigest()}.json"

    def load(self) -> Progress:
        if self.path is None:
            return Progress()
        try:
            return Progress.model_validate_json(self.path.read_bytes())
        except (OSError, ValidationError) as error:
            if self.temporary or isinstance(error, FileNotFoundError):
                return Progress()
            raise SimulationError(
                f"The checkpoint {self.path} cannot be read. Delete it, or name another folder."
            ) from None

    def save(self, progress: Progress) -> None:
        if self.path is None:
            return
        try:
            write_file(self.path, progress.model_dump_json().encode())
        except DxTrialError:
            if not self.temporary:  # an unwritable cache must not stop a run that never asked for one
                raise

    def finish(self, progress: Progress) -> None:
        if self.path and self.temporary:
            with contextlib.suppress(OSError):
                self.path.unlink()
        else:
            self.save(progress)


def cache_folder() -> Path:
    configured = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(configured or os.path.expanduser("~/.cache")) / "dxtrial" / "simulations"  # noqa: PTH111
