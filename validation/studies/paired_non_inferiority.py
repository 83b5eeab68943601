"""The type I error of the Wald and score tests of a ratio against a margin, at a one-sided 0.025.

Run it as `python validation/studies/paired_non_inferiority.py`. Its figures are in docs/methods/binary.md.
"""

import itertools

import numpy as np

import dxtrial
from dxtrial.accuracy.paired_proportions import RatioTest
from dxtrial.core.arrays import Floats
from dxtrial.models.paired_binary import Comparison, Rates
from dxtrial_validation.checks.binary_specs import paired_spec

ALPHA = 0.025
TESTS: tuple[RatioTest, ...] = ("wald", "score")
SIZES = np.arange(20, 301, 5)
# The comparator's rate, the margin, and the place of the dependence between its bounds.
GRID = list(itertools.product((0.7, 0.8, 0.9, 0.95), (0.85, 0.9, 0.95), (0, 0.5, 0.8, 1)))
# The two rates, the chance that both tests are right, and the margin.
DESIGNS = [(0.8, 0.8, 0.64, 0.9), (0.85, 0.85, 0.78, 0.9), (0.9, 0.88, 0.84, 0.95), (0.9, 0.9, 0.88, 0.9)]
REPLICATES = 400_000


def exact_errors(test: RatioTest) -> tuple[Floats, Floats]:
    """The expected discordant pairs and the exact error, for each setting and size of the group."""
    pairs, errors = [], []
    for second, margin, place in GRID:
        rates = Rates(margin * second, second)
        cells = rates.cells(rates.lowest + place * (rates.highest - rates.lowest))
        pairs.append(SIZES * (cells[1] + cells[2]))
        errors.append(Comparison(rates, margin, ALPHA, test).exact_rejection(cells, SIZES)[0])
    return np.concatenate(pairs), np.concatenate(errors)


def by_discordant_pairs() -> None:
    for test in TESTS:
        pairs, errors = exact_errors(test)
        for low, high in itertools.pairwise((0, 10, 50, np.inf)):
            band = errors[(pairs >= low) & (pairs < high)]
            print(
                f"{test}, {low} to {high} pairs, {len(band)} settings: median {np.median(band):.4f}, "
                f"largest {band.max():.4f}, above 0.03 in {np.mean(band > 0.03):.1%}"
            )


def with_reestimation() -> None:
    for (first, second, both, margin), test in itertools.product(DESIGNS, TESTS):
        spec = paired_spec(
            {"sensitivity": [first, second], "prevalence": 0.45, "dependence": {"both_positive": both}},
            sides=1,
            alpha=ALPHA,
            non_inferiority={"sensitivity": margin},
            reestimation={"at_total": 75},
            analysis={"method": test},
        )
        planned, null = dxtrial.simulate(spec, replicates=REPLICATES, workers=1).scenarios
        print(
            f"{test}, rates {first} and {second}, both {both}, margin {margin}: "
            f"error {null.rejection_rate:.4f} ({null.rejection_rate_se:.4f}), "
            f"power {planned.rejection_rate:.3f}, mean total {planned.expected_total:.0f}"
        )


if __name__ == "__main__":
    by_discordant_pairs()
    with_reestimation()
