"""Pepe (2003), section A and Example 8.1: one binary test against minimally acceptable values."""

from typing import Any

import dxtrial
from dxtrial.core.normal import upper_quantile
from dxtrial.kinds.single_binary import KIND
from dxtrial.models.single_binary import split_error
from dxtrial_validation.checks.binary_specs import read_counts, single_counts, single_spec
from dxtrial_validation.frame import Case, Paper, Rate, Run, Value

paper = Paper("pepe-2003", part="binary")

PRINTED_REPLICATES = 5_000


def _planning(case: Case) -> dict[str, Any]:
    return {
        key: {"sensitivity": case.number(f"tpf{i}"), "specificity": 1 - case.number(f"fpf{i}")}
        for i, key in enumerate(("acceptable", "expected"))
    }


def _power(case: Case, cases: int, controls: int) -> float:
    size = {"cases": cases, "controls": controls}
    return (
        dxtrial.design(single_spec(_planning(case), alpha=case.number("alpha"), sample_size=size)).power or 0
    )


@paper.each
def binary_quantile(case: Case, run: Run) -> Value:
    (error,) = map(float, case.inputs.values())
    return upper_quantile(split_error(error, 2 if "*" in case.quantity else 1))


@paper.each
def binary_size(case: Case, run: Run) -> Value:
    planning = _planning(case) | {"method": "asymptotic" if case.quantity.startswith("formula") else "exact"}
    design = dxtrial.design(single_spec(planning, alpha=case.number("alpha"), power=1 - case.number("beta")))
    return int(getattr(design.sample_size, case.quantity.split()[-1]))


@paper.each
def region_power(case: Case, run: Run) -> Value:
    return Rate(_power(case, case.integer("cases"), case.integer("controls")), None, PRINTED_REPLICATES)


@paper.each(seconds=2)
def table_a(case: Case, run: Run) -> Value:
    pair = case.id.rpartition("-")[0]
    return _power(case, *(int(paper.cases[f"{pair}-{group}"].printed) for group in ("cases", "controls")))


@paper.each
def cass_region(case: Case, run: Run) -> Value:
    acceptable = {"sensitivity": case.number("tpf0"), "specificity": 1 - case.number("fpf0")}
    # An analysis does not use the expected values.
    planning = {"acceptable": acceptable, "expected": {"sensitivity": 0.9, "specificity": 0.9}}
    spec = single_spec(planning, alpha=case.number("alpha"))
    tp, fp = case.integer("true_positive"), case.integer("false_positive")
    table = single_counts([tp, case.integer("cases") - tp, fp, case.integer("controls") - fp])
    return "criteria met" if KIND.analyze(spec, read_counts(spec, table)).rejected else "criteria not met"
