"""Designs as gsDesign prints them in its own test snapshots: one-sided 0.025 and 90% power."""

import pytest

from dxtrial.kinds.monitoring import Monitor
from dxtrial.sequential import plan
from dxtrial.spec.monitoring import Monitoring

UPPER = {"spending": "hwang_shih_decani", "parameter": -4}
LOWER = {"spending": "hwang_shih_decani", "parameter": -2}
FIVE = [3.25, 2.99, 2.69, 2.37, 2.03]


def solved(looks, efficacy, futility=None, sides=1):
    block = Monitoring.model_validate({"looks": looks, "efficacy": efficacy, "futility": futility})
    return plan(Monitor.of(block, alpha=0.025 * sides, sides=sides, power=0.9).rule)


@pytest.mark.parametrize(
    ("sides", "block", "efficacy", "futility", "size", "fixed"),
    [
        (1, None, FIVE, None, 1.023, 1),
        (2, None, FIVE, None, 1.023, 1),
        (1, {**LOWER, "binding": True}, [*FIVE[:4], 1.97], [-0.92, -0.07, 0.66, 1.32, 1.97], 1.069, 1),
        (1, LOWER, FIVE, [-0.90, -0.04, 0.69, 1.36, 2.03], 881.5, 800),  # printed rounded up, as 882
    ],
    ids=[f"test.type={number}" for number in (1, 2, 3, 4)],
)
def test_five_looks(sides, block, efficacy, futility, size, fixed):
    found = solved(5, UPPER, block, sides)
    assert [round(gate.efficacy, 2) for gate in found.gates] == efficacy
    assert futility is None or [round(gate.futility, 2) for gate in found.gates] == futility
    assert fixed * found.inflation_factor == pytest.approx(size, abs=0.0005 if fixed == 1 else 0.5)


def test_bounds_that_are_switched_off():
    first, second, last = solved(3, {**UPPER, "skip": [1]}, {**LOWER, "skip": [2]}).gates
    bounds = [first.futility, second.efficacy, last.efficacy]
    assert bounds == pytest.approx([-0.2700, 2.4979, 1.9947], abs=5e-5)
