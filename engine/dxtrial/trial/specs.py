"""Specs on their way into the trail, and back out of it."""

import json
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from dxtrial.core.errors import SpecError
from dxtrial.kinds.registry import SpecSource, kind_named, load_spec
from dxtrial.spec.base import Spec, locate, origin, set_origin
from dxtrial.trail.disk import cause
from dxtrial.trail.records import Attachment, TrailRecord
from dxtrial.trail.store import Store
from dxtrial.trial import contents
from dxtrial.trial.data import file_name


@dataclass(frozen=True)
class Protocol:
    """A spec, the bytes that it loads from, and the files that it names."""

    spec: Spec
    file: Attachment
    pilots: tuple[Attachment, ...]

    @property
    def attachments(self) -> list[Attachment]:
        return [self.file, *self.pilots]


def given_spec(source: SpecSource, *, earlier: Spec | None = None) -> Protocol:
    """The spec as it will load from the trail. A pilot file that is gone is taken from the `earlier` spec."""
    given = load_spec(source)
    came = origin(given)
    spec, file = given, Attachment(contents.SPEC, file_name(came.name, came.suffix), came.content or b"")
    if came.content and isinstance(source, Spec):
        spec = _reload(file)
    # A copy of a spec with some keys changed still carries the file of the original.
    if not came.content or spec.sha256 != given.sha256:
        file = Attachment(contents.SPEC, "spec.json", f"{json.dumps(given.to_dict(), indent=2)}\n".encode())
        spec = _reload(file)
    names = kind_named(spec.kind).files(spec)
    kept = origin(earlier).stored if earlier else {}
    gone = {name: kept[name] for name in names if name in kept and not locate(given, name).exists()}
    set_origin(spec, replace(came, stored={**came.stored, **gone}))
    return Protocol(spec, file, tuple(_pilot(spec, name) for name in names))


def stored_spec(store: Store, record: TrailRecord) -> Protocol:
    """The spec of a record, which finds its pilot files among the trial's own copies."""
    file = record.required(contents.SPEC)
    spec = load_spec(store.folder / file.path)
    stored = {pilot.name: store.folder / pilot.path for pilot in record.files if pilot.role == contents.PILOT}
    set_origin(spec, replace(origin(spec), name=file.name, stored=stored))
    _require_copies(spec, stored)
    pilots = tuple(_pilot(spec, name) for name in stored)
    return Protocol(spec, Attachment(file.role, file.name, store.content(file)), pilots)


def _reload(file: Attachment) -> Spec:
    try:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, file.name)
            path.write_bytes(file.content)
            return load_spec(path)
    except OSError as error:
        raise SpecError(f"Cannot write a temporary copy of the spec: {cause(error)}.") from None


def _require_copies(spec: Spec, stored: Mapping[str, Path]) -> None:
    """A stored spec never reads a file outside its trial."""
    for name in kind_named(spec.kind).files(spec):
        if name not in stored:
            raise SpecError(f"{origin(spec).name} names the file {name}, of which the trial has no copy.")


def _pilot(spec: Spec, name: str) -> Attachment:
    path = locate(spec, name)
    try:
        return Attachment(contents.PILOT, name, path.read_bytes())
    except OSError as error:
        raise SpecError(
            f"{origin(spec).name} names the file {path}, which cannot be read: {cause(error)}. "
            "Give its path from the spec's folder."
        ) from None
