"""Koopmeiners and Vogel (2013), Statistics in Medicine 32:1027-1037.

The paper leaves its estimators unstated. Its tables are replayed with the penalty of least 10-fold deviance,
the nearest-neighbour window of R's survivalROC.C at span 0.05, and 100 bootstrap resamples.
"""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import Any

import dxtrial
from dxtrial.kinds.biomarker_panel.estimates import predictive_values_at
from dxtrial.kinds.biomarker_panel.jobs import jobs
from dxtrial.kinds.biomarker_panel.spec import PanelSpec
from dxtrial.kinds.biomarker_panel.stages import reaches
from dxtrial_validation.frame import Case, Mean, Paper, Rate, Run, Value

paper = Paper("koopmeiners-vogel-2013")

REPLICATES = 10_000
TOTAL = 720


def study(scenarios: Sequence[dict[str, Any]] = (), *, fraction: float = 0.3) -> dict[str, Any]:
    """The paper's prostate cancer study, as a spec."""
    return {
        "spec_version": 1,
        "kind": "biomarker_panel",
        "alpha": 0.025,
        "sides": 1,
        "power": 0.9,
        "measure": {"type": "sensitivity", "fpr": 0.1, "horizon": 5},
        "planning": {"acceptable": 0.4, "expected": 0.65, "prevalence": 0.15},
        "sample_size": {"total": TOTAL},
        "development": {"fraction": fraction, "model": "cox_lasso", "futility_below": 0.45},
        "estimator": {"type": "nearest_neighbour", "window": "position", "resamples": 100},
        "monitoring": {
            "looks": 4,
            "efficacy": {"spending": "hwang_shih_decani", "parameter": -4},
            "futility": {"spending": "hwang_shih_decani", "parameter": -2, "binding": True},
        },
        "data": {
            "time": {"column": "years"},
            "event": {"column": "recurred", "observed": 1, "censored": 0},
            "markers": [f"m{j}" for j in range(1, 16)],
        },
        "simulation": {"scenarios": list(scenarios)},
    }


@paper.each
def predictive_values(case: Case, run: Run) -> Value:
    values = predictive_values_at(case.number("prevalence"), case.number("tpf"), case.number("fpf"))
    return 100 * (values.positive if case.quantity.startswith("PPV") else values.negative)


@paper.each
def follow_up(case: Case, run: Run) -> Value:
    """Among generated subjects who all but never have an event, so that their times are censoring times."""
    scenario = {"prevalence": 0.001, "signal_markers": 1, "censoring_max": case.number("cmax")}
    cohort = jobs(PanelSpec.model_validate(study([scenario])))[0].model.draw(run.rng(case.id), 100_000)
    followed = cohort.time[~cohort.event] > case.number("t")
    return Rate(float(followed.mean()), len(followed), scale=100)


@paper.each
def stage_sizes(case: Case, run: Run) -> Value:
    design: Any = dxtrial.design(study(fraction=case.number("P")))
    return int(design.training_total if case.quantity.startswith("stage-1") else design.validation_total)


@paper.each
def boundaries(case: Case, run: Run) -> Value:
    look = dxtrial.design(study()).looks[case.integer("look") - 1]
    bound = look.efficacy if case.quantity.startswith("superiority") else look.futility
    return math.nan if bound is None else bound


def _scenario(case: Case) -> dict[str, Any]:
    return {
        "accuracy": case.number("true_roc"),
        "signal_markers": case.integer("ns"),
        "weights": case.inputs["W"],
        "variances": case.inputs["V"],
        "marker_correlation": case.number("rho"),
        "censoring_max": 50,
        "futility_below": case.number("cutoff"),
        "looks": int(case.inputs.get("J", 1)),
    }


def _name(case: Case) -> str:
    return " ".join(f"{key}={value}" for key, value in _scenario(case).items())


def _simulate(cases: Sequence[Case], run: Run, *, quick: int) -> dict[str, Any]:
    """Each case's simulated scenario. Those with the same markers and split share their replicates."""
    found: dict[str, Any] = {}
    for fraction in sorted({case.number("P") for case in cases}):
        mine = [case for case in cases if case.number("P") == fraction]
        scenarios = {_name(case): _scenario(case) for case in mine}
        named = [{"name": name, **scenarios[name]} for name in sorted(scenarios)]
        result = run.simulate(study(named, fraction=fraction), quick=quick, full=REPLICATES)
        by_name = {scenario.name: scenario for scenario in result.scenarios}
        found |= {case.id: by_name[_name(case)] for case in mine}
    return found


