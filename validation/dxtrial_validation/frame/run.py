"""How much a run simulates, and where."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import dxtrial

if TYPE_CHECKING:
    from dxtrial.kinds.registry import SpecSource
    from dxtrial.spec.base import Spec

_SAMPLE = 16  # replicates by which a checkpoint tells whether the engine still simulates as it did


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
                checkpoint=self.checkpoint / _fingerprint(spec) if self.checkpoint else False,
                progress=False,
            )
        return self._results[key]


def _fingerprint(spec: "Spec") -> str:
    """A digest of a few trials simulated now, so that an engine never resumes from another's results."""
    sample = dxtrial.simulate(spec, replicates=_SAMPLE, seed=_seed(spec.sha256), workers=1, progress=False)
    numbers = [
        number
        for s in sample.scenarios
        for number in (s.rejection_rate, s.expected_total, s.bias, *(x.mean for x in s.extras.values()))
    ]
    # Rounded, since the last digits differ between processors.
    text = " ".join("none" if x is None else f"{round(x, 6) + 0.0:.6g}" for x in numbers)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _seed(label: str) -> int:
    return int(hashlib.sha256(label.encode()).hexdigest()[:12], 16)
