"""The inputs that the validation suite covers, and the warning for a spec outside them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from dxtrial.core.results import warning
from dxtrial.kinds.results import Design
from dxtrial.spec.base import Spec


@dataclass(frozen=True)
class Range:
    quantity: str
    low: float
    high: float


ALPHA = Range("alpha per side", 1e-4, 0.1)
POWER = Range("power", 0.5, 0.99)
LOOKS = Range("number of looks", 1, 50)
STEP = Range("smallest step in the information fraction", 0.001, 1)
TOTAL = Range("total size", 40, 1_000_000)
VALIDATED_RANGE = (ALPHA, POWER, LOOKS, STEP, TOTAL)


def range_warnings(spec: Spec, design: Design) -> Iterator[str]:
    fractions = [0.0, *(look.fraction for look in design.looks)]
    values = {
        ALPHA: spec.alpha / spec.sides,
        POWER: spec.power,
        LOOKS: len(design.looks),
        STEP: min((round(b - a, 12) for a, b in pairwise(fractions) if b > a), default=1),
        TOTAL: design.sample_size.total,
    }
    for limit, value in values.items():
        if not limit.low <= value <= limit.high:
            yield warning(
                "outside_validated_range",
                f"The {limit.quantity} is {value:,.10g}; the validation suite covers {limit.low:,.10g} to "
                f"{limit.high:,.10g}. Check this design by simulation.",
            )
