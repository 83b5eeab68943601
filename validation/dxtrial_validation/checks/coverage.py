"""The coverage of inference after stopping, in simulated trials of a normal mean."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dxtrial import sequential
from dxtrial.core.arrays import Floats
from dxtrial.kinds.monitoring import Stops
from dxtrial_validation.checks.normal_trials import DESIGNS, monitor_for
from dxtrial_validation.frame import Check, Rate, Run, Source, compare

simulation = Source("simulation")

MAXIMUM = 120
LEVEL = 0.95
# The designs whose outcomes are fully ordered and whose every stop is certain. The others may cover more.
EXACT = ("obf", "two-sided", "binding")


@dataclass(frozen=True)
class Trials:
    """z, and its true mean, by trial and look."""

    z: Floats
    means: Floats
    stops: Stops


def simulate(run: Run, design: str, share: float, replicates: int, *, reestimated: bool) -> Trials:
    """Trials under this share of the planned effect, with futility obeyed.

    A re-estimate is 1.5 times the plan times the sample variance at look 1, in tens of subjects. That
    variance is independent of every z, as a nuisance parameter should be.
    """
    monitor, rng = monitor_for(DESIGNS[design]), run.rng(f"coverage {design} {share} {reestimated}")
    maximum = np.full(replicates, MAXIMUM)
    if reestimated:
        freedom = monitor.schedule(MAXIMUM)[0][0] - 1
        wanted = 1.5 * MAXIMUM * rng.chisquare(freedom, replicates) / freedom
        maximum = np.maximum(10 * np.ceil(wanted / 10).astype(int), MAXIMUM)
    (sizes,) = monitor.reschedule(planned=[MAXIMUM], maximum=[maximum], look=1)
    means = share * monitor.drift * np.sqrt(sizes / MAXIMUM)
    errors = rng.standard_normal(sizes.shape) * np.sqrt(np.diff(sizes, prepend=0))
    z = means + errors.cumsum(axis=1) / np.sqrt(sizes)
    return Trials(z, means, monitor.stops(z, sizes, maximum[:, None]))


@simulation.group(seconds=1)
def adjusted_coverage(run: Run) -> Iterator[Check]:
    replicates = run.replicates(quick=5000, full=100_000)
    for design in DESIGNS:
        for size, reestimated in (("fixed", False), ("reestimated", True)):
            for share in (0, 0.5, 1):
                trials = simulate(run, design, share, replicates, reestimated=reestimated)
                covered = trials.stops.covered(trials.stops.at(trials.means))
                yield compare(
                    f"coverage-{design}-{size}-{share}",
                    "coverage of the adjusted interval",
                    Rate(float(covered.mean()), replicates),
                    LEVEL if design in EXACT else (LEVEL, 1.0),
                    inputs=f"design={design};maximum={size};share of the planned effect={share}",
                )


@simulation.group(seconds=2)
def median_unbiasedness(run: Run) -> Iterator[Check]:
    """At half the planned effect, where trials end at every look."""
    replicates = run.replicates(quick=1000, full=10_000)
    for design in ("obf", "binding"):
        trials = simulate(run, design, 0.5, replicates, reestimated=True)
        stops = trials.stops
        estimates = [
            sequential.stagewise(stops.rule, stops.paths[path][:look], z).estimate
            for path, look, z in zip(stops.path, stops.look, stops.z.tolist(), strict=True)
        ]
        above = Rate(float(np.mean(estimates > stops.at(trials.means))), replicates)
        yield compare(f"median-{design}", "share of adjusted estimates above the truth", above, 0.5)


@simulation.group(seconds=1)
def repeated_coverage(run: Run) -> Iterator[Check]:
    """The trials go on to the last look whatever they see, which is the hardest case."""
    replicates = run.replicates(quick=4000, full=50_000)
    for design in DESIGNS:
        trials = simulate(run, design, 0.5, replicates, reestimated=True)
        stops, held = trials.stops, 0
        for path, z, means in zip(stops.path, trials.z.tolist(), trials.means.tolist(), strict=True):
            gates = stops.paths[path]
            limits = (
                sequential.repeated_limits(stops.rule, gates[:k], z[:k]) for k in range(1, len(gates) + 1)
            )
            held += all(lower < mean < upper for (lower, upper), mean in zip(limits, means, strict=False))
        yield compare(
            f"repeated-coverage-{design}",
            "joint coverage of the repeated intervals",
            Rate(held / replicates, replicates),
            (LEVEL, 1.0) if stops.rule.binds else LEVEL,
        )
