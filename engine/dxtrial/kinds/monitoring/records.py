"""The parts of a monitored design and look that are stored."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self, TypedDict

from dxtrial.core.results import Record, finite
from dxtrial.kinds.results import SampleSize
from dxtrial.sequential import Gate
from dxtrial.spec.monitoring import Monitoring


@dataclass(frozen=True)
class Scale:
    """The scale on which z = (estimate - null) / standard_error.

    `planned` is the planning alternative on that scale. `back` is increasing and maps it to the scale that
    is reported, as from a logit to a proportion.
    """

    null: float
    planned: float
    standard_error: float
    back: Callable[[float], float] = float

    @property
    def planned_mean(self) -> float:
        """The mean of z under the planning alternative."""
        return (self.planned - self.null) / self.standard_error

    def effect(self, z: float) -> float | None:
        """The effect that lies z standard errors from the null. None for an infinite z."""
        return finite(self.back(self.null + z * self.standard_error)) if math.isfinite(z) else None

    def bound(self, z: float) -> float | None:
        """The estimate that reaches this z. None beyond the range of the measure, where no estimate does."""
        effect = self.effect(z)
        return None if effect in (self.effect(z - 1e-3), self.effect(z + 1e-3)) else effect


class BoundFields(TypedDict):
    efficacy: float | None
    futility: float | None
    efficacy_lower: float | None
    futility_lower: float | None


def bound_fields(gate: Gate, convert: Callable[[float], float | None] = finite) -> BoundFields:
    return BoundFields(
        efficacy=convert(gate.efficacy),
        futility=convert(gate.futility),
        efficacy_lower=convert(gate.efficacy_lower),
        futility_lower=convert(gate.futility_lower),
    )


class EffectBounds(Record):
    """A look's boundaries as the estimates that would reach them."""

    efficacy: float | None
    futility: float | None
    efficacy_lower: float | None
    futility_lower: float | None

    @classmethod
    def of(cls, gate: Gate, scale: Scale) -> Self:
        return cls(**bound_fields(gate, scale.bound))


class Stopping(Record):
    """The probability that a trial ends at a look, by rejecting either way or without rejecting."""

    reject: float
    no_reject: float


class LookCharacteristics(Record):
    effect_bounds: EffectBounds  # at the planned standard error
    null: Stopping
    planned: Stopping


class CurvePoint(Record):
    effect: float | None
    power: float
    expected_total: float


class Characteristics(Record):
    """How a design behaves when z is exactly normal and every futility bound is obeyed."""

    rule: Monitoring | None
    sides: int
    binding: bool
    drift: float  # the mean of the final z that gives the spec's power
    planned_effect: float | None
    expected_total_null: float
    expected_total_planned: float
    looks: tuple[LookCharacteristics, ...]
    curve: tuple[CurvePoint, ...]


class Interval(Record):
    lower: float | None
    upper: float | None


class ConditionalPower(Record):
    """The probability of rejecting at a later look, if the true effect is the planned or the observed one."""

    planned: float
    observed: float


class Ledger(Record):
    """What later looks need to know of this one, besides its boundaries."""

    size: SampleSize
    maximum: SampleSize
    information: float  # in cases, or in subjects for a cohort
    z: float | None
    estimate: float | None
    confidence: float  # of the repeated, adjusted and naive intervals
    log_alpha_share: float | None  # None while nothing is spent
    log_beta_share: float | None