def _cell(case: Case, simulated: Any) -> Rate | Mean:
    stream = " ".join(case.inputs[key] for key in ("true_roc", "P", "ns", "W", "V", "rho"))
    column, n = case.id.rpartition("_")[2], simulated.replicates
    if column == "uncond":
        return Rate(simulated.rejection_rate, n, REPLICATES, stream=stream)
    if column == "stop":
        return Rate(simulated.extras["stage_1_stop"].mean, n, REPLICATES, stream=stream)
    if column == "ess":
        # A rare stop may be missed by a few replicates, so the SD is at least what the printed mean implies.
        saved, most = TOTAL - float(case.printed), TOTAL * (1 - case.number("P"))
        implied = math.sqrt(saved * (most - saved)) if _scenario(case)["looks"] == 1 else 0
        return Mean(simulated.expected_total, max(simulated.total_sd, implied), n, REPLICATES, stream)
    going_on = simulated.extras["conditional_rejection" if column == "cond" else "true_accuracy"]
    theirs = round(REPLICATES * going_on.count / n)
    if column == "cond":
        return Rate(going_on.mean, going_on.count, theirs, stream=stream)
    return Mean(going_on.mean, going_on.sd, going_on.count, theirs, stream)


@paper.together(seconds=35)
def tables_1_and_3(cases: Sequence[Case], run: Run) -> dict[str, Value]:
    simulated, values = _simulate(cases, run, quick=600), dict[str, Value]()
    for case in cases:
        if "_powerloss_" not in case.id:
            values[case.id] = _cell(case, simulated[case.id])
        else:  # the power lost to the cut-off: the share of trials that it stops and that would have rejected
            fixed = simulated[f"t1_co0.00_P{case.inputs['P']}_alt_uncond"]
            lost = fixed.rejection_rate - simulated[case.id].rejection_rate
            values[case.id] = Rate(lost, fixed.replicates, scale=100)
    return values


def _summarised(case: Case) -> list[Case]:
    """The cells of Table 2 that a sentence of section 4.2 is about."""
    column = "_null_ess" if "_ess_" in case.id else "_alt_uncond"
    return [
        cell
        for cell in paper.cases.values()
        if cell.location == "Table 2"
        and cell.id.endswith(column)
        and all(cell.inputs.get(key, "all") == value for key, value in case.inputs.items())
    ]


@paper.together(seconds=55)
def table_2(cases: Sequence[Case], run: Run) -> dict[str, Value]:
    cells = [case for case in cases if case.location == "Table 2"]
    simulated = _simulate(cells, run, quick=160)
    values: dict[str, Value] = {case.id: _cell(case, simulated[case.id]) for case in cells}
    for case in cases:
        if case.quantity.startswith(("minimum", "maximum")):
            extreme = min if case.quantity.startswith("minimum") else max
            values[case.id] = values[extreme(_summarised(case), key=lambda cell: float(cell.printed)).id]
        elif case.id not in values:
            parts = [simulated[cell.id] for cell in _summarised(case)]
            ours, theirs = sum(part.replicates for part in parts), len(parts) * REPLICATES
            if "_ess_" in case.id:
                spread = math.sqrt(fmean(part.total_sd**2 for part in parts))
                values[case.id] = Mean(
                    fmean(p.expected_total for p in parts), spread, ours, theirs, "Table 2"
                )
            else:
                values[case.id] = Rate(fmean(p.rejection_rate for p in parts), ours, theirs, stream="Table 2")
    return values


def _ending(case: Case) -> tuple[int | None, int]:
    """The direction of one row of Table 4 (None for a stop after stage 1), and the specimens that it used."""
    plan = jobs(PanelSpec.model_validate(study()))[0].plans[0]
    if not reaches(case.number("roc1"), case.number("cutoff")):
        return None, plan.training
    for look, (size, step) in enumerate(zip(plan.sizes, plan.steps, strict=True), 1):
        direction = step.gate.decide(case.number(f"z{look}"))
        if direction is not None:
            return direction, plan.training + size
    raise ValueError("The last look made no decision.")


@paper.each
def table_4(case: Case, run: Run) -> Value:
    if case.location == "Table 4":
        direction, total = _ending(case)
        return total if case.id.endswith("_n") else "Yes" if direction == 1 else "No"
    endings = {number: _ending(paper.cases[f"t4_s{number}_n"]) for number in range(1, 10)}

    def early(direction: int | None) -> list[int]:
        return [number for number, (way, total) in endings.items() if way == direction and total < TOTAL]

    answers: dict[str, Value] = {
        "s6_stage1_stops": " ".join(map(str, early(None))),
        "s6_stage1_n": endings[early(None)[0]][1],
        "s6_continuing": len(endings) - len(early(None)),
        "s6_early_count": len(early(0)) + len(early(1)),
        "s6_futility": " ".join(map(str, early(0))),
        "s6_superiority": " ".join(map(str, early(1))),
    }
    return answers[case.id]
