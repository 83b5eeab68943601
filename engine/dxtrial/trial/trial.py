"""A locked trial: the public face of the life cycle."""

import itertools
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypeAlias, get_args

from dxtrial.core.errors import DxTrialError, TrialError
from dxtrial.core.files import outside_the_record
from dxtrial.core.results import Result
from dxtrial.intake.dataset import Dataset, DataSource
from dxtrial.kinds.registry import SpecSource, load_spec
from dxtrial.kinds.results import Look
from dxtrial.spec.base import Spec, origin
from dxtrial.trail import signing
from dxtrial.trail.records import Entry, well_formed
from dxtrial.trail.store import HeadMovedError, Store
from dxtrial.trial import amending, contents, replay, steps, verification, views
from dxtrial.trial.contents import Amended
from dxtrial.trial.data import Given, receive
from dxtrial.trial.history import History
from dxtrial.trial.results import Amendment, FileCheck, KeyPair, Signature, Signer, Status, Supplement
from dxtrial.trial.specs import given_spec
from dxtrial.trial.verification import Verification

if TYPE_CHECKING:
    from dxtrial.report.page import Report

PathLike: TypeAlias = str | os.PathLike[str]

REPORT = "report.html"


class Trial:
    """The trial in a folder. It holds no state of its own: every method reads the trail afresh.

    A method that records either records its whole step and then returns it, or raises a `DxTrialError` and
    leaves the folder as it was.
    """

    def __init__(self, folder: PathLike) -> None:
        self._store = Store(folder)
        self._store.require_trail()

    @classmethod
    def start(
        cls, spec: SpecSource, folder: PathLike, *, specimens: "DataSource | Sequence[str] | None" = None
    ) -> Self:
        """Lock the spec in a new folder. A list of `specimens` is recorded with its seeded assay order."""
        _require_vacant(Store(folder))
        protocol = given_spec(spec)
        if specimens is None:
            return cls._begin(folder, [steps.start(protocol)])
        name = os.fspath(specimens) if isinstance(specimens, str | os.PathLike) else "specimens"
        return cls._begin(folder, [steps.start(protocol, steps.read_list(specimens, protocol.spec), name)])

    @classmethod
    def run(
        cls, spec: SpecSource, data: DataSource, *, folder: PathLike | None = None, final: bool = False
    ) -> Self:
        """Start a trial, make each planned look on the first rows of `data`, and write `report.html`.

        Where the rows run out the trial stays open, unless `final` ends it on all the rows there are.
        Without `folder`, a new one is named after the spec in the current directory.
        """
        if folder is not None:
            _require_vacant(Store(folder))
        protocol = given_spec(spec)
        entries = steps.run(protocol, receive(data, protocol.spec), final=final)
        trial = cls._begin(_new_folder(protocol.spec) if folder is None else folder, entries)
        try:
            trial.report().save(trial.folder / REPORT)
        except DxTrialError as error:
            raise TrialError(
                f"The trial is recorded in {trial.folder}, but its report is not. {error}"
            ) from None
        return trial

    @property
    def folder(self) -> Path:
        return self._store.folder

    @property
    def head(self) -> str:
        """The hash of the last record. Kept elsewhere, it vouches for the whole trail."""
        return self._store.read()[-1].hash

    @property
    def spec(self) -> Spec:
        """The spec in force."""
        return self._history().spec

    def look(self, data: DataSource, *, final: bool = False, reason: str | None = None) -> Look:
        """The next analysis, on all the subjects so far. An exact repeat returns the recorded one.

        `final` ends the trial and spends the alpha that is left. `reason` is needed for subjects who
        changed or vanished, and to go on past a non-binding futility stop.
        """
        why = _words(reason)

        def step(history: History) -> Entry | None:
            given = receive(data, history.spec)
            previous = self._analysed(history, len(history.state.looks))
            return steps.look(history, given, previous, final=bool(final), reason=why)

        after = self._extend(step)
        return after.looks[-1].model_copy(update={"head": after.head})

    def supplement(self, data: DataSource, *, reason: str | None = None) -> Supplement:
        """After the end, analyse all the subjects, later ones included. The decision does not change."""
        why = _words(reason)

        def step(history: History) -> Entry | None:
            given = receive(data, history.spec)
            return steps.supplement(history, given, self._analysed(history, len(history.seen)), reason=why)

        after = self._extend(step)
        analysis, last = after.supplements[-1], after.looks[-1]
        return Supplement(
            analysis=analysis,
            look=last.look,
            decision=last.decision,
            head=after.head,
            warnings=analysis.warnings,
        )

    def check(self, data: DataSource) -> FileCheck:
        """Read a file and compare it with the last one analysed. Computes no effect, records nothing."""
        history = self._history()
        given = receive(data, history.spec)
        changes = given.since(self._analysed(history, len(history.seen)), history.spec)
        running = history.decision == "continue" or steps.may_go_on(history)
        found = {
            "changes": changes,
            "needs_reason": changes is not None and changes.needs_reason,
            "missing": history.kind.batch(history.state, given.dataset).missing if running else None,
            "head": history.head,
        }
        return _file_check(given).model_copy(update=found)

    def status(self) -> Status:
        """The recorded looks, the decision, and what is due next."""
        return views.status(self._history(), well_formed(str(self.folder)))

    def verify(self, *, head: str | None = None, keys: PathLike | Sequence[PathLike] = ()) -> Verification:
        """Check the chain and files, then recompute every result. A failed check is returned, not raised.

        `head` is the hash that the last record must have. With `keys`, files of public keys, the trail must
        be signed, and by no other key.
        """
        files = [keys] if isinstance(keys, str | os.PathLike) else keys
        return verification.verify(self._store, head=head, keys=[Path(file) for file in files])

    def amend(self, spec: SpecSource, *, reason: str) -> Amendment:
        """Put a new version of the spec in force. Past looks keep the spec of their time."""
        why = _words(reason)
        if why is None:
            raise TrialError("An amendment needs a reason.")

        def step(history: History) -> Entry:
            specimens = replay.listed_specimens(self._store, history)
            return amending.amend(
                history, given_spec(spec, earlier=history.spec), reason=why, specimens=specimens
            )

        after = self._extend(step)
        amended = Amended.model_validate(after.records[-1].content)
        return Amendment(
            reason=why,
            differences=amended.differences,
            spec_sha256=amended.spec_sha256,
            sample_size=views.size_in_force(after),
            head=after.head,
            warnings=(*after.design.warnings, *amending.cautions(after, amended.differences)),
        )

    def sign(self, key: PathLike, *, passphrase: str, name: str, meaning: signing.Meaning) -> Signature:
        """Sign the head, and with it every record so far, as `authored`, `reviewed` or `approved`."""
        signer = _words(name)
        if signer is None:
            raise TrialError("A signature needs the signer's name.")
        if meaning not in get_args(signing.Meaning):
            raise TrialError(
                f"A signature cannot mean {meaning!r}. Use {', '.join(get_args(signing.Meaning))}."
            )
        private = signing.read_private_key(Path(key), passphrase)
        # Not tried again if the head moves: nobody signs a record that arrived as they signed.
        head = self.head
        signed = signing.sign(private, head=head, name=signer, meaning=meaning)
        (record,) = self._store.append([Entry(contents.SIGN, signed.to_dict())], after=head)
        return Signature(**Signer.of(record).to_dict(), signed_head=head, head=record.hash)

    def report(self, *, open: bool = False, design: bool = False) -> "Report":
        """The closed report; or the `open` one, which shows no effect; or the `design` report."""
        from dxtrial.report import documents

        if open and design:
            raise TrialError("Ask for the open report or for the design report, not both.")
        history = self._history()
        if design:
            return documents.design_report(history.spec, history.design)
        return (documents.open_report if open else documents.closed_report)(views.for_reports(history))

    def score(self, data: DataSource) -> Result:
        """The locked model's score for each subject in `data`."""
        history = self._history()
        return history.kind.score(history.state, data)

    def model(self) -> Result:
        """The locked model."""
        history = self._history()
        return history.kind.locked_model(history.state)

    def __repr__(self) -> str:
        return f"Trial({str(self.folder)!r})"

    def __str__(self) -> str:
        return str(self.status())

    def _repr_html_(self) -> str:
        return self.status()._repr_html_()

    @classmethod
    def _begin(cls, folder: PathLike, entries: Sequence[Entry]) -> Self:
        Store(folder).append(entries, after=None)
        return cls(folder)

    def _history(self) -> History:
        return History.read(self._store)

    def _analysed(self, history: History, number: int) -> Dataset | None:
        """The subjects of an analysis, counted from 1."""
        return replay.analysed(self._store, history.seen[number - 1]) if number else None

    def _extend(self, step: Callable[[History], Entry | None]) -> History:
        """Take a step and record it. The lock is held only to write, so a refusal touches nothing."""
        while True:
            history = self._history()
            entry = step(history)
            if entry is None:
                return history
            try:
                (record,) = self._store.append([entry], after=history.head)
            except HeadMovedError:
                continue  # another command came first: take the step again, after it
            return history.then(self._store, record)


