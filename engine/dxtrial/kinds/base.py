"""What a kind of trial provides. Every method is a pure function of its arguments."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from dxtrial.core.arrays import Ints
from dxtrial.core.errors import TrialError
from dxtrial.core.results import Result
from dxtrial.intake.dataset import Dataset
from dxtrial.kinds.jobs import Job
from dxtrial.kinds.results import Analysis, Design, Look, SampleSize
from dxtrial.spec.base import Spec
from dxtrial.spec.data import Data
from dxtrial.spec.simulation import Simulation

S = TypeVar("S", bound=Spec)
D = TypeVar("D", bound=Design)
L = TypeVar("L", bound=Look)


@dataclass(frozen=True)
class State(Generic[S, D, L]):
    """All that a look may depend on besides its data."""

    spec: S
    design: D
    looks: Sequence[L] = ()
    order: Sequence[str] | None = None  # specimen ids in assay order, if `start` was given a list


@dataclass(frozen=True)
class Batch:
    """The subjects of a file that the next planned look takes, or as many of them as there are."""

    index: Ints  # into the dataset, increasing
    missing: SampleSize  # its total is 0 when the look is complete


class Kind(ABC, Generic[S, D, L]):
    """A kind of trial. Its sub-package exposes one instance, as `KIND`."""

    spec_type: type[S]
    design_type: type[D]
    analysis_type: type[Analysis]
    look_type: type[L]

    # Dotted spec keys, with all below them, that `amend` may change once an effect has been seen.
    amendable: ClassVar[tuple[str, ...]] = ("title", "simulation", "data.subgroups", "data.file")

    @abstractmethod
    def data(self, spec: S) -> Data:
        """The spec's `data` block."""

    @abstractmethod
    def simulation(self, spec: S) -> Simulation[Any]:
        """The spec's `simulation` block."""

    @abstractmethod
    def design(self, spec: S) -> D:
        """Size the trial. Imports neither pandas, matplotlib nor numba unless a file must be read."""

    @abstractmethod
    def analyze(self, spec: S, data: Dataset) -> Analysis:
        """One fixed-sample analysis of all the subjects."""

    @abstractmethod
    def look(self, state: State[S, D, L], data: Dataset, *, final: bool) -> L:
        """The next look, on cumulative data. Raises `DataError` where they cannot support one."""

    @abstractmethod
    def batch(self, state: State[S, D, L], data: Dataset) -> Batch:
        """Which of a complete file's subjects `run` gives to the next look."""

    @abstractmethod
    def jobs(self, spec: S) -> Sequence[Job]:
        """The spec's scenarios, ready to simulate."""

    def files(self, spec: S) -> tuple[str, ...]:
        """The files that `design` reads, as the spec names them. A trial keeps a copy of each."""
        return ()

    def supplement(self, state: State[S, D, L], data: Dataset) -> Analysis:
        """An analysis that adds the subjects who arrived after the trial stopped."""
        return self.analyze(state.spec, data)

    def admit_list(self, spec: S) -> None:
        """Refuse a list of specimens that this spec cannot take, before its file is read."""
        raise TrialError(f"A {spec.kind} trial takes no list of specimens. Start it without one.")

    def allocate(self, spec: S, specimens: Sequence[str]) -> list[str]:
        """The specimens in the seeded order in which to assay them. Only for a kind that admits a list."""
        raise NotImplementedError

    def score(self, state: State[S, D, L], source: Any) -> Result:
        """The locked model's scores for the subjects in `source`, a data file or DataFrame."""
        raise TrialError(f"A {state.spec.kind} trial has no fitted model to score subjects with.")

    def locked_model(self, state: State[S, D, L]) -> Result:
        """The locked model, as a table."""
        raise TrialError(f"A {state.spec.kind} trial has no fitted model to export.")
