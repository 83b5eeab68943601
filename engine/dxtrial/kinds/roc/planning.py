"""From a planned variance to the fields of a ROC design, and the refusals and warnings on the way."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from dxtrial.accuracy.roc_estimate import PerCase
from dxtrial.core.errors import InfeasibleError, SpecError
from dxtrial.core.results import warning
from dxtrial.core.words import percent
from dxtrial.kinds.results import SampleSize
from dxtrial.kinds.roc.cautions import level_cautions
from dxtrial.kinds.roc.design import Nuisance, Unrounded, WhatIf
from dxtrial.kinds.roc.sizing import LARGEST_SIZE, Sizing, groups
from dxtrial.kinds.roc.spec import RocSpec

SMALL_PILOT = 30
POWER_SHORTFALL = 0.02


def planned_size(spec: RocSpec, sizing: Sizing, variance: PerCase) -> SampleSize:
    """The spec's own size, or else the formula's."""
    if spec.sample_size:
        return SampleSize.of(spec.sample_size.cases, spec.sample_size.controls)
    size = sizing.rounded(sizing.cases_needed(variance))
    if size.total > LARGEST_SIZE:
        raise SpecError(
            f"planning: an effect of {sizing.distance:.3g} needs {size.total:.3g} subjects. "
            "Plan for a larger one."
        )
    return size


def design_fields(
    spec: RocSpec, sizing: Sizing, variance: PerCase, size: SampleSize, *, drift: float | None = None
) -> dict[str, Any]:
    """The fields of a `RocDesign`, except `nuisance`. `drift` replaces the formula's."""
    question, needed = sizing.question, sizing.cases_needed(variance)
    drift = drift or sizing.drift(variance, groups(size)[0])
    check_sizes(spec, sizing, size)
    monitored = sizing.monitor.design(size, question.plain_scale(sizing.planned, sizing.distance / drift))
    looks = monitored["looks"]
    first = next(look for look in looks if look.efficacy is not None)
    where = f"Look {first.look} has" if len(looks) > 1 else "The study has"

    def unrounded(cases: float) -> Unrounded:
        return Unrounded(cases=cases, controls=cases / sizing.cases_per_control)

    return {
        **monitored,
        "kind": spec.kind,
        "title": spec.title,
        "spec_sha256": spec.sha256,
        "measure": spec.measure,
        "columns": [marker.column for marker in spec.data.declared().values()],
        "null_value": question.null,
        "planned_effect": sizing.planned,
        "alpha": spec.alpha,
        "sides": spec.sides,
        "target_power": spec.power,
        "variance_per_case": variance.alternative,
        "unrounded": unrounded(needed),
        "unrounded_fixed": unrounded(needed / sizing.monitor.inflation_factor),
        "size_from": "given" if spec.sample_size else "asymptotic",
        "reestimation": spec.reestimation,
        "warnings": (
            *level_cautions(question, first.size, where),
            *sizing.monitor.cautions(size),
            *_ordinal_caution(spec),
            *_shortfall_caution(spec, monitored["power"]),
        ),
    }


def nuisance(
    sizing: Sizing,
    size: SampleSize,
    parameter: str,
    values: Iterable[float],
    variance: Callable[[float], PerCase],
) -> Nuisance:
    """The size needed and the power at each value of a parameter that the planning model admits."""
    rows = []
    for value in sorted(set(values)):
        try:
            varied = variance(value)
        except InfeasibleError:
            continue
        power = sizing.monitor.power_at(sizing.drift(varied, groups(size)[0]))
        rows.append(WhatIf(value=value, total=sizing.rounded(sizing.cases_needed(varied)).total, power=power))
    return Nuisance(parameter=parameter, rows=tuple(rows))


def variance_nuisance(sizing: Sizing, size: SampleSize, variance: PerCase) -> Nuisance:
    """For a planning model with no parameter of its own to vary."""
    multiples = (0.5, 0.75, 1, 1.25, 1.5, 2)
    return nuisance(
        sizing,
        size,
        "multiple_of_the_planned_variance",
        multiples,
        lambda k: PerCase(*(k * v for v in variance)),
    )


def pilot_variance(spec: RocSpec, file: str) -> tuple[PerCase, tuple[str, ...]]:
    """The variance that the spec's own estimator finds in a pilot file, and the warnings about it."""
    from dxtrial.kinds.roc.subjects import Subjects

    pilot = Subjects.pilot(spec, file)
    variance = pilot.estimate().variances.per_case(spec.cases_per_control)
    if not 0 < variance < math.inf:
        raise SpecError(
            f"planning.file: the estimate from {file} has no variance, as with complete separation or "
            "identical markers, so it cannot size a trial. Plan from a model."
        )
    doubt = warning(
        "small_pilot",
        f"{file} has {pilot.size.words()}. With under {SMALL_PILOT} in a group its variance is a rough "
        "guide: add `reestimation`.",
    )
    small = min(groups(pilot.size)) < SMALL_PILOT * len(pilot.arms) and not spec.reestimation
    return PerCase(variance, variance), (doubt,) * small


def check_sizes(spec: RocSpec, sizing: Sizing, size: SampleSize) -> None:
    """Refuse a size that is too small for its looks or too large for its cap."""
    cases, controls = (group.tolist() for group in sizing.monitor.schedule(*groups(size)))
    first, fewest = SampleSize.of(cases[0], controls[0]), sizing.question.fewest
    remedy = "Plan fewer or later looks" if len(cases) > 1 else "Enrol more"
    if min(groups(first)) < fewest:
        raise SpecError(
            f"The first look would have {first.words()}, and a variance needs {fewest} of each. "
            f"{remedy}, or set a larger `sample_size`."
        )
    if spec.reestimation and spec.reestimation.max_total < size.total:
        raise SpecError(
            f"reestimation.max_total is {spec.reestimation.max_total:,}, below the planned size of "
            f"{size.total:,}. Raise it, or fix a smaller `sample_size`."
        )


def _shortfall_caution(spec: RocSpec, power: float) -> Iterator[str]:
    if spec.sample_size and power < spec.power - POWER_SHORTFALL:
        yield warning(
            "power_below_target",
            f"The power at this size is {power:.1%}, below the target of {percent(spec.power)}. "
            "Raise sample_size, or remove it.",
        )


def _ordinal_caution(spec: RocSpec) -> Iterator[str]:
    if any(marker.levels for marker in spec.data.declared().values()) and not spec.planning.files:
        yield warning(
            "ordinal_planning",
            "The planning model is continuous, and the variance for an ordinal marker may differ from it. "
            "Plan from a pilot file, or re-estimate the size.",
        )
