"""A trial's recorded history as its status and as the input of its reports."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from dxtrial.kinds.results import Look, SampleSize
from dxtrial.trail.records import TrailRecord
from dxtrial.trial import contents
from dxtrial.trial.amending import describe
from dxtrial.trial.contents import Amended, Analysed, Looked
from dxtrial.trial.history import History
from dxtrial.trial.results import Signer, Status
from dxtrial.trial.steps import revisions

if TYPE_CHECKING:
    from dxtrial.report import documents


def size_in_force(history: History) -> SampleSize:
    return history.looks[-1].sample_size if history.state.looks else history.design.sample_size


def status(history: History, folder: str) -> Status:
    looks, design, order, shortfall = history.looks, history.design, history.state.order, history.shortfall
    due = missing = assay = None
    if history.decision == "continue":
        due = looks[-1].next_size if looks else design.first_size
    if due is not None:
        missing = _received(looks[-1]).short_of(due) if looks else due
        if order is not None:
            assay = getattr(looks[-1], "assay_next", None) if looks else tuple(order[: due.total])
    return Status(
        kind=history.spec.kind,
        title=history.spec.title,
        folder=folder,
        spec_sha256=history.spec.sha256,
        decision=history.decision,
        looks=looks,
        sample_size=size_in_force(history),
        next_size=due,
        missing=shortfall.missing if shortfall else missing,
        available=shortfall.available if shortfall else None,
        assay_next=assay,
        supplements=history.supplements,
        amendments=sum(record.event == contents.AMEND for record in history.records),
        signatures=tuple(Signer.of(record) for record in history.records if record.event == contents.SIGN),
        head=history.head,
        warnings=tuple(dict.fromkeys((*design.warnings, *_look_warnings(looks)))),
    )


def _received(look: Look) -> SampleSize:
    """A look's subjects, with any that it left for the next."""
    return SampleSize(total=look.flow.analysed) if look.flow.analysed > look.size.total else look.size


def _look_warnings(looks: Sequence[Look]) -> list[str]:
    """The last look's, after those that only an earlier look gave, which say so."""
    texts: list[str] = []
    for look in reversed(looks):
        repeated = {text.partition(":")[0] for text in texts}
        label = "" if look is looks[-1] else f" (Look {look.look}.)"
        texts[:0] = [text + label for text in look.warnings if text.partition(":")[0] not in repeated]
    return texts


def for_reports(history: History) -> "documents.Recorded":
    from dxtrial.report import documents

    return documents.Recorded(
        spec=history.spec,
        design=history.design,
        looks=history.looks,
        supplements=history.supplements,
        events=[documents.Event(r.time, r.user, r.event, _detail(r)) for r in history.records],
        head=history.head,
        versions=list(dict.fromkeys(record.software.dxtrial for record in history.records)),
    )


def _detail(record: TrailRecord) -> str:
    match record.event:
        case contents.SIGN:
            signer = Signer.of(record)
            return f"Signed as {signer.meaning} by {signer.name} at {signer.time}, key {signer.fingerprint}."
        case contents.AMEND:
            amended = Amended.model_validate(record.content)
            changes = "; ".join("{} from {} to {}".format(*describe(d)) for d in amended.differences)
            return f"Changed {changes}. Reason: {amended.reason}"
        case contents.LOOK:
            return _data_detail(record, Looked.model_validate(record.content))
        case contents.SUPPLEMENT:
            return _data_detail(record, Analysed.model_validate(record.content))
    return f"Locked {record.required(contents.SPEC).name}."


def _data_detail(record: TrailRecord, content: Analysed) -> str:
    part = "The first rows of " if record.file(contents.ROWS) else ""
    sentences = [f"{part}{record.required(contents.DATA).name} ({content.reading.words()})."]
    if isinstance(content, Looked) and content.final:
        sentences.append("Declared final.")
    if isinstance(content, Looked) and content.overruled_futility:
        sentences.append("Went on past the non-binding futility bound.")
    if content.changes is not None and content.changes.needs_reason:
        sentences.append(f"{revisions(content.changes)}: {'; '.join(content.changes.lines())}.")
    if content.reason:
        sentences.append(f"Reason: {content.reason}")
    return " ".join(sentences)
