"""The binary kinds against mpmath, base R and the FDA's worked example."""

import itertools
from collections.abc import Iterator, Sequence
from statistics import NormalDist
from typing import Any

from scipy.special import ndtr

import dxtrial
from dxtrial.accuracy.proportions import exact_z
from dxtrial.models.paired_binary import Rates
from dxtrial_validation.checks.binary_specs import paired_counts, paired_spec, single_counts, single_spec
from dxtrial_validation.frame import Check, Rate, Run, Source, Tolerance, compare, peer_record
from dxtrial_validation.references import binary as reference

mpmath = Source("mpmath")
base_r = Source("base-R")
fda = Source("fda-2007")
figures = Source("figures")
simulation = Source("simulation")

Z = NormalDist().inv_cdf(0.975)
# Both right, only the first, only the second, neither: real tables, then every awkward pattern of zeros.
TABLES = [
    (786, 29, 183, 25),
    (66, 3, 3, 10),
    (59, 6, 16, 80),
    (20, 6, 0, 1),
    (20, 0, 6, 0),
    (35, 0, 0, 4),
    (0, 7, 2, 3),
    (1, 1, 1, 1),
    (900_000, 30, 12, 99_958),
]
PEPE = {
    "acceptable": {"sensitivity": 0.75, "specificity": 0.8},
    "expected": {"sensitivity": 0.9, "specificity": 0.95},
}
MCCRAY = {"sensitivity": [0.9, 0.81], "prevalence": 0.45}


def _name(counts: Sequence[float]) -> str:
    return "-".join(f"{count:g}" for count in counts)


def _paired(counts: Sequence[int], **keys: Any) -> Any:
    """The sensitivity endpoint of an analysis of these cases."""
    result: Any = dxtrial.analyze(paired_spec(MCCRAY, **keys), paired_counts([*counts, 0, 0, 0, 0]))
    return result.endpoints["sensitivity"]


def _single(counts: Sequence[int], **keys: Any) -> Any:
    return dxtrial.analyze(single_spec(PEPE, **keys), single_counts(counts))


@mpmath.group()
def paired_dependence(run: Run) -> Iterator[Check]:
    tables = [*TABLES, *(t for t in itertools.product((0, 5), repeat=4) if any(t))]
    for first, second in ((0.9, 0.81), (0.66, 0.8), (0.4, 0.3), (0.6, 0.4), (0.85, 0.85), (0.999, 0.998)):
        yield compare(
            f"joint-mle-{first}-{second}",
            "constrained maximum-likelihood estimate that both tests are right",
            [float(Rates(first, second).most_likely(table)) for table in tables],
            [reference.most_likely_joint(first, second, table) for table in tables],
            Tolerance.ARITHMETIC,
        )


@mpmath.group()
def paired_score_tests(run: Run) -> Iterator[Check]:
    margin = {"sides": 1, "alpha": 0.025, "non_inferiority": {"sensitivity": 0.9}}
    for table in TABLES:
        end = _paired(table, analysis={"method": "score"}, **margin)
        z, name = reference.ratio_score(table, 0.9), _name(table)
        yield compare(f"paired-score-{name}", "score z against 0.9", end.z, z, Tolerance.ARITHMETIC)
        yield compare(f"paired-p-{name}", "its p-value", end.p_value, ndtr(-z), Tolerance.ARITHMETIC)
        for label, interval, score in (
            ("ratio", end, reference.ratio_score),
            ("difference", end.difference, reference.difference_score),
        ):
            at_limits = [score(table, interval.lower), score(table, interval.upper)]
            quantity = f"score z at the limits for the {label}"
            yield compare(f"paired-{label}-{name}", quantity, at_limits, [Z, -Z], Tolerance.QUADRATURE)


@mpmath.group()
def binary_accuracy(run: Run) -> Iterator[Check]:
    for tp, fn, fp, tn in ((815, 208, 115, 327), (7, 27, 1, 33), (10, 0, 3, 9), (1, 1, 1, 1)):
        measures = _single([tp, fn, fp, tn]).accuracy[0]
        ratio = measures["positive_likelihood_ratio"]
        at_limits = [
            reference.independent_ratio_score((tp, tp + fn), (fp, fp + tn), limit)
            for limit in (ratio.lower, ratio.upper)
        ]
        quantity = "score z at the limits for the likelihood ratio"
        name = _name([tp, fn, fp, tn])
        yield compare(f"likelihood-ratio-{name}", quantity, at_limits, [Z, -Z], Tolerance.QUADRATURE)
    for setting in ((71, 84, 0.75), (40, 84, 0.75), (2950, 3000, 0.5)):
        computed, expected = exact_z(*setting), reference.binomial_tail_z(*setting)
        quantity = "normal deviate of an exact p-value"
        yield compare(f"exact-z-{_name(setting)}", quantity, computed, expected, Tolerance.QUADRATURE)


