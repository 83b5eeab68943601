"""In large samples each ROC estimator varies as its exact variance says, and its interval has its level."""

import math
from collections.abc import Iterator
from typing import Any

import dxtrial
from dxtrial_validation.checks.roc_specs import AUC, Keys, comparison, under
from dxtrial_validation.frame import Check, Mean, Rate, Run, Source, compare

source = Source("simulation")

SIZE = {"cases": 600, "controls": 1000}
PARTIAL: Keys = {"type": "partial_auc", "fpr": [0.05, 0.4]}
POINT: Keys = {"type": "sensitivity", "fpr": 0.2}
WEIGHTED: Keys = {
    "type": "weighted_auc",
    "ranges": [{"fpr": [0, 0.25], "weight": 2}],
    "points": [{"fpr": 0.4, "weight": 0.5}],
}
NORMAL: Keys = {"model": "binormal", "marker_correlation": [0.7, 0.3], "spread_ratio": [1.5, 0.8]}
GUMBEL: Keys = {"model": "biexponential", "marker_correlation": 0.25}
SETTINGS = [
    ("nonparametric", AUC, GUMBEL, (0.8, 0.7)),
    ("nonparametric", PARTIAL, NORMAL, (0.26, 0.2)),
    ("nonparametric", POINT, NORMAL, (0.7, 0.6)),
    ("nonparametric", WEIGHTED, GUMBEL, (0.7, 0.55)),
    ("binormal", WEIGHTED, NORMAL, (0.7, 0.55)),
    ("proportional_hazards", PARTIAL, GUMBEL, (0.26, 0.2)),
]


@source.group(seconds=3)
def roc_standard_errors(run: Run) -> Iterator[Check]:
    for estimator, measure, model, accuracy in SETTINGS:
        truth = model | {"accuracy": accuracy}
        spec = comparison(measure, accuracy, 0, estimator=estimator, planning=truth, sample_size=SIZE)
        design: Any = dxtrial.design(spec)
        found = run.simulate(under(spec, **truth), quick=1500, full=10_000).scenarios[0]
        name, count = f"{estimator}-{measure['type']}", found.replicates
        yield compare(
            f"roc-spread-{name}",
            "root mean squared error, against the exact standard error",
            Mean(found.rmse, found.rmse_se * math.sqrt(count), count),
            math.sqrt(design.variance_per_case / SIZE["cases"]),
        )
        yield compare(
            f"roc-coverage-{name}", "coverage of the 95% interval", Rate(found.coverage, count), 0.95
        )
