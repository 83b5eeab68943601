"""The steps of a trial and the rules for their order. Each gives the entry to record and writes nothing.

`verify` calls the same functions on the stored inputs, so it checks the rules as well as the numbers.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from dxtrial.core.display import count
from dxtrial.core.errors import DataError, TrialError
from dxtrial.intake.comparison import Comparison
from dxtrial.intake.dataset import Dataset
from dxtrial.intake.record import Reading
from dxtrial.kinds import operations
from dxtrial.kinds.registry import kind_named
from dxtrial.spec.base import Spec
from dxtrial.trail.records import Attachment, Entry
from dxtrial.trial import contents
from dxtrial.trial.contents import Analysed, Looked, Shortfall, Started
from dxtrial.trial.data import Given, file_name
from dxtrial.trial.history import AnyState, History, first_state, with_look
from dxtrial.trial.specs import Protocol

if TYPE_CHECKING:
    from dxtrial.intake.specimens import Specimens

ENDINGS = {
    "reject": "the null hypothesis rejected",
    "futility": "a stop for futility",
    "not_rejected": "the null hypothesis not rejected",
}


def start(protocol: Protocol, specimens: "Specimens | None" = None, name: str = "") -> Entry:
    spec, attachments = protocol.spec, protocol.attachments
    design = operations.design(spec)
    if specimens is not None:
        order = kind_named(spec.kind).allocate(spec, specimens.ids)
        attachments += [
            Attachment(contents.SPECIMENS, file_name(name, specimens.suffix), specimens.content),
            Attachment(contents.ORDER, "order.json", f"{json.dumps(order, indent=0)}\n".encode()),
        ]
    reading = None if specimens is None else specimens.reading
    content = Started(spec_sha256=spec.sha256, design=design.to_dict(), specimens=reading)
    return Entry(contents.START, content.to_dict(), attachments)


def read_list(
    source: Any, spec: Spec, *, name: str | None = None, reading: Reading | None = None
) -> "Specimens":
    from dxtrial.intake.specimens import read_specimens

    kind = kind_named(spec.kind)
    kind.admit_list(spec)
    return read_specimens(source, kind.data(spec), name=name, reading=reading)


def look(
    history: History, given: Given, previous: Dataset | None, *, final: bool, reason: str | None
) -> Entry | None:
    """The next look, or None for an exact repeat of the last. `previous` is what the last look analysed."""
    changes = given.since(previous, history.spec)
    if changes is not None and changes.identical:
        last = history.seen[len(history.state.looks) - 1].content
        if isinstance(last, Looked) and last.final == final:
            return None
    _require_running(history, reason)
    _require_reason(given, changes, reason)
    return _look(history.state, given, changes, final=final, reason=reason)


def supplement(
    history: History, given: Given, previous: Dataset | None, *, reason: str | None
) -> Entry | None:
    """A supplementary analysis, or None for an exact repeat of the last one."""
    if history.decision == "continue":
        raise TrialError(
            "The trial has not ended, so it takes no supplementary analysis. Make the next look."
        )
    changes = given.since(previous, history.spec)
    if changes is not None and changes.identical:
        if history.supplements:
            return None
        raise DataError(
            f"{given.dataset.name} has just the subjects and values of the last look. "
            "A supplementary analysis needs a file that also has the later subjects."
        )
    _require_reason(given, changes, reason)
    result = operations.with_warnings(
        history.kind.supplement(history.state, given.dataset), *given.dataset.warnings
    )
    content = Analysed(
        spec_sha256=history.spec.sha256,
        reading=given.reading,
        changes=changes,
        reason=reason,
        result=result.to_dict(),
    )
    return Entry(contents.SUPPLEMENT, content.to_dict(), given.attachments)


def run(protocol: Protocol, file: Given, *, final: bool) -> Sequence[Entry]:
    """The start and each planned look on the first rows of one file, for as long as the rows last."""
    entries = [start(protocol)]
    spec, kind = protocol.spec, kind_named(protocol.spec.kind)
    state = first_state(spec, entries[0].content["design"], None)
    previous: Dataset | None = None
    while not state.looks or state.looks[-1].decision == "continue":
        batch = kind.batch(state, file.dataset)
        short = batch.missing.total > 0
        if short and not final:
            return [*entries[:-1], with_shortfall(entries[-1], state, file)]
        given = file if short else file.take(batch.index)
        changes = given.since(previous, spec)
        _require_reason(given, changes, None)
        # A new size that the subjects already seen fill leaves nothing to wait for.
        last = short or (changes is not None and changes.identical)
        entries.append(_look(state, given, changes, final=last, reason=None))
        state, previous = with_look(state, entries[-1].content["result"]), given.dataset
    return entries


def with_shortfall(entry: Entry, state: AnyState, file: Given) -> Entry:
    """The last entry of a run, saying what the file lacks for the look after it."""
    missing = kind_named(state.spec.kind).batch(state, file.dataset).missing
    shortfall = Shortfall(reading=file.reading, available=file.size(state.spec), missing=missing)
    content = {**entry.content, "shortfall": shortfall.to_dict()}
    extra = [file.file] if entry.event == contents.START else []
    return replace(entry, content=content, attachments=[*entry.attachments, *extra])


def _look(
    state: AnyState, given: Given, changes: Comparison | None, *, final: bool, reason: str | None
) -> Entry:
    result = operations.look(state, given.dataset, final=final)
    if final and result.decision == "continue":
        raise DataError(
            f"The trial cannot end on the subjects of {given.dataset.name}. Add more and look again."
        )
    content = Looked(
        spec_sha256=state.spec.sha256,
        reading=given.reading,
        changes=changes,
        reason=reason,
        result={key: value for key, value in result.to_dict().items() if key != "head"},
        final=final,
        overruled_futility=bool(state.looks) and state.looks[-1].decision == "futility",
    )
    return Entry(contents.LOOK, content.to_dict(), given.attachments)


def may_go_on(history: History) -> bool:
    """Whether the trial stands at a non-binding futility stop that a reason can still overrule."""
    if history.decision != "futility" or history.supplements:
        return False
    last = history.seen[-1].content
    return history.looks[-1].may_overrule and isinstance(last, Looked) and not last.final


def _require_running(history: History, reason: str | None) -> None:
    if history.decision == "continue" or (may_go_on(history) and reason):
        return
    ended = f"The trial ended at look {history.looks[-1].look} with {ENDINGS[history.decision]}"
    later = "To add subjects who arrived later, without changing the decision, use --supplementary."
    if may_go_on(history):
        raise TrialError(
            f"{ended}. That bound is non-binding: to go on past it, say why with --reason. {later}"
        )
    raise TrialError(f"{ended}, and takes no further look. {later}")


def _require_reason(given: Given, changes: Comparison | None, reason: str | None) -> None:
    if changes is None or not changes.needs_reason or reason:
        return
    listed = "".join(f"\n  {line}" for line in changes.lines())
    raise DataError(
        f"{given.dataset.name} differs from the data last analysed: {revisions(changes)}.{listed}\n"
        "The file must hold all subjects so far. If these changes are meant, say why with --reason."
    )


def revisions(changes: Comparison) -> str:
    """`2 subjects changed and 1 subject vanished`."""
    parts = ((changes.changed, "changed"), (changes.vanished, "vanished"))
    return " and ".join(f"{count(number, 'subject')} {verb}" for number, verb in parts if number)
