"""What a kind hands to the simulation runner, and what it gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from dxtrial.core.arrays import Bools, Floats


@dataclass(frozen=True)
class Setting:
    """One row of the simulation's results."""

    name: str
    parameters: Mapping[str, Any]  # JSON values: the scenario's keys
    looks: int  # the highest look at which a trial can end
    true_value: float | None = None  # of the estimated effect


@dataclass(frozen=True)
class Outcomes:
    """How each simulated trial of a block ended. Every array has one entry per trial."""

    direction: NDArray[np.integer[Any]]  # 1 rejected upwards, -1 downwards, 0 not rejected
    look: NDArray[np.integer[Any]]  # the look it ended at, from 1
    total: NDArray[np.integer[Any]]  # subjects used
    error: Floats | None = None  # final estimate minus the truth; NaN where there is none
    covered: Bools | Floats | None = None  # by the fixed-sample interval; NaN where there is none
    degenerate: Bools | None = None  # at any look
    capped: Bools | None = None  # re-estimation hit `max_total`
    # Further quantities, reported as mean, SD and Monte Carlo error. NaN leaves a trial out of one.
    extras: Mapping[str, NDArray[Any]] = field(default_factory=dict)


class Job(Protocol):
    """One generating model. It is pickled to workers, which may have no access to the user's files.

    Settings that differ only in the trial's rule share a job, and with it their replicates.
    """

    @property
    def settings(self) -> Sequence[Setting]: ...

    @property
    def block_size(self) -> int:
        """Replicates per random stream, about 0.05 to 1 second's worth. It depends on the spec alone."""

    def run(self, rng: np.random.Generator, replicates: int) -> Sequence[Outcomes]:
        """Simulate up to `block_size` trials and return one `Outcomes` per setting."""
