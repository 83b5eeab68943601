"""The simulated error rates and powers that the two ROC pages of the manual give.

python validation/studies/roc_error_rates.py [STUDY ...] [--replicates N] [--workers W]
"""

import argparse
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, TypeAlias

import dxtrial
from dxtrial.accuracy.measure import Measure
from dxtrial.kinds.roc_comparison.spec import RocComparisonSpec
from dxtrial.models.roc_models import Binormal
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

Simulate: TypeAlias = Callable[[Keys], Any]
Rows: TypeAlias = Iterator[Sequence[object]]

MEASURES: dict[str, Keys] = {
    "AUC": AUC,
    "Partial AUC, FPR 0 to 0.2": {"type": "partial_auc", "fpr": [0, 0.2]},
    "Sensitivity at FPR 0.1": {"type": "sensitivity", "fpr": 0.1},
}
SPENDING = {"O'Brien-Fleming": OBRIEN_FLEMING, "Linear": LINEAR}


def comparison_level(simulate: Simulate) -> Rows:
    """Type I error, with three looks and a re-estimate that raises the size by about half."""
    sizes = (30, 90, 300)
    yield ["Measure", "Spending", *sizes]
    for (name, measure), (label, efficacy) in itertools.product(MEASURES.items(), SPENDING.items()):
        yield [name, label, *(_percent(simulate(_null_trial(measure, efficacy, size))) for size in sizes)]


def comparison_variants(simulate: Simulate) -> Rows:
    """The same for the AUC and O'Brien-Fleming spending, with a size that may shrink, and with a margin."""
    sizes = (30, 90, 300)
    yield ["Trial", "Alpha", *sizes]
    shrinking = [_null_trial(AUC, OBRIEN_FLEMING, size, growth=0.7, min_total=1) for size in sizes]
    yield ["Shrinks by about 30%", 5, *(_percent(simulate(spec)) for spec in shrinking)]
    for second in (0.75, 0.9):
        specs = [_null_trial(AUC, OBRIEN_FLEMING, size, second=second, margin=0.05) for size in sizes]
        yield [f"Margin 0.05 below an AUC of {second}", 2.5, *(_percent(simulate(spec)) for spec in specs)]


def _null_trial(
    measure: Keys,
    efficacy: Keys,
    size: int,
    *,
    second: float = 0.75,
    margin: float = 0,
    growth: float = 1.5,
    **rule: int,
) -> Keys:
    """A trial of `size` per group under its null, planned for an effect that needs `growth` times as many."""
    truth = Binormal.with_accuracy(Measure.auc(), [second - margin, second], correlation=0.3)
    weights = RocComparisonSpec(**comparison(measure, [0.1, 0.05], 0)).measure.weights()
    accuracy = [round(value, 4) for value in truth.values(weights)]
    effect = 2.9 * math.sqrt(truth.variances(weights).per_case(1) / (growth * size))
    spec = comparison(
        measure,
        [round(accuracy[0] + effect, 4), accuracy[1]],
        0.6,
        sample_size=per_group(size),
        monitoring={"looks": 3, "efficacy": efficacy},
        reestimation={"at_look": 1, "max_total": 6 * size, **rule},
    )
    if accuracy[0] + effect >= 1:  # only the planned difference matters, and a lower pair leaves room for it
        spec["planning"]["accuracy"] = [round(0.6 - margin + effect, 4), 0.6]
    if margin:
        spec |= {"margin": margin, "sides": 1, "alpha": 0.025}
    return under(spec, accuracy=accuracy, marker_correlation=0.3)


def _percent(found: Any) -> str:
    return f"{100 * found.rejection_rate:.2f}"


