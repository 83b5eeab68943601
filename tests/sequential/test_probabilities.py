import math

import numpy as np
import pytest
from scipy.special import ndtr

from dxtrial.sequential import Gate, conditional_power, exits, plan
from tests.sequential.rules import EVEN, LATE, rule, simpson_exits

WEDGE = plan(rule(4, LATE, EVEN, sides=2))


@pytest.mark.parametrize(
    ("z", "verdict"),
    [
        (2.5, 1),
        (-2.5, -1),
        (0.5, 0),
        (-0.5, 0),
        (0.6, None),
        (-2.4, None),
        (math.nan, None),
        (math.inf, None),
    ],
)
def test_a_boundary_belongs_to_its_stopping_region(z, verdict):
    assert Gate.of(1, 2.5, 0.5, sides=2).decide(z) == verdict


def test_a_one_sided_gate_never_rejects_downwards():
    assert Gate.of(1, 2.5, -math.inf, sides=1).decide(-40) is None
    assert Gate.of(1, 2.5, 0.0, sides=1).decide(-40) == 0


def test_exits_for_many_means_at_once():
    means = [-9.0, -2.0, 0.0, 3.0, 7.99, 8.0, 30.0]
    found = exits(WEDGE.gates, means)
    for column, mean in enumerate(means):
        ours = np.array([found.upper, found.lower, found.futility])[..., column]
        assert ours == pytest.approx(simpson_exits(WEDGE.gates, mean), abs=1e-7)
    assert found.stopping == pytest.approx(found.upper + found.lower + found.futility, abs=1e-13)


def test_conditional_power_with_one_look_left():
    z, t, drift, bound = 1.2, 0.4, 3.0, 2.0
    expected = ndtr((z * math.sqrt(t) + drift * (1 - t) - bound) / math.sqrt(1 - t))
    assert conditional_power(40, z, [Gate(100, bound)], drift * math.sqrt(t)) == pytest.approx(
        expected, abs=1e-14
    )


def test_conditional_power_averages_to_the_power():
    found = plan(rule(3, LATE, EVEN))
    first, *later = found.gates
    mean = found.drift * math.sqrt(first.information)
    nodes, weights = np.polynomial.legendre.leggauss(30)
    half = (first.efficacy - first.futility) / 2
    z = first.futility + half * (nodes + 1)
    chances = [conditional_power(first.information, value, later, mean) for value in z]
    going_on = half * weights * np.exp(-0.5 * (z - mean) ** 2) / math.sqrt(2 * math.pi)
    assert ndtr(mean - first.efficacy) + going_on @ chances == pytest.approx(0.9, abs=1e-10)


def test_conditional_power_is_the_same_in_both_tails():
    up, down = (conditional_power(0.25, z, WEDGE.gates[1:], z) for z in (1.4, -1.4))
    assert up == pytest.approx(down, abs=1e-13)
    assert 0.5 < up < 1
