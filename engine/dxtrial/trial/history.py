"""A trial as its records leave it. Nothing here is recomputed."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

from pydantic import ValidationError

from dxtrial.core.errors import TrialError
from dxtrial.kinds.base import Kind, State
from dxtrial.kinds.registry import kind_named
from dxtrial.kinds.results import Analysis, Decision, Design, Look
from dxtrial.spec.base import Spec
from dxtrial.trail.records import TrailRecord
from dxtrial.trail.signing import Signed
from dxtrial.trail.store import Store
from dxtrial.trial import contents
from dxtrial.trial.contents import Amended, Analysed, Looked, Shortfall, Started
from dxtrial.trial.specs import stored_spec

AnyState: TypeAlias = State[Any, Any, Any]


@dataclass(frozen=True)
class Seen:
    """A recorded analysis, with the spec that was in force for it."""

    record: TrailRecord
    content: Analysed
    spec: Spec


@dataclass(frozen=True)
class History:
    """What is in force, and what led to it."""

    state: AnyState
    spec_record: TrailRecord  # the one that holds the spec in force
    records: tuple[TrailRecord, ...]
    seen: tuple[Seen, ...] = ()  # the looks, then any supplementary analyses
    supplements: tuple[Analysis, ...] = ()
    shortfall: Shortfall | None = None

    @classmethod
    def read(cls, store: Store) -> Self:
        first, *rest = store.read()
        try:
            history = cls.begin(store, first)
            for record in rest:
                history = history.then(store, record)
        except ValidationError:
            raise TrialError(
                f"{store.folder} has a record that this dxtrial cannot read. If a later version wrote it, "
                "upgrade; `dxtrial verify` names the record."
            ) from None
        return history

    @classmethod
    def begin(cls, store: Store, record: TrailRecord) -> Self:
        if record.event != contents.START:
            raise TrialError(f"{store.folder} holds a log, not a trial. Only `verify` and `sign` take one.")
        started = Started.model_validate(record.content)
        spec = stored_spec(store, record).spec
        order = record.file(contents.ORDER)
        state = first_state(spec, started.design, json.loads(store.content(order)) if order else None)
        return cls(state, record, (record,), shortfall=started.shortfall)

    def then(self, store: Store, record: TrailRecord) -> Self:
        """The trial after one more record."""
        after = replace(self, records=(*self.records, record))
        match record.event:
            case contents.LOOK:
                looked = Looked.model_validate(record.content)
                return replace(
                    after,
                    state=with_look(self.state, looked.result),
                    seen=(*self.seen, Seen(record, looked, self.spec)),
                    shortfall=looked.shortfall,
                )
            case contents.SUPPLEMENT:
                analysed = Analysed.model_validate(record.content)
                analysis = self.kind.analysis_type.model_validate(analysed.result)
                seen = (*self.seen, Seen(record, analysed, self.spec))
                return replace(after, seen=seen, supplements=(*self.supplements, analysis))
            case contents.AMEND:
                design = self.kind.design_type.model_validate(Amended.model_validate(record.content).design)
                state = replace(self.state, spec=stored_spec(store, record).spec, design=design)
                # A new design before the first look moves the size that the file fell short of.
                shortfall = self.shortfall if self.state.looks else None
                return replace(after, state=state, spec_record=record, shortfall=shortfall)
            case contents.SIGN:
                Signed.model_validate(record.content)
                return after
        raise TrialError(
            f"Record {record.number} in {store.folder} is a {record.event!r}, which cannot stand there."
        )

    @property
    def spec(self) -> Spec:
        spec: Spec = self.state.spec
        return spec

    @property
    def design(self) -> Design:
        design: Design = self.state.design
        return design

    @property
    def kind(self) -> Kind[Any, Any, Any]:
        return kind_named(self.spec.kind)

    @property
    def head(self) -> str:
        return self.records[-1].hash

    @property
    def looks(self) -> tuple[Look, ...]:
        """The looks, each with the hash of its record."""
        pairs = zip(self.state.looks, self.seen, strict=False)
        return tuple(look.model_copy(update={"head": seen.record.hash}) for look, seen in pairs)

    @property
    def decision(self) -> Decision:
        return self.looks[-1].decision if self.state.looks else "continue"


def first_state(spec: Spec, design: Mapping[str, Any], order: list[str] | None) -> AnyState:
    return State(spec, kind_named(spec.kind).design_type.model_validate(design), order=order)


def with_look(state: AnyState, result: Mapping[str, Any]) -> AnyState:
    """A later look sees an earlier one as it was recorded, whether or not the same command made both."""
    return replace(state, looks=(*state.looks, kind_named(state.spec.kind).look_type.model_validate(result)))
