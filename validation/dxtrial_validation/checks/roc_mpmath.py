"""Exact variances and estimators of weighted ROC areas against references in mpmath and exact fractions."""

import math
from collections.abc import Collection, Iterator
from functools import partial
from itertools import cycle

from dxtrial.accuracy.measure import Measure
from dxtrial.accuracy.roc import Estimator
from dxtrial.models.hanley_mcneil import auc_variances
from dxtrial.models.roc_asymptotics import estimator_variances
from dxtrial.models.roc_models import Biexponential, Binormal
from dxtrial_validation.frame import Check, Run, Source, Tolerance, compare, peer_record
from dxtrial_validation.references import roc_estimators
from dxtrial_validation.references import roc_variances as reference

source = Source("mpmath")
agree = partial(compare, tolerance=Tolerance.QUADRATURE, relative=True)

MEASURES = {
    "auc": Measure.auc(),
    "partial": Measure.partial_auc(0, 0.2),
    "inner": Measure.partial_auc(0.05, 0.6),
    "sensitivity": Measure.sensitivity(0.1),
    "weighted": Measure(ranges=((0, 0.1, 5), (0.05, 0.5, 0.5)), points=((0.02, 0.2), (0.3, 0.4))),
}
# Accuracy as a share of the way from chance to perfect; ratios of SDs; correlations among cases and controls.
BINORMAL = {
    "equal": ((0.4, 0.7), (1.0, 1.0), (0.5, 0.5)),
    "unequal": ((0.3, 0.6), (2.5, 0.6), (0.7, -0.4)),
    "high": ((0.95, 0.9), (1.0, 1.3), (0.85, 0.2)),
    "single": ((0.6,), (0.4,), (0.0, 0.0)),
}
# A steeper curve would still have height to gain below an FPR of 1e-57, where the reference stops.
EXPONENTIAL = {"positive": ((0.4, 0.55), 0.25), "negative": ((0.6, 0.05), -0.2), "single": ((0.5,), 0.0)}


def _accuracy(measure: Measure, shares: tuple[float, ...]) -> list[float]:
    return [measure.chance + share * (measure.maximum - measure.chance) for share in shares]


def _model_checks(
    name: str,
    model: Binormal | Biexponential,
    measure: Measure,
    accuracy: list[float],
    curves: list[reference.Curve],
    correlations: tuple[float, float],
) -> Iterator[Check]:
    pieces, exact = (measure.ranges, measure.points), model.variances(measure)
    values = [float(reference.value(curve, *pieces)) for curve in curves]
    yield agree(f"roc-solved-{name}", "target accuracy, against that of the solved model", accuracy, values)
    expected = reference.variances(curves, correlations, *pieces)
    yield agree(f"roc-variances-{name}", "v_X and v_Y", [exact.cases, exact.controls], expected)


def _crossed(run: Run, models: Collection[str]) -> Iterator[tuple[str, Measure, str]]:
    """Every measure with every model. A quick run has each measure once, with the models in turn."""
    for (label, measure), turn in zip(MEASURES.items(), cycle(models)):
        for name in models if run.full else [turn]:
            yield f"{label}-{name}", measure, name


@source.group(seconds=3)
def binormal_variances(run: Run) -> Iterator[Check]:
    for label, measure, name in _crossed(run, BINORMAL):
        shares, ratios, correlations = BINORMAL[name]
        accuracy = _accuracy(measure, shares)
        model = Binormal.with_accuracy(measure, accuracy, correlation=correlations, sd_ratio=ratios)
        curves = [
            reference.binormal(mean / sd, 1 / sd) for mean, sd in zip(model.case_means, ratios, strict=True)
        ]
        yield from _model_checks(f"binormal-{label}", model, measure, accuracy, curves, correlations)


