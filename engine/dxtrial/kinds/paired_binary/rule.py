"""The trial's rule, on arrays. A real trial and a million simulated ones run this same code.

`cells` holds counts by group (cases, controls), then by a, b, c, d, then optionally by trial.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dxtrial.accuracy.paired_proportions import ratio_z
from dxtrial.core.arrays import Bools, Floats, Ints, round_up, round_up_each
from dxtrial.core.errors import SpecError
from dxtrial.core.normal import upper_quantile
from dxtrial.kinds.binary.spec import ENDPOINTS
from dxtrial.kinds.paired_binary.spec import PairedBinarySpec, both_right, stated
from dxtrial.models.paired_binary import Comparison

MAX_TOTAL = 10**9
FEWEST_AT_INTERIM = 10  # expected in some tested group, for the interim to have a default size


@dataclass(frozen=True)
class Aim:
    """One tested endpoint as planned."""

    group: int
    comparison: Comparison
    both: float  # the chance that both tests are right
    share: float  # of the cohort that is in the group
    power: float
    sides: int

    def total(self, both: ArrayLike, share: ArrayLike | None = None) -> Floats:
        """The unrounded size of the cohort."""
        shares: Floats = np.asarray(self.share if share is None else share, float)
        return self.comparison.size(both, power=self.power) / shares

    def z(self, cells: Ints, ratio: float | None = None) -> Floats:
        a, b, c, _ = cells[self.group]
        return ratio_z(a, b, c, self.comparison.null_ratio if ratio is None else ratio, self.comparison.test)

    def direction(self, z: Floats) -> Ints:
        """1 or -1 for a rejection, else 0. A statistic that does not exist rejects nothing."""
        critical = upper_quantile(self.comparison.tail)
        return (z >= critical).astype(np.int64) - ((z <= -critical) & (self.sides == 2))


def aims_of(spec: PairedBinarySpec) -> tuple[Aim, ...]:
    planning, tail = spec.planning, spec.alpha / spec.sides
    aims = []
    for group, rates in planning.rates().items():
        dependence = stated(planning.dependence, group)
        assert dependence is not None
        comparison = Comparison(rates, spec.null_ratio(group), tail, spec.analysis.method)
        share = 1 - planning.prevalence if group else planning.prevalence
        aims.append(Aim(group, comparison, both_right(rates, dependence), share, spec.power, spec.sides))
    return tuple(aims)


@dataclass(frozen=True)
class Revision:
    """A re-estimate. The first three fields have one entry per tested endpoint."""

    both: list[Floats]
    shares: list[Floats]
    totals: list[Floats]
    unrounded: Floats
    total: Ints
    capped: Bools
    empty: Bools  # a tested group had no subject


@dataclass(frozen=True)
class Rule:
    """The planned size and, with an `interim`, how it is revised."""

    aims: tuple[Aim, ...]
    total: int
    interim: int | None = None
    observed_prevalence: bool = True
    min_total: int = 1
    max_total: int = MAX_TOTAL

    def dependence(self, aim: Aim, cells: Ints) -> Floats:
        """The constrained maximum-likelihood estimate; the planned value for a group with no subject."""
        estimate = aim.comparison.rates.most_likely(cells[aim.group])
        return np.where(np.isnan(estimate), aim.both, estimate)

    def whole(self, size: Floats) -> Floats:
        """A method, so that the replay of a paper can round as the paper did."""
        return round_up_each(size)

    def revise(self, cells: Ints) -> Revision:
        """The size that the planned effect needs under the dependence, and perhaps the prevalence, seen."""
        groups = cells.sum(axis=1)
        seen = groups.sum(axis=0)
        both = [self.dependence(aim, cells) for aim in self.aims]
        # An empty group counts as half a subject, which keeps the size finite.
        shares = [
            np.maximum(groups[aim.group], 0.5) / seen if self.observed_prevalence else np.asarray(aim.share)
            for aim in self.aims
        ]
        totals = [aim.total(p, share) for aim, p, share in zip(self.aims, both, shares, strict=True)]
        unrounded = np.max(totals, axis=0)
        needed = self.whole(unrounded)
        total = np.maximum(np.clip(needed, self.min_total, self.max_total), seen).astype(np.int64)
        empty = np.min([groups[aim.group] for aim in self.aims], axis=0) == 0
        return Revision(both, shares, totals, unrounded, total, needed > total, empty)


def joint_power(powers: list[Floats]) -> Floats:
    """Cases and controls are different subjects, so at given sizes the endpoints are independent."""
    return np.asarray(math.prod(powers), float)


def rule_of(spec: PairedBinarySpec) -> Rule:
    """Raises `SpecError` where the sizes that the spec implies make no trial."""
    aims = aims_of(spec)
    for aim in aims:
        size, key = float(aim.total(aim.both)), f"planning.{ENDPOINTS[aim.group]}"
        if size > MAX_TOTAL:
            raise SpecError(f"{key} would need more than {MAX_TOTAL:,} subjects. Plan for a larger effect.")
        if size < 1e-6:
            raise SpecError(
                f"{key}: the Wald formula gives no size for tests that never disagree. "
                "Set `analysis.method: score`, or plan for a lower dependence."
            )
    total = max(round_up(float(aim.total(aim.both))) for aim in aims)
    if spec.sample_size is not None:
        total = spec.sample_size.total
    plan = spec.reestimation
    if plan is None:
        return Rule(aims, total)

    interim = plan.at_total or max(round_up(float(aim.total(aim.comparison.rates.highest))) for aim in aims)
    if plan.at_total is None and interim * max(aim.share for aim in aims) < FEWEST_AT_INTERIM:
        raise SpecError(
            "The smallest possible size is too small for an interim look that estimates the dependence. "
            "Give reestimation.at_total."
        )
    if interim > total:
        raise SpecError(
            f"The interim look, at {interim:,} subjects, is beyond the planned size of {total:,}. "
            "Give a lower reestimation.at_total, or plan a larger study."
        )
    if plan.max_total is not None and plan.max_total < total:
        raise SpecError(
            f"reestimation.max_total, {plan.max_total:,}, is below the planned size of {total:,}. "
            "Raise it, or plan a smaller study."
        )
    observed = plan.prevalence == "observed"
    return Rule(aims, total, interim, observed, plan.min_total or 1, plan.max_total or MAX_TOTAL)
