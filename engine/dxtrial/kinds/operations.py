"""The steps that are the same for every kind, wrapped around the kind's own."""

from typing import Any, TypeVar

from dxtrial.core.errors import InfeasibleError, SpecError
from dxtrial.core.results import Result, warning
from dxtrial.intake.dataset import Dataset
from dxtrial.kinds.base import State
from dxtrial.kinds.registry import kind_named
from dxtrial.kinds.results import Analysis, Design, Look
from dxtrial.kinds.validated_range import range_warnings
from dxtrial.spec.base import Spec
from dxtrial.spec.loading import late_refusal

R = TypeVar("R", bound=Result)


def design(spec: Spec) -> Design:
    try:
        result: Design = kind_named(spec.kind).design(spec)
    except (InfeasibleError, SpecError) as error:
        raise late_refusal(spec, str(error)) from None
    return with_warnings(result, *range_warnings(spec, result))


def analyze(spec: Spec, data: Dataset) -> Analysis:
    result = with_warnings(kind_named(spec.kind).analyze(spec, data), *data.warnings)
    if not any(getattr(spec, block, None) for block in ("monitoring", "reestimation")):
        return result
    ignored = (
        "This is one fixed-sample analysis of all rows. It ignores the spec's monitoring and re-estimation."
    )
    return with_warnings(result, warning("monitoring_ignored", ignored))


def look(state: State[Any, Any, Any], data: Dataset, *, final: bool) -> Look:
    result: Look = kind_named(state.spec.kind).look(state, data, final=final)
    return with_warnings(result, *data.warnings)


def with_warnings(result: R, *warnings: str) -> R:
    return result.model_copy(update={"warnings": tuple(dict.fromkeys((*result.warnings, *warnings)))})
