"""Whole ROC trials against theory: power, level, the look rule and the limits for one marker."""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

import dxtrial
from dxtrial_validation.checks.roc_specs import (
    AUC,
    LINEAR,
    OBRIEN_FLEMING,
    Keys,
    comparison,
    per_group,
    single,
    under,
)
from dxtrial_validation.frame import Check, Mean, Rate, Run, Source, Tolerance, compare
from dxtrial_validation.references.roc_planning import least_chi_square, score_power

simulation = Source("simulation")
closed_form = Source("closed-form")

NORMAL = NormalDist()
POINT: Keys = {"type": "sensitivity", "fpr": 0.1}


def _rate(found: Any, name: str = "rejection_rate") -> Rate:
    return Rate(getattr(found, name), found.replicates)


def _frame(run: Run, label: str, size: int) -> pd.DataFrame:
    """Alternate cases and controls, with two uncorrelated markers."""
    status = np.arange(2 * size) % 2
    a, b = run.rng(label).standard_normal((2, 2 * size)) + np.outer([1.2, 0.9], status)
    return pd.DataFrame({"status": status, "a": a, "b": b})


def _delong(frame: pd.DataFrame, *markers: str) -> tuple[float, float]:
    """One AUC, or the difference of two, and its variance, from every pair of a case and a control."""
    cases, controls = (frame[frame["status"] == group] for group in (1, 0))
    wins = [
        (1 + np.sign(np.subtract.outer(cases[m].to_numpy(), controls[m].to_numpy()))) / 2 for m in markers
    ]
    pairs = wins[0] - sum(wins[1:])
    return pairs.mean(), sum(np.var(pairs.mean(axis=1 - k), ddof=1) / pairs.shape[k] for k in (0, 1))


@simulation.group(seconds=4)
def roc_power_with_futility(run: Run) -> Iterator[Check]:
    for name, sides, binding in (("non-binding", 1, False), ("binding", 1, True), ("wedge", 2, False)):
        futility = {"spending": "power", "parameter": 2, "binding": binding}
        monitoring = {"looks": 3, "efficacy": OBRIEN_FLEMING, "futility": futility}
        spec = comparison(AUC, [0.79, 0.75], 0.5, monitoring=monitoring, sides=sides, alpha=0.025 * sides)
        design: Any = dxtrial.design(spec)
        spec = under(spec, accuracy=[0.79, 0.75], marker_correlation=0.5)
        found = run.simulate(spec, quick=4000, full=40_000).scenarios[0]
        yield compare(f"roc-futility-{name}-power", "power", _rate(found, "rejection_upper"), design.power)
        total = Mean(found.expected_total, found.total_sd, found.replicates)
        yield compare(
            f"roc-futility-{name}-size", "expected total", total, design.monitoring.expected_total_planned
        )


@simulation.group(seconds=4)
def roc_reestimation(run: Run) -> Iterator[Check]:
    """The correlation is planned as 0.7 and is 0.2."""
    monitoring = {"looks": 2, "efficacy": OBRIEN_FLEMING}
    spec = comparison(
        AUC, [0.79, 0.75], 0.7, monitoring=monitoring, reestimation={"at_look": 1, "max_total": 4000}
    )
    for name, accuracy, expected in (("power", 0.79, 0.8), ("level", 0.75, 0.05)):
        scenario = under(spec, accuracy=[accuracy, 0.75], marker_correlation=0.2)
        found = run.simulate(scenario, quick=3000, full=20_000).scenarios[0]
        yield compare(f"roc-reestimation-{name}", name, _rate(found), expected)
        covered = found.extras["adjusted_coverage"]
        yield compare(
            f"roc-reestimation-{name}-coverage", "adjusted coverage", Rate(covered.mean, covered.count), 0.95
        )


@simulation.group(seconds=3)
def roc_score_level(run: Run) -> Iterator[Check]:
    """Where the logit limit is furthest from its level."""
    for size, acceptable in ((51, 0.6), (70, 0.75), (120, 0.6)):
        spec = single(POINT, acceptable, 0.95, limits="score", sample_size=per_group(size))
        found = run.simulate(under(spec, accuracy=acceptable), quick=4000, full=40_000).scenarios[0]
        yield compare(f"roc-score-level-{size}", "type I error", _rate(found), (0.0, 0.05))
    spec = under(single(POINT, 0.75, 0.95, limits="score", sample_size=per_group(70)), accuracy=0.9)
    found = run.simulate(spec, quick=4000, full=40_000).scenarios[0]
    power = score_power(run.rng("score"), 40_000, size=70, fpr=0.1, acceptable=0.75, true=0.9)
    yield compare("roc-score-power", "power", Rate(found.rejection_rate, found.replicates, 40_000), power)


