"""Monitored trials whose z values are given outright."""

import math

from dxtrial.core.display import Text
from dxtrial.intake.dataset import Flow
from dxtrial.kinds.monitoring import Monitor, MonitoredLook, Scale
from dxtrial.kinds.results import SampleSize
from dxtrial.spec.monitoring import Monitoring

LATE = {"spending": "obrien_fleming"}
EVEN = {"spending": "power", "parameter": 1}
PLANNED = SampleSize.of(90, 180)


def monitor(looks=3, efficacy=EVEN, futility=None, *, sides=2):
    """With 0.025 on each side, and 80% power."""
    block = Monitoring.model_validate({"looks": looks, "efficacy": efficacy, "futility": futility})
    return Monitor.of(block, alpha=0.025 * sides, sides=sides, power=0.8)


class PlainLook(MonitoredLook):
    def findings(self):
        return [Text("Findings.")]


class Trial:
    """The standard error is 1 / sqrt(cases), and the planned effect is 0.3 above the null."""

    def __init__(self, rule, *, null=0.0, back=float):
        self.monitor, self.null, self.back = rule, null, back
        self.maximum, self.looks = PLANNED, []

    def look(self, z, cases=None, controls=None, *, final=False):
        """At this size, or else where the look is due."""
        size = self.monitor.due(self.looks, PLANNED)
        if cases:
            size = SampleSize.of(cases, controls or 2 * cases)
        scale = Scale(self.null, self.null + 0.3, 1 / math.sqrt(size.cases), self.back)
        fields = self.monitor.look(
            self.looks, size=size, maximum=self.maximum, planned=PLANNED, z=z, scale=scale, final=final
        )
        look = PlainLook(
            kind="plain", size=size, flow=Flow(received=size.total, analysed=size.total), **fields
        )
        # Later looks see this one as a trail would give it back.
        self.looks.append(PlainLook.model_validate_json(look.to_json()))
        return look

    def run(self, *path):
        """The last of the looks with these z values."""
        return [self.look(z) for z in path][-1]
