"""Specs of the two ROC kinds, for checks and studies that vary only a few keys."""

from collections.abc import Sequence
from typing import Any, TypeAlias

Keys: TypeAlias = dict[str, Any]

AUC: Keys = {"type": "auc"}
LINEAR: Keys = {"spending": "power", "parameter": 1}
OBRIEN_FLEMING: Keys = {"spending": "obrien_fleming"}

_STATUS = {"column": "status", "case": 1, "control": 0}
_MARKERS = [{"column": name, "disease_is": "higher"} for name in "ab"]


def comparison(measure: Keys, accuracy: Sequence[float], correlation: float, **more: Any) -> Keys:
    """Columns a and b, at two-sided 5% and 80% power, planned from the binormal model."""
    return {
        "spec_version": 1,
        "kind": "roc_comparison",
        "alpha": 0.05,
        "sides": 2,
        "power": 0.8,
        "measure": measure,
        "planning": {"model": "binormal", "accuracy": accuracy, "marker_correlation": correlation},
        "data": {"status": _STATUS, "markers": _MARKERS},
        **more,
    }


def single(measure: Keys, acceptable: float, expected: float, **more: Any) -> Keys:
    """Column a, at one-sided 5% and 90% power, planned from the binormal model."""
    return {
        "spec_version": 1,
        "kind": "single_roc",
        "alpha": 0.05,
        "sides": 1,
        "power": 0.9,
        "measure": measure,
        "planning": {"model": "binormal", "acceptable": acceptable, "expected": expected},
        "data": {"status": _STATUS, "marker": _MARKERS[0]},
        **more,
    }


def under(spec: Keys, **scenario: Any) -> Keys:
    """The spec with this as its one scenario."""
    return spec | {"simulation": {"scenarios": [scenario]}}


def per_group(size: int) -> Keys:
    return {"cases": size, "controls": size}
