"""The results that a monitored kind extends."""

from collections.abc import Sequence
from typing import Self

from dxtrial.core.display import Item, Text
from dxtrial.kinds.monitoring import design_views, look_views
from dxtrial.kinds.monitoring.records import Characteristics, ConditionalPower, EffectBounds, Interval, Ledger
from dxtrial.kinds.results import Adjusted, Design, Look


class MonitoredDesign(Design):
    """A design with group sequential boundaries."""

    monitoring: Characteristics

    def boundary_items(self) -> list[Item]:
        """For `summary`: the boundaries and the expected size."""
        return design_views.boundary_items(self.looks, self.monitoring)

    def monitoring_details(self, effect: str = "Effect") -> list[Item]:
        """For `details`: the stopping probabilities and the charts. `effect` names what is estimated."""
        return design_views.detail_items(self.looks, self.monitoring, effect)

    def monitoring_sentence(self) -> str:
        """For `protocol_paragraph`: the stopping rule in words."""
        return design_views.sentence(self.looks, self.monitoring, self.inflation_factor)


class MonitoredLook(Look):
    """A look judged against group sequential boundaries. One that makes no such test has no `ledger`."""

    naive: Adjusted | None = None  # beside `adjusted`, as if the size had been fixed
    repeated_interval: Interval | None = None
    conditional_power: ConditionalPower | None = None
    effect_bounds: EffectBounds | None = None
    ledger: Ledger | None = None

    def claim(self, direction: int) -> str:
        """What a rejection upwards (1) or downwards (-1) shows, as a clause."""
        return f"the effect is {'above' if direction > 0 else 'below'} its null value"

    @property
    def is_fixed_sample(self) -> bool:
        """Whether this look is the trial's only test."""
        return look_views.is_fixed_sample(self)

    def monitoring_items(self) -> list[Item]:
        """What the terminal shows between the findings and the conclusion."""
        return [*look_views.status_items(self), *look_views.inference_items(self)]

    def conclusion(self) -> str:
        return look_views.conclusion(self)

    def summary(self) -> list[Item]:
        return [*super().summary()[:-1], *self.monitoring_items(), Text(self.conclusion())]

    @classmethod
    def course(cls, looks: Sequence[Self]) -> list[Item]:
        return look_views.course_items([look for look in looks if look.ledger])
