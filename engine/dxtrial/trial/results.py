"""What the commands of a trial return, besides its looks. Each has the head of the trail."""

from typing import Any

from dxtrial.core.display import Facts, Item, Table, Text, count
from dxtrial.core.results import Record, Result
from dxtrial.intake.comparison import Comparison
from dxtrial.intake.dataset import Flow
from dxtrial.intake.record import Reading
from dxtrial.kinds.results import Analysis, Decision, Look, SampleSize
from dxtrial.kinds.views import flow_items
from dxtrial.trail.records import TrailRecord
from dxtrial.trail.signing import Meaning, Signed, fingerprint
from dxtrial.trial.amending import describe
from dxtrial.trial.contents import Difference
from dxtrial.trial.steps import ENDINGS, revisions

SPECIMENS_SHOWN = 1000
SPECIMENS_PER_LINE = 10


class Signer(Record):
    """Who signed, when, and in what sense. A signature covers every record before its own."""

    record: int
    name: str
    meaning: Meaning
    time: str
    fingerprint: str

    @staticmethod
    def of(record: TrailRecord) -> "Signer":
        signed = Signed.model_validate(record.content)
        return Signer(
            record=record.number,
            name=signed.name,
            meaning=signed.meaning,
            time=signed.time,
            fingerprint=fingerprint(signed.public_key),
        )


class Signature(Signer, Result):
    """A signature that has just been recorded."""

    signed_head: str
    head: str

    def summary(self) -> list[Item]:
        facts = [("Key", self.fingerprint), ("Signed head", self.signed_head), ("Head", self.head)]
        return [Facts("", facts), Text(f"{self.name} signed the trail as {self.meaning} at {self.time}.")]


class KeyPair(Result):
    """The files of a new signing key."""

    private_key: str
    public_key: str
    fingerprint: str

    def summary(self) -> list[Item]:
        closing = f"Keep {self.private_key} to yourself, and give {self.public_key} to your inspectors."
        return [Facts("", [("Fingerprint", self.fingerprint)]), Text(closing)]


class Amendment(Result):
    """A new version of the spec, now in force."""

    reason: str
    differences: tuple[Difference, ...]
    spec_sha256: str
    sample_size: SampleSize  # the maximum now in force
    head: str

    def summary(self) -> list[Item]:
        return [
            Table("Differences", ["Key", "Was", "Is"], [describe(d) for d in self.differences]),
            Facts("", [("Reason", self.reason), ("Spec", self.spec_sha256), ("Head", self.head)]),
            Text(f"The amended spec is in force. The trial takes at most {self.sample_size.words()}."),
        ]

    def _frame_rows(self) -> list[dict[str, Any]]:
        return [dict(zip(("key", "old", "new"), describe(d), strict=True)) for d in self.differences]


class Supplement(Result):
    """An analysis with the subjects who arrived after the end. `decision` is the trial's, unchanged."""

    supplementary: bool = True
    analysis: Analysis
    look: int  # at which the trial ended
    decision: Decision
    head: str

    def summary(self) -> list[Item]:
        label = (
            f"It describes {self.analysis.size.words()} as a fixed sample. Its tests and intervals make no "
            "allowance for the stopping rule."
        )
        return [
            Text(label, "Supplementary analysis"),
            *flow_items(self.analysis.flow),
            *self.analysis.findings(),
            Facts("", [("Head", self.head)]),
            Text(f"The decision stands: the trial ended at look {self.look} with {ENDINGS[self.decision]}."),
        ]