@fda.group()
def score_intervals(run: Run) -> Iterator[Check]:
    """The worked example of the 2007 guidance on reporting studies of diagnostic tests, in percent."""
    measures = _single([44, 7, 1, 168]).accuracy[0]
    for name, printed in (("sensitivity", ("74.3", "93.2")), ("specificity", ("96.7", "99.9"))):
        for limit, digits in zip(("lower", "upper"), printed, strict=True):
            computed = 100 * getattr(measures[name], limit)
            yield compare(f"{name}-{limit}", f"{limit} 95% score limit of the {name}", computed, digits)


@base_r.group()
def one_proportion(run: Run) -> Iterator[Check]:
    for peer in peer_record("binary")["proportions"]:
        right, size = peer["successes"], peer["size"]
        for method in ("score", "exact"):
            result = _single([right, size - right, 1, 1], analysis={"intervals": method})
            measure, end = result.accuracy[0]["sensitivity"], result.endpoints["sensitivity"]
            computed = [measure.lower, measure.upper, end.lower, end.p_value]
            expected = [*peer[method], peer["lower"], peer["p_value"]]
            quantity = f"{method} interval, exact limit of the joint region, and exact p-value"
            yield compare(f"{method}-{right}-{size}", quantity, computed, expected, Tolerance.ARITHMETIC)


@base_r.group()
def mcnemar(run: Run) -> Iterator[Check]:
    for peer in peer_record("binary")["pairs"]:
        end = _paired(peer["cells"])
        yield compare(
            f"mcnemar-{_name(peer['cells'])}",
            "p-values of the score test of equal rates and of the exact test",
            [end.score.p_value, end.mcnemar_p_value],
            [peer["asymptotic"], peer["exact"]],
            Tolerance.QUADRATURE,
            relative=True,
        )


def _fixed_designs(margin: bool) -> Iterator[Check]:
    for peer in peer_record("binary")["fixed"]:
        if (peer["null"] < 1) != margin:
            continue
        planning = MCCRAY | {"sensitivity": peer["rates"], "dependence": {"both_positive": peer["both"]}}
        keys = {"sides": 1, "alpha": 0.025, "non_inferiority": {"sensitivity": peer["null"]}}
        design: Any = dxtrial.design(paired_spec(planning, **(keys if margin else {})))
        yield compare(
            f"paired-power-{_name([*peer['rates'], peer['both'], peer['null']])}",
            "total and exact power of a fixed design" + ("" if margin else " (McCray's Figure 1)"),
            [design.sample_size.total, design.exact_power],
            [peer["total"], peer["power"]],
            Tolerance.QUADRATURE,
        )


@base_r.group()
def paired_non_inferiority(run: Run) -> Iterator[Check]:
    return _fixed_designs(margin=True)


@figures.group()
def mccray_figure_1(run: Run) -> Iterator[Check]:
    return _fixed_designs(margin=False)


@figures.group(seconds=2)
def mccray_figure_2(run: Run) -> Iterator[Check]:
    """Power with re-estimation, against a simulation in base R."""
    record = peer_record("binary")
    for peer in record["reestimated"]:
        scenario = {"dependence": {"both_positive": peer["both"]}}
        spec = paired_spec(
            MCCRAY, reestimation={"at_total": peer["interim"]}, simulation={"scenarios": [scenario]}
        )
        result = run.simulate(spec, quick=25_000, full=400_000)
        power = Rate(result.scenarios[0].rejection_rate, result.replicates, record["replicates"])
        name = f"paired-reestimated-{peer['both']:g}-{peer['interim']}"
        yield compare(name, "power with re-estimation (McCray's Figure 2)", power, peer["power"])


@simulation.group(seconds=2)
def binary_exact_against_simulated(run: Run) -> Iterator[Check]:
    """Two routes to each power and error: enumeration in `design`, and trials in `simulate`."""
    both = MCCRAY | {"sensitivity": [0.9, 0.9], "specificity": [0.8, 0.6], "dependence": "independent"}
    margin = {"non_inferiority": {"sensitivity": 0.85}, "analysis": {"method": "score"}}
    for spec in (single_spec(PEPE), paired_spec(both, sides=1, alpha=0.025, **margin)):
        design: Any = dxtrial.design(spec)
        result = run.simulate(spec, quick=200_000, full=2_000_000)
        planned, *nulls = result.scenarios
        exact = getattr(design, "exact_power", design.power)
        yield compare(
            f"{spec.kind}-power", "joint power", Rate(planned.rejection_rate, result.replicates), exact
        )
        for (name, end), null in zip(design.endpoints.items(), nulls, strict=True):
            error = end.type_i_error if spec.kind == "single_binary" else end.exact_type_i_error
            simulated = Rate(null.extras[f"{name}_rejected"].mean, result.replicates)
            yield compare(f"{spec.kind}-{name}-error", f"type I error for the {name}", simulated, error)
