"""What the kinds with a `monitoring` block share: the design, the look rule and how both are shown."""

from dxtrial.kinds.monitoring.monitor import Monitor
from dxtrial.kinds.monitoring.records import Scale
from dxtrial.kinds.monitoring.results import MonitoredDesign, MonitoredLook
from dxtrial.kinds.monitoring.stops import Stops

__all__ = ["Monitor", "MonitoredDesign", "MonitoredLook", "Scale", "Stops"]
