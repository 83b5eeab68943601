"""The simulation runner, on a study whose operating characteristics are sums of binomial terms."""

import math
import tempfile
from collections.abc import Iterator
from typing import Any

import dxtrial
from dxtrial_validation.frame import Check, Rate, Run, Source, Tolerance, compare

source = Source("closed-form")

CASES, ALPHA, ACCEPTABLE, EXPECTED = 60, 0.05, 0.75, 0.88
SPEC: dict[str, Any] = {
    "spec_version": 1,
    "kind": "single_binary",
    "alpha": ALPHA,
    "sides": 1,
    "power": 0.8,
    "planning": {"acceptable": {"sensitivity": ACCEPTABLE}, "expected": {"sensitivity": EXPECTED}},
    "sample_size": {"cases": CASES},
    "data": {
        "status": {"column": "ill", "case": 1, "control": 0},
        "test": {"column": "test", "positive": 1, "negative": 0},
    },
}


def _at_least(positives: int, rate: float) -> float:
    return sum(math.comb(CASES, k) * rate**k * (1 - rate) ** (CASES - k) for k in range(positives, CASES + 1))


@source.group()
def simulated_rates(run: Run) -> Iterator[Check]:
    """Simulated power and level against the exact binomial test's, and their Monte Carlo errors."""
    critical = next(k for k in range(CASES + 1) if _at_least(k, ACCEPTABLE) <= ALPHA)
    scenarios = run.simulate(SPEC, quick=400_000, full=4_000_000).scenarios
    for scenario, rate in zip(scenarios, (EXPECTED, ACCEPTABLE), strict=True):
        found, n = scenario.rejection_rate, scenario.replicates
        yield compare(f"rate_{rate}", "rejection rate", Rate(found, n), _at_least(critical, rate))
        yield compare(
            f"rate_se_{rate}",
            "its Monte Carlo error",
            scenario.rejection_rate_se,
            math.sqrt(found * (1 - found) / n),
            Tolerance.ARITHMETIC,
        )


@source.group()
def simulated_streams(run: Run) -> Iterator[Check]:
    """The numbers depend on the seed and on nothing else."""
    options: dict[str, Any] = {"replicates": 300_001, "seed": 1}
    alone = dxtrial.simulate(SPEC, workers=1, **options)
    with tempfile.TemporaryDirectory() as folder:
        shared = dxtrial.simulate(SPEC, workers=2, checkpoint=folder, **options)
        resumed = dxtrial.simulate(SPEC, workers=1, checkpoint=folder, **options)
    other = dxtrial.simulate(SPEC, workers=1, replicates=alone.replicates, seed=2)
    yield compare("streams_workers", "two workers give the numbers of one", shared == alone, True)
    yield compare("streams_resumed", "a checkpoint gives them again", resumed == alone, True)
    yield compare("streams_seed", "another seed gives others", other.scenarios != alone.scenarios, True)
