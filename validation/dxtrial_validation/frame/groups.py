"""Groups of checks: the unit that is run, selected, and named by a requirement."""

import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar, overload

from dxtrial.core.errors import SimulationError
from dxtrial_validation.frame.cases import Case, read_cases
from dxtrial_validation.frame.checks import Check, against_reference, describe, replay
from dxtrial_validation.frame.rules import Value
from dxtrial_validation.frame.run import Run

Checks = TypeVar("Checks", bound=Callable[[Run], Iterable[Check]])
Each = TypeVar("Each", bound=Callable[[Case, Run], Value])
Together = TypeVar("Together", bound=Callable[[Sequence[Case], Run], Mapping[str, Value]])


@dataclass(frozen=True)
class Score:
    """A simulated row's share in the pooled test of its table."""

    source: str
    location: str
    quantity: str
    against: str  # "printed" or "reference"
    offset: str  # why the table as a whole is known to be off, if it is
    stream: str
    value: float


@dataclass(frozen=True)
class Group:
    source: str
    name: str
    seconds: float  # a rough cost of the quick run, to start the longest first
    produce: Callable[[Run], Iterable[Check | Score]]
    cases: Sequence[Case] = ()

    @property
    def key(self) -> str:
        return f"{self.source}:{self.name}"

    def run(self, run: Run) -> list[Check | Score]:
        """The group's checks. A crash fails those not yet made."""
        made: list[Check | Score] = []
        try:
            made.extend(self.produce(run))
            if not made:
                raise ValueError("The group made no check.")
        except Exception as error:
            if isinstance(error, SimulationError) and (run.scheduler or run.checkpoint):
                raise  # the user's cluster or folder is at fault, which says nothing about the engine
            done = {item.id for item in made if isinstance(item, Check)}
            return [*map(self._stamp, made), *self.failures(explain(error), done)]
        return [self._stamp(item) for item in made]

    def failures(self, reason: str, done: Iterable[str] = ()) -> list[Check]:
        skip = set(done)
        left = [describe(case) for case in self.cases if case.id not in skip] or [{"id": self.name}]
        mine = {"source": self.source, "group": self.name, "reason": reason}
        return [Check(**fields | mine, status="failed") for fields in left]

    def _stamp(self, item: Check | Score) -> Check | Score:
        mine = {"source": self.source, "group": self.name}
        return item.model_copy(update=mine) if isinstance(item, Check) else item


def explain(error: BaseException) -> str:
    """An exception and where it arose, in one line."""
    last = traceback.extract_tb(error.__traceback__)[-1]
    return f"Stopped by {type(error).__name__} at {Path(last.filename).name}:{last.lineno}: {error}"


@dataclass
class Source:
    """Checks against one outside source, such as a peer or mpmath."""

    name: str
    groups: list[Group] = field(default_factory=list, init=False)

    def group(self, *, seconds: float = 1) -> Callable[[Checks], Checks]:
        def register(function: Checks) -> Checks:
            self.groups.append(Group(self.name, function.__name__, seconds, function))
            return function

        return register


class Paper:
    """The printed numbers of `published/NAME.csv`, or `NAME.PART.csv`, and the code that computes them."""

    def __init__(self, name: str, *, part: str = "") -> None:
        self.name = name
        self.file = f"{name}.{part}" if part else name
        self._functions: dict[str, tuple[float, Callable[..., Iterable[tuple[Case, Value]]]]] = {}
        self._offsets: dict[tuple[str, str], str] = {}

    @cached_property
    def cases(self) -> dict[str, Case]:
        return read_cases(self.file)

    @overload
    def each(self, function: Each, /) -> Each: ...
    @overload
    def each(self, /, *, seconds: float) -> Callable[[Each], Each]: ...
    def each(self, function: Any = None, /, *, seconds: float = 1) -> Any:
        """Register the function that computes, one at a time, the rows whose `group` is its name."""
        if function is None:
            return partial(self.each, seconds=seconds)

        def values(cases: Sequence[Case], run: Run) -> Iterator[tuple[Case, Value]]:
            return ((case, function(case, run)) for case in cases)

        self._functions[function.__name__] = (seconds, values)
        return function

    def together(self, *, seconds: float = 1) -> Callable[[Together], Together]:
        """Register the function that computes, all at once and by id, the rows whose `group` is its name."""

        def register(function: Together) -> Together:
            def values(cases: Sequence[Case], run: Run) -> Iterator[tuple[Case, Value]]:
                by_id = function(cases, run)
                return ((case, by_id[case.id]) for case in cases)

            self._functions[function.__name__] = (seconds, values)
            return function

        return register

    def offset(self, location: str, quantity: str, *, reason: str) -> None:
        """Declare that a table whose cells each reproduce is off as a whole.

        Its pooled test is then a deviation, made against the rows' references.
        """
        self._offsets[location, quantity] = reason

    @property
    def groups(self) -> list[Group]:
        rows: dict[str, list[Case]] = {name: [] for name in self._functions}
        for case in self.cases.values():
            rows.setdefault(case.group, []).append(case)
        return [
            Group(
                self.name,
                name or "not_replayable",
                self._functions.get(name, (0,))[0],
                partial(self._replay, name, cases),
                cases,
            )
            for name, cases in rows.items()
        ]

    def _replay(self, name: str, cases: Sequence[Case], run: Run) -> Iterator[Check | Score]:
        if not name:
            yield from (Check(**describe(case), status="not_replayable") for case in cases)
            return
        if name not in self._functions:
            raise LookupError(f"No function computes the group {name}.")
        for case, value in self._functions[name][1](cases, run):
            check = replay(case, value)
            if check.score is not None:
                yield self._score(case, value, check.score)
            yield check

    def _score(self, case: Case, value: Value, score: float) -> Score:
        offset = self._offsets.get((case.location, case.quantity), "")
        if offset:
            score = against_reference(case, value)["score"]
        against = "reference" if offset or case.expect == "deviation" else "printed"
        stream = getattr(value, "stream", "") or case.id
        return Score(self.name, case.location, case.measure or case.quantity, against, offset, stream, score)
