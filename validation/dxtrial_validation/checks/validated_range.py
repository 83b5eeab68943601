"""The ends of the validated range. The boundaries at its corners are among the recorded mpmath solutions."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

import dxtrial
from dxtrial.kinds.validated_range import ALPHA, POWER, STEP, TOTAL
from dxtrial_validation.checks.boundaries import TRIAL
from dxtrial_validation.frame import Check, Run, Source, Tolerance, compare
from dxtrial_validation.references.record_boundaries import POCOCK, spec_keys

source = Source("closed-form")


@source.group()
def range_warning(run: Run) -> Iterator[Check]:
    def sized(total: float) -> dict[str, Any]:
        return spec_keys(1, POCOCK) | {"sample_size": {"cases": int(total) // 2, "controls": int(total) // 2}}

    ends = {  # the keys at an end of the range, and just beyond it
        "least-alpha": [spec_keys(2, POCOCK, alpha=a) for a in (ALPHA.low, 0.9 * ALPHA.low)],
        "most-alpha": [spec_keys(2, POCOCK, alpha=a, sides=2) for a in (ALPHA.high, 1.1 * ALPHA.high)],
        "least-power": [spec_keys(2, POCOCK, power=p) for p in (POWER.low, POWER.low - 0.01)],
        "most-power": [spec_keys(2, POCOCK, power=p) for p in (POWER.high, POWER.high + 0.001)],
        "least-step": [spec_keys([0.5, 0.5 + step, 1], POCOCK) for step in (STEP.low, 0.9 * STEP.low)],
        "least-total": [sized(TOTAL.low), sized(TOTAL.low - 2)],
        "most-total": [sized(TOTAL.high), sized(TOTAL.high + 2)],
    }
    for name, pair in ends.items():
        for keys, where in zip(pair, ("at", "beyond"), strict=True):
            warned = any(
                text.startswith("outside_validated_range") for text in dxtrial.design(TRIAL | keys).warnings
            )
            yield compare(f"range-{where}-{name}", "is warned of", warned, where == "beyond")


@source.group(seconds=3)
def ends_of_the_size_range(run: Run) -> Iterator[Check]:
    """Marker a puts case i above min(s + i, m) of the m controls, and marker b above i of them."""
    import pandas as pd

    for total in (int(TOTAL.low), int(TOTAL.high)):
        m = total // 2
        s, i = m // 4, np.arange(m)
        data = pd.DataFrame(
            {"status": np.repeat([1, 0], m), "a": np.r_[s + i + 0.5, i + 1], "b": np.r_[i + 0.5, i + 1]}
        )
        result = dxtrial.analyze(TRIAL | spec_keys(1, POCOCK), data).to_dict()
        # In either group, m times the difference of the two placements is 1, 2, ..., s, and then s.
        first = s * (s + 1) // 2 + (m - s) * s
        second = s * (s + 1) * (2 * s + 1) // 6 + (m - s) * s * s
        variance = (m * second - first**2) / (m**3 * (m - 1))
        yield compare(
            f"size-{total}",
            "difference in AUC and its standard error",
            [result["estimate"], result["standard_error"]],
            [first / m**2, math.sqrt(2 * variance / m)],
            Tolerance.QUADRATURE,
            relative=True,
            inputs=f"cases={m};controls={m}",
        )
