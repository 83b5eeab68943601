import math

import pytest
from hypothesis import given
from scipy.special import ndtri

from dxtrial.core.errors import InfeasibleError
from dxtrial.sequential import Shape, exits, follow, observed_step, plan
from tests.sequential.rules import EVEN, LATE, courses, level, rule, rules, seeded, simpson_exits


@seeded(60)
@given(rules())
def test_a_trial_on_schedule_has_the_planned_boundaries(stated):
    sizes = tuple(1000 * t for t in stated.fractions)
    steps = follow(stated, sizes, (1000,) * len(sizes))
    for step, planned in zip(steps, plan(stated).gates, strict=True):
        assert step.gate[1:] == pytest.approx(planned[1:], abs=1e-7)


@seeded(200)
@given(rules(), courses())
def test_the_alpha_spent_sums_to_alpha_under_any_schedule_and_any_reestimate(stated, course):
    steps = follow(stated, *course)
    under_null = exits([step.gate if stated.binds else step.gate.without_futility() for step in steps], 0.0)
    spent = (under_null.upper + under_null.lower).cumsum()
    assert spent == pytest.approx([step.alpha_spent for step in steps], abs=1e-12)
    assert (steps[-1].alpha_spent, steps[-1].final) == (stated.alpha, True)
    assert level(stated, steps) == pytest.approx(stated.alpha, rel=1e-3)


@pytest.mark.parametrize("last", [70, 100, 180], ids=["under", "on time", "over"])
def test_the_final_look_spends_what_is_left_and_leaves_the_past_alone(last):
    stated = rule(3, EVEN, sides=2)
    steps = follow(stated, (30, 65, last), (100,) * 3)
    upper, lower, _ = simpson_exits([step.gate for step in steps], 0.0)
    assert upper + lower == pytest.approx([0.05 * 0.3, 0.05 * 0.35, 0.05 * 0.35], abs=1e-7)


def test_a_look_that_reaches_the_maximum_is_final():
    (step,) = follow(rule(3), (120, 150, 200), (100,) * 3)
    assert step.final
    assert step.gate.efficacy == pytest.approx(ndtri(0.975))


def test_a_raised_maximum_takes_no_alpha_back():
    first, second, third = follow(rule(3, EVEN), (50, 100, 400), (100, 400, 400))
    assert (second.gate.efficacy, second.alpha_spent) == (math.inf, first.alpha_spent)
    assert simpson_exits([first.gate, third.gate], 0.0)[0] == pytest.approx([0.0125, 0.0125], abs=1e-7)


def test_a_classical_boundary_off_schedule_spends_along_straight_lines():
    stated = rule(2, Shape("pocock"))
    half = plan(stated).steps[0].alpha_spent
    steps = follow(stated, (25, 75, 100), (100,) * 3)
    assert [step.alpha_spent for step in steps] == pytest.approx([half / 2, (half + 0.025) / 2, 0.025])


def test_beta_is_spent_under_the_planned_drift_at_the_maximum_in_force():
    stated = rule(3, LATE, EVEN)
    gates = [step.gate for step in follow(stated, (40, 130, 200), (200,) * 3)]
    assert simpson_exits(gates, plan(stated).drift)[2][:2] == pytest.approx([0.02, 0.045], abs=1e-7)


def test_ending_on_the_data_of_the_last_look_makes_that_look_final():
    stated = rule(4, EVEN)
    past = follow(stated, (25, 50, 100), (100,) * 3)[:2]
    assert observed_step(stated, past, 50, 100, final=True) == follow(stated, (25, 50), (100, 100))[-1]


def test_one_more_subject_in_a_hundred_thousand():
    steps = follow(rule(3, EVEN), (50_000, 99_999, 100_000), (100_000,) * 3)
    assert exits([step.gate for step in steps], 0.0).upper[-1] == pytest.approx(0.025e-5, rel=1e-8)


def test_a_look_needs_new_information():
    stated = rule(3)
    with pytest.raises(InfeasibleError, match="more information"):
        observed_step(stated, (observed_step(stated, (), 40, 100),), 40, 100)