def check(spec: SpecSource, data: DataSource) -> FileCheck:
    """Read a file under a spec's rules, computing no effect. Its faults are raised as a `DataError`."""
    return _file_check(receive(data, load_spec(spec)))


def keygen(path: PathLike, *, passphrase: str) -> KeyPair:
    """Write a new signing key to `path`, encrypted, and its public half to the same name with `.pub`."""
    private = outside_the_record(Path(path))
    public = signing.generate_key(private, passphrase)
    return KeyPair(
        private_key=well_formed(str(private)),
        public_key=well_formed(str(signing.public_path(private))),
        fingerprint=signing.fingerprint(public),
    )


def _file_check(given: Given) -> FileCheck:
    dataset = given.dataset
    return FileCheck(
        file=well_formed(dataset.name), reading=given.reading, flow=dataset.flow, warnings=dataset.warnings
    )


def _words(text: str | None) -> str | None:
    return well_formed(text or "").strip() or None


def _require_vacant(store: Store) -> None:
    if store.exists():
        raise TrialError(
            f"{store.folder} already holds a trial. Go on with `dxtrial look`, or name a new folder."
        )
    if not store.is_vacant():
        raise TrialError(
            f"{store.folder} is not an empty folder. A trial needs one of its own: name a new one."
        )


def _new_folder(spec: Spec) -> Path:
    came = origin(spec)
    stem = spec.kind if came.content is None else Path(came.name).stem
    names = itertools.chain([f"{stem}-trial"], (f"{stem}-trial-{number}" for number in itertools.count(2)))
    return next(Path(name) for name in names if not os.path.lexists(name))
