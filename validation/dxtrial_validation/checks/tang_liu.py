"""Tang and Liu (2010), Sample size recalculation in sequential diagnostic trials."""

import itertools
import math
from collections.abc import Iterator, Sequence
from statistics import NormalDist
from typing import Any

import numpy as np

import dxtrial
from dxtrial.accuracy.roc_estimate import Variances
from dxtrial.kinds.roc.sizing import Sizing
from dxtrial.kinds.roc_comparison.spec import RocComparisonSpec
from dxtrial.simulation.tally import Moments
from dxtrial_validation.checks.roc_specs import AUC, LINEAR, Keys, comparison, per_group, under
from dxtrial_validation.frame import (
    Case,
    Check,
    Mean,
    Paper,
    Rate,
    Run,
    Source,
    Span,
    Tolerance,
    Value,
    compare,
    rounding,
)
from dxtrial_validation.references.boundaries import Problem, solve
from dxtrial_validation.references.roc_planning import hanley_mcneil_power

paper = Paper("tang-liu-2010")
figures = Source("figures")

paper.offset(
    "Table 1",
    "simulated power (%)",
    reason="With re-estimation the printed powers average about 2 points below the described procedure's.",
)

NO_CAP = 20_000  # the paper has none, and no replicate comes near this
THREE_LOOKS: Keys = {"looks": 3, "efficacy": LINEAR}


def _formula_design(areas: Sequence[float], correlation: float, looks: int, **more: Any) -> Any:
    """Eq. (4.1). The paper enters partial areas in it as if they were AUCs."""
    planning = {"model": "hanley_mcneil", "accuracy": areas, "auc_correlation": correlation}
    monitoring = {"looks": looks, "efficacy": LINEAR}
    return dxtrial.design(comparison(AUC, areas, 0, planning=planning, monitoring=monitoring, **more))


def _simulate(case: Case, run: Run, *, quick: int, full: int) -> tuple[Any, int]:
    """One cell of Table 1 or 2, and its initial size per group."""
    true = [case.number("area1"), case.number("area2")]
    planned = true if true[0] != true[1] else [true[0], round(true[0] + case.number("delta_alt"), 2)]
    looks = case.integer("looks")
    initial = _formula_design(planned, case.number("rho_auc"), looks).sample_size.cases
    # The paper's first look is at the nearest whole subject, where equal looks would round up.
    first = math.floor(initial / looks + 0.5) / initial
    fractions = [first + (1 - first) * k / (looks - 1) for k in range(looks - 1)]
    measure = AUC if case.inputs["measure"] == "auc" else {"type": "partial_auc", "fpr": [0, 0.6]}
    monitoring = {"looks": [*fractions, 1], "efficacy": LINEAR}
    spec = comparison(measure, planned, 0.3, sample_size=per_group(initial), monitoring=monitoring)
    if case.inputs["design"] == "agsd":
        spec["reestimation"] = {"at_look": 1, "max_total": NO_CAP}
    model = case.inputs["model"].replace("bilog", "log")
    correlation = case.number("theta") / 4 if model == "biexponential" else case.number("rho")
    spec = under(spec, model=model, accuracy=true, marker_correlation=correlation)
    return run.simulate(spec, quick=quick, full=full).scenarios[0], initial


def _rate(case: Case, found: Any) -> Rate:
    # The reference values of the normal and lognormal cells come from one run, as their ranks are alike.
    stream = case.id.replace("bilognormal", "binormal")
    return Rate(found.rejection_rate, found.replicates, case.integer("printed_reps"), 100, stream)


@paper.together(seconds=14)
def adaptive_power(cases: Sequence[Case], run: Run) -> dict[str, Value]:
    values: dict[str, Value] = {}
    increases = []
    for case in cases:
        if case.location == "Table 1":
            found, initial = _simulate(case, run, quick=250, full=4000)
            values[case.id] = _rate(case, found)
            total, scale = found.extras["reestimated_total"], 100 / (2 * initial)
            increases.append(Mean(scale * total.mean - 100, scale * total.sd, total.count, stream=case.id))
    increases.sort(key=lambda increase: increase.value)
    return values | {"S5-increase-min": increases[0], "S5-increase-max": increases[-1]}


@paper.each(seconds=4)
def unadapted_power(case: Case, run: Run) -> Value:
    return _rate(case, _simulate(case, run, quick=1000, full=4000)[0])


@paper.each(seconds=14)
def adaptive_level(case: Case, run: Run) -> Value:
    return _rate(case, _simulate(case, run, quick=250, full=4000)[0])


@paper.each
def monte_carlo_interval(case: Case, run: Run) -> Value:
    replicates = case.integer("printed_reps")
    rejected = np.arange(replicates) < round(case.number("p") * replicates)
    return 100 * NormalDist().inv_cdf(0.975) * Moments.of(rejected).se


@paper.each
def initial_size(case: Case, run: Run) -> Value:
    areas = [case.number("area1"), case.number("area2")]
    return int(_formula_design(areas, case.number("rho_auc"), case.integer("looks")).sample_size.cases)


def _example() -> RocComparisonSpec:
    size = {"cases": 135, "controls": 218}
    return RocComparisonSpec(**comparison(AUC, [0.8, 0.7], 0, sample_size=size, monitoring=THREE_LOOKS))


@paper.each
def example_size(case: Case, run: Run) -> Value:
    sizing = Sizing.of(_example())
    cases = float(sizing.reestimated_cases(case.number("v_delta"), 0))
    return cases if case.id == "S6-cases" else cases / sizing.cases_per_control


@paper.each
def example_boundary(case: Case, run: Run) -> Value:
    return dxtrial.design(_example()).looks[int(case.id[-1]) - 1].efficacy_lower or math.nan


@paper.each
def example_error(case: Case, run: Run) -> Value:
    return math.sqrt(Variances(case.number("v_delta"), 0).at(case.integer("cases"), 1))


@paper.each
def example_z(case: Case, run: Run) -> Value:
    delta, error = ([case.number(key), *rounding(case.inputs[key])] for key in ("delta", "se"))
    z = _example().question().wald_z(np.array(delta)[:, None], np.square(error), 0)
    return Span(z[0, 0], z.min(), z.max())


@figures.group(seconds=1)
def tang_liu_figure_1(run: Run) -> Iterator[Check]:
    """Power against the correlation: eq. (4.1) inverted, with the inflation factor held at its 80% value."""
    sizing = Sizing.of(_example())
    inflation = float(solve(Problem.of(_example().to_dict()), digits=16).inflation_factor)
    for areas, rho in itertools.product(((0.7, 0.75), (0.75, 0.8), (0.7, 0.8)), (-1, -0.5, 0, 0.5, 0.85)):
        design = _formula_design(areas, rho, 3, sample_size=per_group(300))
        # The engine's power follows the boundaries exactly. Undo that, to get the paper's approximation.
        reach = sizing.monitor.drift_for(design.power) / math.sqrt(design.inflation_factor)
        yield compare(
            f"tang-liu-1-{areas[0]}-{areas[1]}-rho{rho}",
            "power at 300 per group",
            NormalDist().cdf(reach - sizing.z_alpha),
            hanley_mcneil_power(areas, rho, cases=300, inflation=inflation),
            Tolerance.QUADRATURE,
            inputs=f"auc1={areas[0]};auc2={areas[1]};rho_auc={rho};looks=3",
        )
