import math
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.special import ndtr, ndtri

from dxtrial.sequential import Gate, Spending, covers, follow, plan, repeated_limits, stagewise
from tests.sequential.rules import EVEN, LATE, courses, rule, rules, seeded, simpson_exits


@st.composite
def endings(draw):
    """A rule, the gates of a trial, and a z that ends it at the last of them, often next to a boundary."""
    stated = draw(rules())
    steps = follow(stated, *draw(courses()))
    steps = steps[: len(steps) - draw(st.integers(0, len(steps) - 1))]
    last = steps[-1].gate
    anchor = draw(st.sampled_from([*(bound for bound in last[1:] if abs(bound) < 12), 0.0]))
    z = anchor + draw(st.sampled_from([1e-6, -1e-6, 0.3, -0.3, 2, -2]))
    assume(steps[-1].final or last.decide(z) is not None)
    return stated, [step.gate for step in steps], z


@pytest.mark.parametrize(("sides", "z"), [(1, 4.0), (1, -1.0), (2, 4.0), (2, -4.0), (2, 30.0)])
def test_a_stop_at_the_first_look_is_a_fixed_sample(sides, z):
    stated = rule(3, LATE, EVEN, sides=sides)
    found = stagewise(stated, plan(stated).gates[:1], z)
    p_value = ndtr(-z) if sides == 1 else 2 * ndtr(-abs(z))
    assert astuple(found) == pytest.approx((z, z - ndtri(0.975), z + ndtri(0.975), p_value), rel=1e-12, abs=0)


def test_looks_that_could_stop_nobody_change_nothing():
    stated = rule(3, Spending("at_end"))
    gates = plan(stated).gates
    assert stagewise(stated, gates, 1.7) == stagewise(stated, gates[-1:], 1.7)


@pytest.mark.parametrize(("look", "z"), [(2, 2.9), (2, -0.2), (3, 2.3), (3, 0.4)])
def test_the_limits_and_the_estimate_solve_their_equations(look, z):
    stated = rule(3, LATE, EVEN, binding=True)
    gates = plan(stated).gates[:look]
    found = stagewise(stated, gates, z)
    path = [*gates[:-1], Gate(gates[-1].information, z)]
    chances = [simpson_exits(path, mean)[0].sum() for mean in (found.lower, found.estimate, found.upper, 0)]
    assert chances == pytest.approx([0.025, 0.5, 0.975, found.p_value], abs=1e-7)


def test_on_the_boundary_the_p_value_is_the_alpha_spent():
    stated = rule((0.05, 0.1, 0.5, 1), sides=2)
    found = plan(stated)
    for look, step in enumerate(found.steps, 1):
        p_value = stagewise(stated, found.gates[:look], -step.gate.efficacy).p_value
        assert p_value == pytest.approx(step.alpha_spent, rel=1e-9, abs=0)


def test_a_huge_z_at_a_later_look_ranks_below_every_earlier_rejection():
    stated = rule(3, EVEN)
    gates = plan(stated).gates[:2]
    found = stagewise(stated, gates, 60.0)
    assert (found.p_value, found.estimate) == pytest.approx((0.025 / 3, gates[0].efficacy * math.sqrt(2)))


def test_non_binding_futility_gets_the_more_cautious_reading():
    stated, binding = rule(3, LATE, EVEN), rule(3, LATE, EVEN, binding=True)
    gates = plan(stated).gates
    found, obeyed = stagewise(stated, gates, 1.5), stagewise(binding, gates, 1.5)
    ignored = stagewise(binding, [gate.without_futility() for gate in gates], 1.5)
    assert (found.p_value, found.lower) == (ignored.p_value, ignored.lower)
    assert (found.estimate, found.upper) == (obeyed.estimate, obeyed.upper)
    assert ignored.p_value > obeyed.p_value


@seeded(200)
@given(endings())
def test_decision_p_value_and_interval_agree(ending):
    stated, gates, z = ending
    found, verdict = stagewise(stated, gates, z), gates[-1].decide(z)
    assert found.lower < found.estimate < found.upper
    assert (found.p_value <= stated.alpha) == bool(verdict)
    assert found.lower >= 0 if verdict == 1 else found.lower <= 0
    if stated.sides == 2:
        assert found.upper <= 0 if verdict == -1 else found.upper >= 0
        mirror = stagewise(stated, gates, -z)
        assert astuple(mirror) == pytest.approx(
            (-found.estimate, -found.upper, -found.lower, found.p_value), abs=1e-7
        )


@pytest.mark.parametrize("z", [1.9, 0.1, -0.1])
@pytest.mark.parametrize("final", [1000, 5000])
def test_they_agree_when_binding_futility_lets_through_just_the_alpha_that_is_left(z, final):
    stated = rule(2, EVEN, EVEN, binding=True, power=0.6)
    gates = [step.gate for step in follow(stated, (990, final), (1000, final))]
    found = stagewise(stated, gates, z)
    assert gates[-1].efficacy < 1.9
    assert (found.p_value <= 0.025) == (z >= gates[-1].efficacy)
    assert found.lower >= 0 if z >= gates[-1].efficacy else found.lower <= 0


@seeded(40)
@given(endings())
def test_the_batched_coverage_is_that_of_the_interval(ending):
    stated, gates, z = ending
    found = stagewise(stated, gates, z)
    means = np.add.outer([found.lower, found.upper], [-3, -1e-5, 1e-5, 3]).ravel()
    inside = (found.lower <= means) & (means <= found.upper)
    assert covers(stated, gates, np.full(means.size, z), means).tolist() == inside.tolist()


def test_a_repeated_interval_is_z_and_its_efficacy_bound():
    stated = rule(3, LATE, EVEN)
    gates = plan(stated).gates[:2]
    assert repeated_limits(stated, gates, [0.4, 2.0]) == (2 - gates[1].efficacy, 2 + gates[1].efficacy)
    assert repeated_limits(stated, gates, [0.4, None]) == (-math.inf, math.inf)


def test_a_repeated_interval_keeps_the_effects_that_binding_futility_would_have_stopped():
    gates = [Gate(1, 3.0, 0.3), Gate(4, 2.0, 2.0)]
    assert repeated_limits(rule(2, LATE, (0.3,), binding=True), gates, [0.5, 3.0]) == pytest.approx(
        (0.4, 5.0)
    )
