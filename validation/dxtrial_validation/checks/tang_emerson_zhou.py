"""Tang, Emerson and Zhou (2008), Nonparametric and semiparametric group sequential methods.

The paper has no figures.
"""

import math
from collections.abc import Sequence
from functools import cache
from statistics import NormalDist
from typing import Any

import numpy as np

import dxtrial
from dxtrial.accuracy.measure import Measure
from dxtrial.kinds.roc_comparison.spec import RocComparisonSpec
from dxtrial.simulation.tally import Moments
from dxtrial_validation.checks.roc_specs import AUC, LINEAR, Keys, comparison, per_group, under
from dxtrial_validation.frame import Case, Paper, Rate, Run, Span, Value, rounding

paper = Paper("tang-emerson-zhou-2008")

# Two columns of Table 1 are low as a whole. The paper does not state its parametric variance.
OFFSETS = {
    f"type I error (%), binormal estimator, {scores} scores": (
        f"The printed column averages {printed}%, where the delta method gives about {expected}%."
    )
    for scores, printed, expected in (("normal", 4.0, 5.2), ("exponential", 0.8, 1.2))
}
for quantity, reason in OFFSETS.items():
    paper.offset("Table 1", quantity, reason=reason)


def _spec(looks: int, areas: Sequence[float] = (0.7, 0.75), **more: Any) -> Keys:
    """The design of section 6.1."""
    return comparison(AUC, areas, 0.5, monitoring={"looks": looks, "efficacy": LINEAR}) | more


def _planning(case: Case, *areas: float) -> Keys:
    model = case.inputs["model"]
    return {"model": model, "accuracy": areas, "marker_correlation": _correlation(case)}


def _correlation(case: Case) -> float:
    return case.number("theta") / 4 if "theta" in case.inputs else case.number("rho")


@cache
def _drift(looks: int) -> float:
    design: Any = dxtrial.design(_spec(looks))
    return float(design.monitoring.drift)


def _fixed_total(**keys: Any) -> float:
    design: Any = dxtrial.design(_spec(1, **keys))
    return float(design.unrounded.cases + design.unrounded.controls)


def _level(case: Case, run: Run) -> Value:
    """One cell of Table 1. Its size is per group and per look, and its boundaries are the classical ones."""
    looks, size = case.integer("looks"), case.integer("per_group_per_look")
    spec = _spec(1, estimator=case.inputs["estimator"], sample_size=per_group(looks * size))
    if looks > 1:
        spec["monitoring"] = {"looks": looks, "efficacy": {"boundary": case.inputs["boundary"]}}
    scenario = {
        key.replace("vars", "variances"): case.numbers(key)
        for key in case.inputs
        if key.startswith(("case_", "control_"))
    }
    model = case.inputs["model"].replace("bilog", "log")
    spec = under(spec, model=model, marker_correlation=_correlation(case), **scenario)
    found = run.simulate(spec, quick=500, full=5000).scenarios[0]
    # The paper seems to judge the same trials by both boundaries. References also share them across looks.
    shared = case.expect == "deviation" or case.quantity in OFFSETS
    stream = f"m{size}" if shared else f"m{size}-J{looks}"
    return Rate(found.rejection_rate, found.replicates, case.integer("printed_reps"), 100, stream)


@paper.each(seconds=6)
def nonparametric_level(case: Case, run: Run) -> Value:
    return _level(case, run)


@paper.each(seconds=4)
def binormal_level(case: Case, run: Run) -> Value:
    return _level(case, run)


@paper.each(seconds=12)
def proportional_hazards_level(case: Case, run: Run) -> Value:
    return _level(case, run)


@paper.each
def prediction_interval(case: Case, run: Run) -> Value:
    replicates = case.integer("printed_reps")
    rejected = np.arange(replicates) < round(case.number("p") * replicates)
    return 100 * NormalDist().inv_cdf(0.975) * Moments.of(rejected).se


@paper.together(seconds=6)
def total_size(cases: Sequence[Case], run: Run) -> dict[str, Value]:
    """The paper inflates the unrounded fixed size by its drifts as printed, and rounds to the nearest."""
    fixed: dict[str, float] = {}
    values: dict[str, Value] = {}
    for case in cases:
        partial = {"type": "partial_auc", "fpr": [0, case.number("fpr_max")]}
        keys = {
            "measure": AUC if case.inputs["measure"] == "auc" else partial,
            "planning": _planning(case, case.number("area1"), case.number("area2")),
        }
        if (setting := repr(keys)) not in fixed:
            fixed[setting] = _fixed_total(**keys)
        values[case.id] = (
            fixed[setting] * (round(_drift(case.integer("looks")), 2) / round(_drift(1), 2)) ** 2
        )
    return values


@paper.each
def drift(case: Case, run: Run) -> Value:
    return _drift(case.integer("looks"))


@paper.each
def expected_size(case: Case, run: Run) -> Value:
    # So small a difference needs so many subjects that rounding them up plays no part.
    design: Any = dxtrial.design(_spec(case.integer("looks"), (0.7, 0.705)))
    return float(100 * design.monitoring.expected_total_planned / (2 * design.unrounded_fixed.cases))


@paper.each
def power_at_printed_size(case: Case, run: Run) -> Value:
    areas = case.number("auc1"), case.number("auc2")
    spec = _spec(case.integer("looks"), areas, sample_size=per_group(case.integer("per_group")))
    found = run.simulate(under(spec, **_planning(case, *areas)), quick=4000, full=40_000).scenarios[0]
    return Rate(found.rejection_rate, found.replicates, case.integer("printed_reps"), 100)


@paper.each
def partial_auc_range(case: Case, run: Run) -> Value:
    measure = Measure.partial_auc(0, case.number("fpr_max"))
    return measure.maximum if case.id.endswith("max") else measure.chance


@paper.each
def hanley_mcneil_excess(case: Case, run: Run) -> Value:
    formula = {"model": "hanley_mcneil", "auc_correlation": case.number("rho_auc"), "null_variance": "first"}
    return max(
        _fixed_total(planning=formula | {"accuracy": [cell.number("area1"), cell.number("area2")]})
        / int(cell.printed)
        for cell in paper.cases.values()
        if cell.id.startswith("T2-auc") and cell.integer("looks") == 1
    )


@paper.each
def hazards_efficiency(case: Case, run: Run) -> Value:
    planning = _planning(case, case.number("auc1"), case.number("auc2"))
    return _fixed_total(planning=planning, estimator="proportional_hazards") / _fixed_total(planning=planning)


@paper.each
def boundary(case: Case, run: Run) -> Value:
    return dxtrial.design(_spec(case.integer("looks"))).looks[case.integer("look") - 1].efficacy or math.nan


@paper.each
def example_z(case: Case, run: Run) -> Value:
    delta, error = ([case.number(key), *rounding(case.inputs[key])] for key in ("delta", "se"))
    z = RocComparisonSpec(**_spec(3)).question().wald_z(np.array(delta)[:, None], np.square(error), 0)
    return Span(z[0, 0], z.min(), z.max())