@source.group()
def hazards_variances(run: Run) -> Iterator[Check]:
    for (label, measure, name), ratio in zip(_crossed(run, EXPONENTIAL), cycle((1.0, 0.25, 3.0, 0.6))):
        shares, rho = EXPONENTIAL[name]
        model = Biexponential.with_accuracy(measure, _accuracy(measure, shares), correlation=rho)
        exact = estimator_variances(
            model, Estimator(measure, "proportional_hazards"), cases_per_control=ratio
        )
        yield agree(
            f"roc-variances-hazards-{label}",
            "v_X and v_Y of the proportional hazards estimator",
            exact and [exact.cases, exact.controls],
            reference.cox_variances(model.case_rates, rho, ratio, measure.ranges, measure.points),
            inputs=f"cases_per_control={ratio}",
        )


@source.group(seconds=2)
def exponential_variances(run: Run) -> Iterator[Check]:
    for label, measure, name in _crossed(run, EXPONENTIAL):
        shares, rho = EXPONENTIAL[name]
        accuracy = _accuracy(measure, shares)
        model = Biexponential.with_accuracy(measure, accuracy, correlation=rho)
        curves = [reference.power(rate) for rate in model.case_rates]
        yield from _model_checks(f"gumbel-{label}", model, measure, accuracy, curves, (rho, rho))
    for auc in 0.55, 0.75, 0.85:
        formula = auc_variances(auc)
        expected = reference.variances([reference.power(1 / auc - 1)], (0, 0), ((0, 1, 1),), ())
        yield agree(f"roc-hanley-mcneil-{auc}", "v_X and v_Y", [formula.cases, formula.controls], expected)


@source.group()
def auc_variances_at_the_limits(run: Run) -> Iterator[Check]:
    for means, sds in ((1.0, 1.4), (1.0, 1.0)), ((4.5, 3.0), (1.0, 0.1)), ((-2.0, 25.0), (3.0, 10.0)):
        scales = [math.hypot(1, sd) for sd in sds]
        probits = [mean / scale for mean, scale in zip(means, scales, strict=True)]
        for rho in -1.0, 0.01, 0.95, 0.9999, 1.0:
            exact = Binormal(means, (0, 0), sds, (1, 1), rho, rho).variances(Measure.auc())
            expected = []
            for spreads in sds, (1.0, 1.0):
                a, b = (spread / scale for spread, scale in zip(spreads, scales, strict=True))
                own = sum(reference.auc_covariance(z, z, r**2) for z, r in zip(probits, (a, b), strict=True))
                expected.append(
                    float(own - 2 * reference.auc_covariance(probits[0], probits[1], rho * a * b))
                )
            yield agree(
                f"roc-variances-limit-{means[0]}-{rho}",
                "v_X and v_Y of a difference of AUCs",
                [exact.cases, exact.controls],
                expected,
                inputs=f"case_means={means[0]}|{means[1]};case_sds={sds[0]}|{sds[1]};correlation={rho}",
            )


@source.group(seconds=2)
def placement_variances(run: Run) -> Iterator[Check]:
    # The ends miss every corner of the curves, where the derivative would have two values.
    ranges = ((0.0, 0.205, 2.0), (0.113, 0.555, 0.5))
    for sample in peer_record("pROC")["samples"]:
        if len({*map(tuple, sample["cases"])}) < (100 if run.full else 20):
            fit = Estimator(Measure(ranges)).estimate(sample["cases"], sample["controls"])
            yield compare(
                f"roc-placements-{sample['name']}",
                "difference of weighted areas, v_X and v_Y",
                [fit.value, fit.variances.cases, fit.variances.controls],
                roc_estimators.polygon_estimate(sample["cases"], sample["controls"], ranges, ()),
                Tolerance.ARITHMETIC,
            )


@source.group(seconds=2)
def binormal_delta_method(run: Run) -> Iterator[Check]:
    sample = peer_record("pROC")["samples"][1]
    cases, controls = [[3 * a, b] for a, b in sample["cases"]], sample["controls"]
    for label in MEASURES if run.full else ["weighted"]:
        measure = MEASURES[label]
        fit = Estimator(measure, "binormal").estimate(cases, controls)  # type: ignore[arg-type]
        expected = roc_estimators.binormal_estimate(cases, controls, measure.ranges, measure.points)
        yield agree(f"roc-delta-{label}", "difference and its variance", [fit.value, fit.variance], expected)
