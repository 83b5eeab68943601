"""The design of a ROC trial, and how it is shown."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal

from dxtrial.core.display import Chart, Facts, Item, Series, Table, Text, show
from dxtrial.core.errors import InfeasibleError, SpecError
from dxtrial.core.results import Record, warning
from dxtrial.core.words import capitalised, percent, sidedness
from dxtrial.kinds.monitoring import MonitoredDesign
from dxtrial.kinds.results import SampleSize
from dxtrial.kinds.roc.blocks import Reestimation, RocSpec
from dxtrial.kinds.roc.cautions import level_cautions
from dxtrial.kinds.roc.sizing import LARGEST_SIZE, PerCase, Sizing, groups
from dxtrial.spec.measure import Measure

SMALL_PILOT = 30


class Unrounded(Record):
    """A size at full precision."""

    cases: float
    controls: float


class WhatIf(Record):
    """The design if a nuisance parameter had another value."""

    value: float
    total: int  # needed for the planned power
    power: float  # at the design's size, without re-estimation


class Nuisance(Record):
    """How the design depends on the planning value that is hardest to know."""

    parameter: str
    rows: tuple[WhatIf, ...]


class RocDesign(MonitoredDesign):
    """Sizes, boundaries and power. Each kind adds its planning assumptions."""

    measure: Measure
    columns: tuple[str, ...]
    null_value: float
    planned_effect: float
    alpha: float
    sides: Literal[1, 2]
    target_power: float
    variance_per_case: float  # under the alternative
    unrounded: Unrounded  # what the formula needs for the target power
    unrounded_fixed: Unrounded  # the same with one look
    size_from: Literal["asymptotic", "simulation", "given"]
    reestimation: Reestimation | None
    nuisance: Nuisance

    @property
    def effect_name(self) -> str:
        """The estimated quantity, for a heading or an axis."""
        raise NotImplementedError

    def aim(self) -> str:
        """What the trial tests, as a clause that follows `whether`."""
        raise NotImplementedError

    def assumptions(self) -> str:
        """The planning model and its values, as a noun phrase."""
        raise NotImplementedError

    def method(self) -> str:
        """The test, as a noun phrase."""
        raise NotImplementedError

    def power_source(self) -> str:
        """How the power was found, as the end of a sentence."""
        return " by the large-sample formula"

    def size_facts(self) -> list[tuple[str, str]]:
        needed = f"{self.unrounded.cases:,.2f} cases and {self.unrounded.controls:,.2f} controls"
        if len(self.looks) > 1:
            needed += f", {self.inflation_factor:.4f} times what one look needs"
        source = {"asymptotic": "", "simulation": ", found by simulation", "given": ", fixed in the spec"}
        return [
            (f"Formula for {percent(self.target_power)} power", needed),
            (
                "Maximum size" if len(self.looks) > 1 else "Size",
                self.sample_size.words() + source[self.size_from],
            ),
            ("Power there", show(self.power, ".1%")),
        ]

    def summary(self) -> list[Item]:
        facts = [
            ("Tests whether", self.aim()),
            ("By", f"{self.method()}, {sidedness(self.sides)} alpha {self.alpha:g}"),
            ("Assuming", self.assumptions()),
            *self.size_facts(),
        ]
        if len(self.looks) == 1:
            return [Facts(self.title or "Design", facts), Text(f"Enrol {self.sample_size.words()}.")]
        plan = f"Enrol up to {self.sample_size.words()}, with the first look at {self.looks[0].size.words()}."
        if rule := self.reestimation:
            plan += f" Look {rule.at_look} re-estimates the maximum, up to {rule.max_total:,} subjects."
        return [
            Facts(self.title or "Design", facts),
            *self.boundary_items(),
            Text(plan),
        ]

    def details(self) -> list[Item]:
        name, rows = self.nuisance.parameter.replace("_", " "), self.nuisance.rows
        title = f"Sensitivity to the {name}"
        note = "By the large-sample formula. The power is that of the size above, without re-estimation."
        columns = ((capitalised(name), ".3g"), "Total needed", ("Power", ".1%"))
        values = [row.value for row in rows]
        series = [
            Series("At the design's size", values, [row.power for row in rows], "path"),
            Series("Target", (values[0], values[-1]), [self.target_power] * 2, "guide"),
        ]
        return [
            *self.monitoring_details(effect=self.effect_name),
            Table(title, columns, [(row.value, row.total, row.power) for row in rows], note),
            Chart(
                "nuisance", f"Power against the {name}", capitalised(name), "Power", series, y_range=(0, 1)
            ),
        ]

    def protocol_paragraph(self) -> str:
        most = "A maximum of " if len(self.looks) > 1 else ""
        sentences = [
            f"The study tests whether {self.aim()}, by {self.method()} at a {sidedness(self.sides)} "
            f"significance level of {self.alpha:g}.",
            f"Planning assumes {self.assumptions()}.",
            f"{most}{self.sample_size.words()} ({self.sample_size.total:,} in all) give{'s' * bool(most)} "
            f"{show(self.power, '.1%')} power{self.power_source()}.",
            self.monitoring_sentence(),
        ]
        if rule := self.reestimation:
            floor = f"{rule.min_total:,} or the number enrolled," if rule.min_total else "the planned size"
            sentences.append(
                f"At look {rule.at_look}, before its test, the maximum is re-estimated from the estimated "
                f"variance and the planned effect, to give {percent(self.target_power)} power. It will be no "
                f"less than {floor} and no more than {rule.max_total:,} subjects."
            )
        return " ".join(filter(None, sentences))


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


def _ordinal_caution(spec: RocSpec) -> Iterator[str]:
    if any(marker.levels for marker in spec.data.declared().values()) and not spec.planning.files:
        yield warning(
            "ordinal_planning",
            "The planning model is continuous, and the variance for an ordinal marker may differ from it. "
            "Plan from a pilot file, or re-estimate the size.",
        )
