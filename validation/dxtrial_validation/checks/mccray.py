"""McCray et al. (2017): sizes for paired binary tests, and their re-estimation."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dxtrial.core.arrays import Floats, Ints
from dxtrial.kinds.base import State
from dxtrial.kinds.paired_binary import KIND
from dxtrial.kinds.paired_binary.jobs import jobs
from dxtrial.kinds.paired_binary.rule import Aim, Rule, aims_of
from dxtrial.models.paired_binary import Comparison, Rates
from dxtrial_validation.checks.binary_specs import paired_counts, paired_spec, read_counts
from dxtrial_validation.frame import Case, Check, Mean, Paper, Rate, Run, Source, Value, compare, rounding

paper = Paper("mccray-2017")
simulation = Source("simulation")

PRINTED_REPLICATES = 100_000
INSET = 0.01


def _endpoint(case: Case) -> tuple[str, str, str]:
    """The endpoint of a row, the prefix of its rates, and the name of its joint probability."""
    return ("specificity", "tnr", "tnnr") if "tnnr" in case.inputs else ("sensitivity", "tpr", "tppr")


def _errors(case: Case) -> dict[str, Any]:
    return {"alpha": case.number("alpha"), "power": 1 - case.number("beta")}


@paper.each
def formula_size(case: Case, run: Run) -> Value:
    name, rate, both = _endpoint(case)
    planning = {
        name: [case.number(f"{rate}_a"), case.number(f"{rate}_b")],
        "prevalence": case.number("prev"),
        "dependence": {"both_positive" if name == "sensitivity" else "both_negative": case.number(both)},
    }
    # What `design` reports as the unrounded total, without the exact power that it also enumerates.
    (aim,) = aims_of(paired_spec(planning, **_errors(case)))
    return float(aim.total(aim.both))


@paper.each
def naive_size(case: Case, run: Run) -> Value:
    name, rate, both = _endpoint(case)
    second = case.number(f"{rate}_b")
    first = second * case.number("ratio") if "ratio" in case.inputs else case.number(f"{rate}_a")
    share = case.number("prev") if name == "sensitivity" else 1 - case.number("prev")
    comparison = Comparison(Rates(first, second), 1, case.number("alpha") / 2, "wald")
    return comparison.plug_in_size(case.number(both), power=1 - case.number("beta")) / share


@paper.each
def cell_probabilities(case: Case, run: Run) -> Value:
    rates = Rates(case.number("tpr_a"), case.number("tpr_b"))
    if case.id == "sim-ratio":
        return rates.ratio
    a, b, c, d = rates.cells(rates.feasible(case.number("tppr"))).tolist()
    values = {"p1": a, "p2": b, "p3": c, "p4": d, "tpr_a": a + b, "tpr_b": a + c, "ratio": (a + b) / (a + c)}
    return float(values[case.quantity])


@paper.together()
def interim_look(cases: Sequence[Case], run: Run) -> dict[str, Value]:
    """Table 2, as a trial's first look and as an analysis."""
    planning = {"sensitivity": [0.9, 0.81], "specificity": [0.8, 0.66], "prevalence": 0.47}
    spec = paired_spec(planning, reestimation={"at_total": 187})
    table = paired_counts([cases[0].integer(cell) for cell in "abcdefgh"])
    look = KIND.look(State(spec, KIND.design(spec)), read_counts(spec, table), final=False)
    assert look.reestimation is not None
    revised, size = look.reestimation, look.size
    counts = {(c.status, *c.results): c.count for c in KIND.analyze(spec, read_counts(spec, table)).counts}
    return {
        "int-n": size.total,
        "int-tppr": counts["case", "positive", "positive"] / (size.cases or 0),
        "int-tnnr": counts["control", "negative", "negative"] / (size.controls or 0),
        "int-prev": revised.prevalence,
        "re-prev": revised.prevalence,
        "re-1mprev": 1 - revised.prevalence,
        "re-dis": size.cases or 0,
        "re-nondis": size.controls or 0,
        "mle-tppr": revised.endpoints["sensitivity"].both_right,
        "mle-tnnr": revised.endpoints["specificity"].both_right,
        "re-se": look.sample_size.total,
        "re-sp": revised.endpoints["specificity"].unrounded_total,
    }


@dataclass(frozen=True)
class _Nearest(Rule):
    """The engine's rule with the paper's rounding. Half a subject is many standard errors of a mean size."""

    def whole(self, size: Floats) -> Floats:
        return np.rint(size)


