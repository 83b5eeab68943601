"""Taking every recorded step again, from the stored spec and data."""

from collections.abc import Iterator, Sequence

from dxtrial.core.errors import TrialError
from dxtrial.intake.dataset import Dataset
from dxtrial.intake.record import Reading
from dxtrial.trail.records import Entry, TrailRecord
from dxtrial.trail.store import Store
from dxtrial.trial import amending, contents, steps
from dxtrial.trial.contents import Amended, Looked, Started
from dxtrial.trial.data import Given, recall_file, rows_taken
from dxtrial.trial.history import History, Seen
from dxtrial.trial.specs import stored_spec


def replay(store: Store, records: Sequence[TrailRecord]) -> Iterator[Entry | None]:
    """For each record in turn, the same step taken now, or None for a signature.

    Each step builds on the earlier records as they stand, under the spec that was in force at its time.
    """
    history = History.begin(store, records[0])
    yield _start(store, history)
    files = _LastFile(store)
    previous: Dataset | None = None
    for record in records[1:]:
        before, history = history, history.then(store, record)
        if record.event == contents.SIGN:
            yield None
        elif record.event == contents.AMEND:
            reason = Amended.model_validate(record.content).reason
            specimens = listed_specimens(store, before)
            yield amending.amend(before, stored_spec(store, record), reason=reason, specimens=specimens)
        else:
            given = file = files.of(history.seen[-1])
            if record.file(contents.ROWS):  # chosen again, so that a record cannot pick its own rows
                given = file.take(before.kind.batch(before.state, file.dataset).index)
            yield _analysis(before, history, file, given, previous)
            previous = given.dataset


def listed_specimens(store: Store, history: History) -> Sequence[str] | None:
    """The ids that the trial was started with, in the order of their list."""
    first = history.records[0]
    file, reading = first.file(contents.SPECIMENS), Started.model_validate(first.content).specimens
    if file is None:
        return None
    spec = stored_spec(store, first).spec
    return steps.read_list(store.folder / file.path, spec, name=file.name, reading=reading).ids


def analysed(store: Store, seen: Seen) -> Dataset:
    """The subjects of a recorded analysis."""
    file = recall_file(store, seen.record, seen.spec, seen.content.reading)
    return rows_taken(store, seen.record, file).dataset


class _LastFile:
    """The looks of a `run` share one file, which need be read only once."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._last: tuple[tuple[str, str, Reading], Given] | None = None

    def of(self, seen: Seen) -> Given:
        key = (seen.record.required(contents.DATA).path, seen.spec.sha256, seen.content.reading)
        if self._last is None or self._last[0] != key:
            self._last = key, recall_file(self._store, seen.record, seen.spec, seen.content.reading)
        return self._last[1]


def _start(store: Store, history: History) -> Entry:
    record = history.records[0]
    started, protocol = Started.model_validate(record.content), stored_spec(store, record)
    if file := record.file(contents.SPECIMENS):
        listed = steps.read_list(
            store.folder / file.path, protocol.spec, name=file.name, reading=started.specimens
        )
        entry = steps.start(protocol, listed, file.name)
    else:
        entry = steps.start(protocol)
    if started.shortfall is None:
        return entry
    return steps.with_shortfall(
        entry, history.state, recall_file(store, record, history.spec, started.shortfall.reading)
    )


def _analysis(before: History, after: History, file: Given, given: Given, previous: Dataset | None) -> Entry:
    content = after.seen[-1].content
    if not isinstance(content, Looked):
        entry = steps.supplement(before, given, previous, reason=content.reason)
    else:
        entry = steps.look(before, given, previous, final=content.final, reason=content.reason)
        if entry is not None and content.shortfall is not None:
            entry = steps.with_shortfall(entry, after.state, file)
    if entry is None:
        raise TrialError("It repeats the analysis before it, and a repeat is never recorded.")
    return entry
