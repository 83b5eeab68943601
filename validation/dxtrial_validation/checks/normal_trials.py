"""Trials of a normal mean with a standard deviation of 1, run through the engine's look rule."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from dxtrial.intake.dataset import Flow
from dxtrial.kinds.monitoring import Monitor, MonitoredLook, Scale
from dxtrial.kinds.results import SampleSize
from dxtrial.spec.monitoring import Monitoring


def _design(sides: int, looks: int, efficacy: Any, futility: Any = None) -> dict[str, Any]:
    block = {"looks": looks, "efficacy": efficacy, "futility": futility}
    return {"alpha": 0.025 * sides, "sides": sides, "power": 0.8, "monitoring": block}


_LATE = {"spending": "obrien_fleming"}
_EVEN = {"spending": "power", "parameter": 1}
_BETA = {"spending": "hwang_shih_decani", "parameter": -2}

DESIGNS = {
    "obf": _design(1, 3, _LATE),
    "two-sided": _design(2, 3, _EVEN),
    "binding": _design(1, 4, _LATE, {**_BETA, "binding": True}),
    "non-binding": _design(1, 4, _LATE, _BETA),
    "wedge": _design(2, 3, _LATE, _EVEN),
    "double-triangular": _design(2, 4, {"boundary": "triangular"}),
}


def monitor_for(spec: Mapping[str, Any]) -> Monitor:
    block = Monitoring.model_validate(spec["monitoring"])
    return Monitor.of(block, alpha=spec["alpha"], sides=spec["sides"], power=spec["power"])


def run_trial(
    monitor: Monitor,
    path: Sequence[float],
    *,
    maximum: int,
    planned: float,
    sizes: Sequence[int] | None = None,
    raised_to: int | None = None,
) -> list[MonitoredLook]:
    """The looks of a trial with these z values, at `sizes` or else when due, whatever their decisions."""
    looks: list[MonitoredLook] = []
    design = SampleSize(total=maximum)
    for k, z in enumerate(path):
        size = SampleSize(total=sizes[k]) if sizes else monitor.due(looks, design)
        fields = monitor.look(
            looks,
            size=size,
            maximum=SampleSize(total=raised_to or maximum),
            planned=design,
            z=z,
            scale=Scale(0.0, planned, 1 / math.sqrt(size.total)),
            final=False,
        )
        flow = Flow(received=size.total, analysed=size.total)
        looks.append(MonitoredLook(kind="normal", size=size, flow=flow, **fields))
    return looks
