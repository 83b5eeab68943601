"""The fixed-sample analysis that `analyze` reports and that every look starts from."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from dxtrial.accuracy.roc_estimate import Estimate
from dxtrial.core.errors import DataError
from dxtrial.core.normal import normal_p_value
from dxtrial.intake.dataset import Flow
from dxtrial.kinds.monitoring import Scale
from dxtrial.kinds.roc.cautions import data_cautions
from dxtrial.kinds.roc.description import describe
from dxtrial.kinds.roc.results import Subgroup
from dxtrial.kinds.roc.spec import RocSpec
from dxtrial.kinds.roc.subjects import Subjects


@dataclass(frozen=True)
class Finding:
    """An estimate and its test. All but the estimate are None where the data are degenerate."""

    estimate: Estimate
    z: float | None = None
    scale: Scale | None = None
    lower: float | None = None
    upper: float | None = None

    @classmethod
    def of(cls, spec: RocSpec, subjects: Subjects) -> "Finding":
        estimate = subjects.estimate()
        test = subjects.question.test(
            estimate, *subjects.scores(subjects.arms[0]), planned=spec.planned_effect()
        )
        if test is None:
            return cls(estimate)
        z, scale = test
        ends = (scale.null + scale.standard_error * (z + side * spec.z_alpha) for side in (-1, 1))
        return cls(estimate, z, scale, *map(scale.back, ends))


def analysis_fields(spec: RocSpec, subjects: Subjects, finding: Finding) -> dict[str, Any]:
    """The fields of a `RocAnalysis`."""
    estimate, question, z = finding.estimate, subjects.question, finding.z
    scored = [
        (marker, x, y)
        for arm in subjects.arms
        for marker, x, y in zip(arm.markers, *(group.T for group in subjects.scores(arm)), strict=True)
    ]
    markers = [
        describe(marker, own, x, y) for (marker, x, y), own in zip(scored, estimate.markers, strict=True)
    ]
    flow, size = subjects.data.flow, subjects.size
    return {
        "kind": spec.kind,
        "title": spec.title,
        "size": size,
        "flow": Flow(received=flow.received, analysed=size.total, exclusions=flow.exclusions),
        "measure": spec.measure,
        "estimator": question.estimator.method,
        "limits": question.limits,
        "null_value": question.null,
        "alpha": spec.alpha,
        "sides": spec.sides,
        "estimate": estimate.value,
        "standard_error": estimate.standard_error,
        "z": z,
        "p_value": normal_p_value(z, sides=spec.sides),
        "lower": finding.lower,
        "upper": finding.upper,
        "markers": markers,
        "subgroups": list(_subgroups(spec, subjects)),
        "warnings": tuple(
            data_cautions(question, estimate, [m.column for m in markers], tested=z is not None)
        ),
    }


def _subgroups(spec: RocSpec, subjects: Subjects) -> Iterator[Subgroup]:
    for column, label, data in subjects.data.by_subgroup():
        part = Subjects.of(spec, data)
        try:
            found = Finding.of(spec, part)
        except DataError:  # a small site must not stop the trial's own analysis
            yield Subgroup(column=column, label=label, size=part.size)
        else:
            limits = {"estimate": found.estimate.value, "lower": found.lower, "upper": found.upper}
            yield Subgroup(column=column, label=label, size=part.size, **limits)
