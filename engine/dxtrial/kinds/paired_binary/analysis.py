"""Comparing two binary tests within each group. `cells` holds counts by group, then by a, b, c, d."""

from collections.abc import Iterator

import numpy as np

from dxtrial.accuracy.paired_proportions import (
    RatioTest,
    difference_interval,
    exact_mcnemar,
    log_ratio,
    ratio_interval,
    ratio_z,
)
from dxtrial.core.arrays import Ints, round_up
from dxtrial.core.display import count
from dxtrial.core.normal import normal_p_value
from dxtrial.core.results import finite, warning
from dxtrial.kinds.binary.measures import TAIL, Estimate
from dxtrial.kinds.binary.terms import GROUPS, LABELS, endpoint_names, joined
from dxtrial.kinds.paired_binary.results import PairedEndpoint, RatioResult, Reestimate, RevisedEndpoint
from dxtrial.kinds.paired_binary.rule import Rule, aims_of
from dxtrial.kinds.paired_binary.sizing import FEW_DISCORDANT_WITH_MARGIN
from dxtrial.kinds.paired_binary.spec import PairedBinarySpec
from dxtrial.kinds.results import SampleSize

FEW_DISCORDANT = 10


def _groups(spec: PairedBinarySpec, cells: Ints) -> Iterator[tuple[int, str, list[int]]]:
    """The groups that have subjects."""
    for group, name in enumerate(endpoint_names(spec.data.reference_standard)):
        if cells[group].any():
            yield group, name, cells[group].tolist()


def _ratio(a: int, b: int, c: int, test: RatioTest, tail: float) -> Estimate:
    lower, upper = ratio_interval(a, b, c, test, tail=tail)
    return Estimate(estimate=(a + b) / (a + c) if a + c else None, lower=lower, upper=finite(upper))


def ratios(spec: PairedBinarySpec, cells: Ints) -> dict[str, Estimate]:
    """With score intervals, since a subgroup has few discordant pairs."""
    return {name: _ratio(a, b, c, "score", TAIL) for _, name, (a, b, c, _) in _groups(spec, cells)}


def endpoints(spec: PairedBinarySpec, cells: Ints) -> dict[str, PairedEndpoint]:
    tail, aims = spec.alpha / spec.sides, {aim.group: aim for aim in aims_of(spec)}

    def tested(a: int, b: int, c: int, null: float, test: RatioTest) -> RatioResult:
        z = finite(float(ratio_z(a, b, c, null, test)))
        p_value = normal_p_value(z, sides=spec.sides)
        return RatioResult(**_ratio(a, b, c, test, tail).to_dict(), z=z, p_value=p_value)

    found = {}
    for group, name, (a, b, c, d) in _groups(spec, cells):
        null, size, aim = spec.null_ratio(group), a + b + c + d, aims.get(group)
        wald, score = tested(a, b, c, null, "wald"), tested(a, b, c, null, "score")
        lower, upper = difference_interval(b, c, size, tail=tail)
        found[name] = PairedEndpoint(
            **(wald if spec.analysis.method == "wald" else score).to_dict(),
            standard_error=finite(float(log_ratio(a, b, c)[1])),
            null_value=null,
            rejected=None if aim is None else bool(aim.direction(aim.z(cells))),
            discordant_pairs=b + c,
            wald=wald,
            score=score,
            difference=Estimate(estimate=(b - c) / size, lower=lower, upper=upper),
            mcnemar_p_value=exact_mcnemar(b, c, sides=spec.sides),
        )
    return found


def cautions(spec: PairedBinarySpec, cells: Ints) -> Iterator[str]:
    aims, names = aims_of(spec), endpoint_names(spec.data.reference_standard)
    for aim in aims:
        a, b, c, _ = cells[aim.group].tolist()
        label, group, margin = LABELS[names[aim.group]], GROUPS[aim.group], aim.comparison.null_ratio < 1
        rule = (
            f"The {label} has no test statistic, which counts as no rejection."
            if np.isnan(aim.z(cells))
            else f"The score test of the {label} is still valid."
        )
        if not (a + b and a + c):
            yield warning("zero_rate", f"One of the tests is right for no {group}. {rule}")
        elif not b + c:
            yield warning("no_discordant_pairs", f"The two tests agree on every {group}. {rule}")
        elif spec.analysis.method == "wald" and b + c < (
            FEW_DISCORDANT_WITH_MARGIN if margin else FEW_DISCORDANT
        ):
            yield warning(
                "few_discordant_pairs",
                f"The tests disagree on only {count(b + c, group)}, so the Wald test of the {label} "
                "may miss its level. See the supporting analyses.",
            )
    if sorted(int(aim.direction(aim.z(cells))) for aim in aims) == [-1, 1]:
        yield warning(
            "opposite_directions",
            "The endpoints differ in opposite directions: a trade-off, not superiority.",
        )


def reestimate(spec: PairedBinarySpec, rule: Rule, cells: Ints) -> tuple[Reestimate, tuple[str, ...]]:
    """The new size, and the warnings that go with it."""
    revision, names = rule.revise(cells), endpoint_names(spec.data.reference_standard)
    total, revised, warnings = int(revision.total), {}, []
    for aim, both, share, needed in zip(
        rule.aims, revision.both, revision.shares, revision.totals, strict=True
    ):
        size = int(cells[aim.group].sum())
        naive = (
            aim.comparison.plug_in_size(cells[aim.group, 0] / size, power=aim.power) / share if size else 0
        )
        revised[names[aim.group]] = RevisedEndpoint(
            both_right=float(both),
            planned_both_right=aim.both,
            unrounded_total=float(needed),
            naive_total=float(naive) if naive > 0 else None,
            power=float(aim.comparison.power(both, share * total)),
        )
        if not size:
            half = ", and the observed prevalence counts half of one" if rule.observed_prevalence else ""
            text = f"No {GROUPS[aim.group]} has been seen, so the planned dependence is kept{half}."
            warnings.append(warning("empty_group", f"{text} Check the status column and the recruitment."))
    if revision.capped:
        powers = joined(f"{end.power:.3f} for {LABELS[name]}" for name, end in revised.items())
        text = f"The estimate calls for {round_up(float(revision.unrounded)):,} subjects, beyond the cap."
        warnings.append(
            warning("size_capped", f"{text} With {total:,} the power is {powers}, not {spec.power:g}.")
        )
    observed = float(cells[0].sum() / cells.sum())
    result = Reestimate(
        previous=SampleSize(total=rule.total),
        unrounded_total=float(revision.unrounded),
        total=total,
        capped=bool(revision.capped),
        prevalence=observed if rule.observed_prevalence else spec.planning.prevalence,
        endpoints=revised,
    )
    return result, tuple(warnings)
