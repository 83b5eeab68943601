"""A rule and a maximum size, as the fields of a design."""

import math
from dataclasses import replace
from typing import TypedDict

import numpy as np

from dxtrial import sequential
from dxtrial.kinds.monitoring.records import (
    Characteristics,
    CurvePoint,
    EffectBounds,
    LookCharacteristics,
    Scale,
    Stopping,
    bound_fields,
)
from dxtrial.kinds.monitoring.schedule import planned_sizes
from dxtrial.kinds.results import PlannedLook, SampleSize
from dxtrial.spec.monitoring import Monitoring

CURVE_POINTS = 31


class DesignFields(TypedDict):
    sample_size: SampleSize
    inflation_factor: float
    power: float
    looks: tuple[PlannedLook, ...]
    monitoring: Characteristics


def design_fields(
    block: Monitoring | None,
    rule: sequential.Rule,
    maximum: SampleSize,
    scale: Scale,
    *,
    drift: float | None,
    before: int,
) -> DesignFields:
    plan = sequential.plan(rule)
    sizes = planned_sizes(rule.fractions, maximum)
    drift = scale.planned_mean if drift is None else drift
    # Two-sided boundaries are symmetric, so an effect below the null is worked as its mirror image.
    sign = -1 if rule.sides == 2 and scale.planned < scale.null else 1
    drift = abs(drift) if rule.sides == 2 else drift
    # The curve runs to half as much again as the planned effect, or to where the power has long been 1.
    means = np.linspace(0, 1.5 * min(drift, 1.5 * plan.drift), CURVE_POINTS)
    exits = sequential.exits(plan.gates, [0.0, drift, *means])
    reject, stopping = exits.upper + exits.lower, exits.stopping
    expected = before + np.array([size.total for size in sizes]) @ stopping
    power = np.minimum(exits.upper.sum(axis=0), 1)
    per_mean = abs(scale.planned_mean / drift) if drift else 1.0

    def ends(look: int, column: int) -> Stopping:
        rejected = reject[look, column]
        return Stopping(reject=rejected, no_reject=max(stopping[look, column] - rejected, 0))

    characteristics = Characteristics(
        rule=block,
        sides=rule.sides,
        binding=rule.binds,
        drift=plan.drift,
        planned_effect=scale.effect(scale.planned_mean),
        expected_total_null=expected[0],
        expected_total_planned=expected[1],
        looks=tuple(
            LookCharacteristics(
                effect_bounds=EffectBounds.of(
                    gate, replace(scale, standard_error=scale.standard_error / math.sqrt(gate.information))
                ),
                null=ends(k, 0),
                planned=ends(k, 1),
            )
            for k, gate in enumerate(plan.gates)
        ),
        curve=tuple(
            CurvePoint(effect=scale.effect(sign * mean * per_mean), power=chance, expected_total=total)
            for mean, chance, total in zip(means, power[2:], expected[2:], strict=True)
        ),
    )
    looks = tuple(
        PlannedLook(
            look=k,
            fraction=step.gate.information,
            alpha_spent=step.alpha_spent,
            size=size,
            **bound_fields(step.gate),
        )
        for k, (step, size) in enumerate(zip(plan.steps, sizes, strict=True), 1)
    )
    return DesignFields(
        sample_size=maximum,
        inflation_factor=plan.inflation_factor,
        power=float(power[1]),
        looks=looks,
        monitoring=characteristics,
    )