@simulation.group(seconds=2)
def roc_fine_tuning(run: Run) -> Iterator[Check]:
    """Pepe's Example 8.3. A separate simulation gave powers of 0.889 at 46 per group and 0.912 at 50."""
    spec = single(AUC, 0.65, 0.8)
    spec["planning"] |= {"method": "simulation", "replicates": 10_000}
    yield compare(
        "roc-tuned-size", "smallest size per group", dxtrial.design(spec).sample_size.cases, (46, 50)
    )


@closed_form.group(seconds=1)
def roc_look_rule(run: Run) -> Iterator[Check]:
    """Look 1 of a trial planned with too high a correlation."""
    frame = _frame(run, "look", 30)
    estimate, variance = _delong(frame, "a", "b")
    for name, most in (("free", 5000), ("capped", 200)):
        monitoring = {"looks": 3, "efficacy": LINEAR}
        spec = comparison(
            AUC, [0.8, 0.7], 0.6, monitoring=monitoring, reestimation={"at_look": 1, "max_total": most}
        )
        with tempfile.TemporaryDirectory() as folder:
            look: Any = dxtrial.Trial.start(spec, Path(folder) / "trial").look(frame)
        # The drift that Tang, Emerson and Zhou (2008) print as 2.96, by a separate quadrature.
        cases = min(math.ceil(2.9614507**2 * 30 * variance / 0.1**2), most // 2)
        bound = NORMAL.inv_cdf(1 - 0.025 * 30 / cases)
        computed = [look.sample_size.cases, look.sample_size.controls, look.efficacy, look.z]
        expected = [cases, cases, bound, estimate / math.sqrt(variance)]
        yield compare(f"roc-look-{name}", "new sizes, boundary and z", computed, expected, Tolerance.BOUNDARY)


@closed_form.group(seconds=1)
def roc_hypotheses(run: Run) -> Iterator[Check]:
    frame = _frame(run, "hypotheses", 40)
    critical = NORMAL.inv_cdf(0.95)

    estimate, variance = _delong(frame, "a", "b")
    found: Any = dxtrial.analyze(comparison(AUC, [0.8, 0.8], 0, sides=1, margin=0.05), frame)
    expected = [
        NORMAL.cdf(-(estimate + 0.05) / math.sqrt(variance)),
        estimate - critical * math.sqrt(variance),
    ]
    yield compare(
        "roc-margin", "p and lower limit", [found.p_value, found.lower], expected, Tolerance.ARITHMETIC
    )

    (first, one), (second, other) = _delong(frame[:50], "a"), _delong(frame[50:], "b")
    arms = frame.assign(a=frame["a"].where(frame.index < 50), b=frame["b"].where(frame.index >= 50))
    planning = {"model": "binormal", "accuracy": [0.8, 0.7]}
    found = dxtrial.analyze(comparison(AUC, [], 0, pairing="unpaired", planning=planning), arms)
    yield compare(
        "roc-unpaired", "z", found.z, (first - second) / math.sqrt(one + other), Tolerance.ARITHMETIC
    )

    auc, variance = _delong(frame, "a")
    found = dxtrial.analyze(single(AUC, 0.65, 0.8), frame)
    odds = auc / (1 - auc) * math.exp(-critical * math.sqrt(variance) / (auc * (1 - auc)))
    yield compare("roc-logit", "lower limit", found.lower, odds / (1 + odds), Tolerance.ARITHMETIC)

    for name, data in (("continuous", frame), ("tied", frame.round())):
        found = dxtrial.analyze(single({"type": "sensitivity", "fpr": 0.25}, 0.3, 0.6, limits="score"), data)
        groups = [data["a"][data["status"] == group].tolist() for group in (1, 0)]
        roots = [
            math.sqrt(least_chi_square(groups[0], groups[1], 0.25, p))
            for p in (0.3, found.lower, found.upper)
        ]
        quantity = "z, and z at each limit"
        yield compare(
            f"roc-score-{name}", quantity, [found.z, critical, critical], roots, Tolerance.QUADRATURE
        )
