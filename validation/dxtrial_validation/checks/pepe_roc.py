"""Pepe (2003), sample sizes for phase 2 studies: a continuous marker."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np

import dxtrial
from dxtrial.accuracy.measure import Measure
from dxtrial.accuracy.roc_families import BinormalCurve
from dxtrial.models.roc_models import Binormal
from dxtrial_validation.checks.roc_specs import AUC, Keys, per_group, single, under
from dxtrial_validation.frame import Case, Mean, Paper, Rate, Run, Value

paper = Paper("pepe-2003", part="roc")

PRINTED_REPLICATES = 500  # stated for Example 8.3, and assumed for Example 8.2


def _spec(case: Case, **more: Any) -> Keys:
    if "fpf0" not in case.inputs:
        return single(AUC, 0.65, 0.8, **more)
    expected = case.number("tpf1") if "tpf1" in case.inputs else 0.95
    measure = {"type": "sensitivity", "fpr": case.number("fpf0")}
    return single(measure, case.number("tpf0"), expected, slope="kernel", **more)


def _auc(case: Case) -> float:
    return float(BinormalCurve(case.number("a"), case.number("b")).value(Measure.auc()))


@paper.each
def curve(case: Case, run: Run) -> Value:
    if "a" in case.inputs:
        return _auc(case) if "auc" in case.id else float(BinormalCurve(case.number("a"), 1).height(0.1))
    fpr, tpf = 0.1, 0.95 if "tpf1" in case.inputs else 0.75
    (fitted,) = Binormal.with_accuracy(Measure.sensitivity(fpr), [tpf]).curves
    if case.id == "exB-ztpf":
        return float(fitted.probit(NormalDist().inv_cdf(fpr)))
    if case.id == "exB-zfpf":
        return float(fitted.inverse().probit(NormalDist().inv_cdf(tpf)))
    return float(fitted.slope(fpr) if "-r-" in case.id else fitted.a)


@paper.each
def formula_size(case: Case, run: Run) -> Value:
    design: Any = dxtrial.design(_spec(case))
    return float(design.unrounded.cases)


@paper.each
def placement_variance(case: Case, run: Run) -> Value:
    a = case.number("a")
    variances = Binormal((a,), (0.0,), (1.0,), (1.0,)).variances(Measure.auc())
    # The spread of a sample variance, for the Monte Carlo error of the printed one.
    normal = NormalDist()
    placements = np.array([normal.cdf(a + normal.inv_cdf((k + 0.5) / 2000)) for k in range(2000)])
    spread = math.sqrt(np.var((placements - placements.mean()) ** 2))
    return Mean(
        variances.cases if "vcase" in case.id else variances.controls, spread, None, 10_000, "one sample"
    )


@paper.each(seconds=3)
def simulated_rate(case: Case, run: Run) -> Value:
    limits = "untransformed" if case.id.endswith("raw") else "logit"
    spec = _spec(case, limits=limits, sample_size=per_group(case.integer("n")))
    accuracy = _auc(case) if "a" in case.inputs else case.number("tpf1" if "power" in case.id else "tpf0")
    found = run.simulate(under(spec, accuracy=accuracy), quick=4000, full=40_000).scenarios[0]
    stream = "null" if case.id.startswith("ex8.2-size") else f"{case.integer('n')} at {accuracy:.2f}"
    return Rate(found.rejection_rate, found.replicates, PRINTED_REPLICATES, stream=stream)


@paper.each(seconds=6)
def tuned_size(case: Case, run: Run) -> Value:
    spec = _spec(case, sample_size=per_group(int(case.printed)))
    accuracy = _auc(case) if "a" in case.inputs else case.number("tpf1")
    found = run.simulate(under(spec, accuracy=accuracy), quick=2000, full=20_000).scenarios[0]
    return Rate(found.rejection_rate, found.replicates, stream=case.id)