def comparison_power(simulate: Simulate) -> Rows:
    """Power when the correlation was planned as 0.7 and is 0.2."""
    yield ["Measure", "Planned total", "Power without", "Power with", "Mean maximum", "Adjusted coverage"]
    for (name, measure), accuracy in zip(
        MEASURES.items(), ([0.8, 0.75], [0.09, 0.07], [0.5, 0.38]), strict=True
    ):
        monitoring = {"looks": 3, "efficacy": OBRIEN_FLEMING}
        spec = under(
            comparison(measure, accuracy, 0.7, monitoring=monitoring),
            accuracy=accuracy,
            marker_correlation=0.2,
        )
        fixed, adapted = simulate(spec), simulate(spec | {"reestimation": {"at_look": 1, "max_total": 2000}})
        yield [
            name,
            dxtrial.design(spec).sample_size.total,
            *(f"{100 * found.rejection_rate:.1f}" for found in (fixed, adapted)),
            f"{adapted.extras['reestimated_total'].mean:.0f}",
            f"{100 * adapted.extras['adjusted_coverage'].mean:.1f}",
        ]


def comparison_futility(simulate: Simulate) -> Rows:
    """The design's power and expected size beside the simulated ones, with futility bounds."""
    yield ["Measure", "Futility", "Total", "Power", "Simulated", "Expected total", "Simulated"]
    settings = zip(MEASURES.items(), ([0.78, 0.75], [0.085, 0.075], [0.46, 0.39]), (1, 1, 2), strict=True)
    for number, ((name, measure), accuracy, sides) in enumerate(settings):
        futility = {"spending": "power", "parameter": 2, "binding": number == 1}
        monitoring = {"looks": 3, "efficacy": OBRIEN_FLEMING, "futility": futility}
        spec = comparison(measure, accuracy, 0.5, monitoring=monitoring, sides=sides, alpha=0.025 * sides)
        design: Any = dxtrial.design(spec)
        found = simulate(under(spec, accuracy=accuracy, marker_correlation=0.5))
        yield [
            name,
            ("non-binding", "binding", "inner wedge")[number],
            design.sample_size.total,
            *(f"{100 * power:.2f}" for power in (design.power, found.rejection_upper)),
            *(f"{total:.0f}" for total in (design.monitoring.expected_total_planned, found.expected_total)),
        ]


def single_level(simulate: Simulate) -> Rows:
    """Type I error with one look, and with three looks and a re-estimate."""
    sizes = (30, 69, 70, 120, 300)
    yield ["Measure", "Acceptable", "Limits", *sizes, "120, adaptive"]
    area, partial, point = MEASURES
    for name, acceptable in ((point, 0.75), (point, 0.3), (area, 0.65), (area, 0.9), (partial, 0.1)):
        measure = MEASURES[name]
        null: Any = dxtrial.design(single(measure, acceptable, acceptable * 1.001))
        for limits in ("logit", "untransformed", "score")[: 2 + (name == point)]:
            cells = []
            for number, size in enumerate((*sizes, 120)):
                expected = acceptable + 3 * math.sqrt(null.variance_per_case / (1.5 * max(size, 120)))
                spec = single(
                    measure, acceptable, round(expected, 4), limits=limits, sample_size=per_group(size)
                )
                if number >= len(sizes):
                    spec["monitoring"] = {"looks": 3, "efficacy": OBRIEN_FLEMING}
                    spec["reestimation"] = {"at_look": 1, "max_total": 6 * size}
                cells.append(f"{100 * simulate(under(spec, accuracy=acceptable)).rejection_rate:.1f}")
            yield [name, acceptable, limits, *cells]


REPLICATES = {
    comparison_level: 100_000,
    comparison_variants: 40_000,
    comparison_power: 10_000,
    comparison_futility: 10_000,
    single_level: 20_000,
}
STUDIES = {study.__name__: study for study in REPLICATES}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=", ".join(STUDIES))
    parser.add_argument("--replicates", type=int)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()

    def simulate(replicates: int, keys: Keys) -> Any:
        spec = dxtrial.load_spec(keys)
        seed = int(spec.sha256[:12], 16)  # independent cells, and no seed to choose
        return dxtrial.simulate(spec, replicates=replicates, seed=seed, workers=options.workers).scenarios[0]

    for name in options.studies or STUDIES:
        study = STUDIES[name]
        replicates = options.replicates or REPLICATES[study]
        print(f"\n{study.__doc__} Percentages, {replicates:,} replicates.\n")
        for number, row in enumerate(study(partial(simulate, replicates))):
            print(
                "|", " | ".join(map(str, row)), "|" + ("\n|" + "---|" * len(row)) * (number == 0), flush=True
            )


if __name__ == "__main__":
    main()