class FileCheck(Result):
    """A file that can be read. Nothing here depends on the effect."""

    file: str
    reading: Reading
    flow: Flow
    changes: Comparison | None = None  # since the last analysis of a trial
    needs_reason: bool = False
    missing: SampleSize | None = None  # for the trial's next look, if it has one
    head: str | None = None

    def summary(self) -> list[Item]:
        facts = [
            ("File", self.reading.words()),
            ("Subjects", f"{self.flow.analysed:,} usable of {self.flow.received:,}"),
        ]
        if self.changes is not None:
            facts.append(("New subjects", f"{self.changes.added:,}"))
            facts += [("Revised", line) for line in self.changes.lines()]
        if self.head:
            facts.append(("Head", self.head))
        return [Facts("", facts), *flow_items(self.flow), Text(" ".join(self._sentences()))]

    def _sentences(self) -> list[str]:
        sentences = [f"{self.file} can be read. No effect was computed and nothing was recorded."]
        if self.changes is not None and self.needs_reason:
            sentences.append(f"Analysing it needs --reason: {revisions(self.changes)}.")
        if self.changes is not None and self.changes.identical:
            sentences.append("It has just the subjects and values that were last analysed.")
        if self.missing is not None:
            lacks = f"needs {self.missing.words(more=True)}" if self.missing.total else "has its subjects"
            sentences.append(f"The next planned look {lacks}.")
        return sentences


class Status(Result):
    """Where a trial stands."""

    kind: str
    title: str
    folder: str
    spec_sha256: str
    decision: Decision
    looks: tuple[Look, ...]
    sample_size: SampleSize  # the maximum now in force
    next_size: SampleSize | None  # where the next look is due
    missing: SampleSize | None  # to reach it, beyond the last look or the file that `run` was given
    available: SampleSize | None  # in the file that `run` was given, if it ran out
    assay_next: tuple[str, ...] | None  # the specimens that the next look adds, if the trial has a list
    supplements: tuple[Analysis, ...]
    amendments: int
    signatures: tuple[Signer, ...]
    head: str

    def summary(self) -> list[Item]:
        items: list[Item] = [Text(self.title)] if self.title else []
        if self.looks:
            last = self.looks[-1]
            items += [*flow_items(last.flow), *last.findings(), *type(last).course(self.looks)]
        if self.assay_next:
            items.append(self._specimens(self.assay_next))
        if self.signatures:
            rows = [(s.record, s.name, s.meaning, s.time) for s in self.signatures]
            items.append(Table("Signatures", ["Record", "Signer", "Meaning", "Time"], rows))
        counts = (("Amendments", self.amendments), ("Supplementary analyses", len(self.supplements)))
        facts = [("Trial", self.folder), *((label, str(number)) for label, number in counts if number)]
        return [
            *items,
            Facts("", [*facts, ("Spec", self.spec_sha256), ("Head", self.head)]),
            self._conclusion(),
        ]

    def _specimens(self, ids: tuple[str, ...]) -> Facts:
        shown = ids[:SPECIMENS_SHOWN]
        starts = range(0, len(shown), SPECIMENS_PER_LINE)
        lines = [("", " ".join(shown[first : first + SPECIMENS_PER_LINE])) for first in starts]
        rest = [("", "... --json lists them all")] if len(ids) > len(shown) else []
        return Facts(f"Assay next: {count(len(ids), 'specimen')}", [*lines, *rest])

    def _conclusion(self) -> Text:
        if self.supplements and self.decision == "futility":  # which can no longer be overruled
            return Text(f"The trial ended at look {self.looks[-1].look} with {ENDINGS[self.decision]}.")
        if self.next_size is None or self.missing is None:
            return Text(self.looks[-1].conclusion())
        number = len(self.looks) + 1
        most = "" if self.next_size == self.sample_size else f", of at most {self.sample_size.words()}"
        plan = f"Look {number} is due at {self.next_size.words()}{most}."
        if self.available is not None:
            rest = self.available.short_of(self.sample_size)
            in_all = f" ({rest.words(more=True)} for the maximum)" if rest.total > self.missing.total else ""
            has = SampleSize(total=self.available.total) if self.next_size.cases is None else self.available
            return Text(
                f"{plan} The file has {has.words()}. Continue: enrol "
                f"{self.missing.words(more=True)} for that look{in_all}, "
                "or end the trial on these rows with `look --final`."
            )
        return Text(self.looks[-1].conclusion() if self.looks else f"The spec is locked. {plan}")

    def _frame_rows(self) -> list[dict[str, Any]]:
        return [look.to_dict() for look in self.looks]
