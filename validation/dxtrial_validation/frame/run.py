"""How much a run simulates, and where."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import dxtrial

if TYPE_CHECKING:
    from dxtrial.kinds.registry import SpecSource


@dataclass(frozen=True)
class Run:
    """The settings that a group of checks runs under.

    Seeds follow from what is simulated. Nobody can pick a lucky one, and different settings get independent
    random numbers, as the pooled tests assume.
    """

    full: bool = False
    workers: int | None = 1
    scheduler: str | None = None
    checkpoint: Path | None = None
    _results: dict[tuple[str, int], Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def replicates(self, *, quick: int, full: int) -> int:
        return full if self.full else quick

    def rng(self, label: str) -> np.random.Generator:
        return np.random.default_rng(_seed(label))

    def simulate(self, source: "SpecSource", *, quick: int, full: int) -> Any:
        """`dxtrial.simulate`, done once for each spec."""
        spec = dxtrial.load_spec(source)
        key = (spec.sha256, self.replicates(quick=quick, full=full))
        if key not in self._results:
            self._results[key] = dxtrial.simulate(
                spec,
                replicates=key[1],
                seed=_seed(spec.sha256),
                workers=self.workers,
                scheduler=self.scheduler,
                checkpoint=self.checkpoint or False,
                progress=False,
            )
        return self._results[key]


def _seed(label: str) -> int:
    return int(hashlib.sha256(label.encode()).hexdigest()[:12], 16)