@dataclass(frozen=True)
class _Inset(_Nearest):
    """What Table 6 appears to have used: the estimate kept a little inside its bounds."""

    def dependence(self, aim: Aim, cells: Ints) -> Floats:
        rates = aim.comparison.rates
        step = INSET * (rates.highest - rates.lowest)
        return np.clip(super().dependence(aim, cells), rates.lowest + step, rates.highest - step)


def _simulate(case: Case, run: Run, rule: type[Rule] = _Nearest) -> dict[str, Value]:
    """Every quantity that the tables print for one setting, by the last part of its id."""
    truth = {
        "sensitivity": [case.number("true_tpr_a"), case.number("true_tpr_b")],
        "dependence": {"both_positive": case.number("tppr")},
    }
    planning = {
        "sensitivity": [case.number("plan_tpr_a"), case.number("plan_tpr_b")],
        "prevalence": case.number("prev"),
    }
    spec = paired_spec(
        planning,
        reestimation={"at_total": case.integer("n_interim")},
        simulation={"scenarios": [truth]},
        **_errors(case),
    )
    (job,) = jobs(spec)
    job = replace(job, rule=rule(**vars(job.rule)))
    rng = run.rng(f"{spec.sha256} {rule.__name__}")
    wanted = run.replicates(quick=PRINTED_REPLICATES // 2, full=5 * PRINTED_REPLICATES)
    count = math.ceil(wanted / job.block_size)
    blocks = [job.run(rng, job.block_size)[0] for _ in range(count)]
    n, stream = count * job.block_size, spec.sha256

    def column(name: str) -> Floats:
        return np.concatenate([b.extras[name] if name in b.extras else getattr(b, name) for b in blocks])

    def mean(values: Floats) -> Mean:
        return Mean(float(values.mean()), float(values.std()), len(values), PRINTED_REPLICATES, stream)

    def root_mean_square(values: Floats) -> Mean:
        squares = mean(values**2)
        root = math.sqrt(squares.value)
        return replace(squares, value=root, sd=squares.sd / (2 * root))

    def rate(hits: Floats) -> Rate:
        return Rate(float(np.mean(hits != 0)), n, PRINTED_REPLICATES, stream=stream)

    # The paper's mean is of the final size, but its SD and RMSE are of the re-estimate before any floor.
    sizes, errors = column("unrounded_total"), column("sensitivity_log_ratio_error")
    target = job.rule.aims[0].total(case.number("tppr"))
    return {
        **dict.fromkeys(("mean", "n"), mean(column("total"))),
        **dict.fromkeys(("size", "alt", "null"), rate(column("direction"))),
        "sd": root_mean_square(sizes - sizes.mean()),
        "rmse": root_mean_square(sizes - target),
        "bias": mean(errors[~np.isnan(errors)]),
        "coverage": rate(column("covered")),
    }


def _table(cases: Sequence[Case], run: Run) -> dict[str, Value]:
    settings: dict[str, dict[str, Value]] = {}
    for case in cases:
        if str(case.inputs) not in settings:
            settings[str(case.inputs)] = _simulate(case, run)
    return {case.id: settings[str(case.inputs)][case.id.rpartition("-")[2]] for case in cases}


@paper.together(seconds=4)
def table_3(cases: Sequence[Case], run: Run) -> dict[str, Value]:
    return _table(cases, run)


@paper.together(seconds=1)
def table_5(cases: Sequence[Case], run: Run) -> dict[str, Value]:
    return _table(cases, run)


@paper.together(seconds=5)
def table_6_highest(cases: Sequence[Case], run: Run) -> dict[str, Value]:
    return _table(cases, run)


@paper.together(seconds=5)
def table_6_middle(cases: Sequence[Case], run: Run) -> dict[str, Value]:
    return _table(cases, run)


@paper.together(seconds=5)
def table_6_lowest(cases: Sequence[Case], run: Run) -> dict[str, Value]:
    return _table(cases, run)


@simulation.group(seconds=2)
def mccray_inset(run: Run) -> Iterator[Check]:
    """The explanation given for Table 6, tested where the table departs most from the described method."""
    for case in paper.cases.values():
        if case.group == "table_6_highest" and case.id.endswith("-alt-n"):
            mean = _simulate(case, run, _Inset)["n"]
            assert isinstance(mean, Mean)
            assert mean.replicates is not None
            # The printed mean's own Monte Carlo error joins ours.
            both = replace(mean, sd=mean.sd * math.sqrt(1 + mean.replicates / PRINTED_REPLICATES))
            quantity = "mean size in McCray's Table 6, with the estimate kept 1% inside its bounds"
            yield compare(f"inset-{case.id}", quantity, both, rounding(case.printed))
