import math

import numpy as np
import pytest
from hypothesis import given
from scipy.special import ndtr, ndtri

from dxtrial.core.errors import InfeasibleError
from dxtrial.sequential import Rule, Shape, Spending, exits, plan, power
from tests.sequential.rules import (
    EVEN,
    LATE,
    SHAPES,
    SPENDING,
    TRIANGULAR,
    level,
    rule,
    rules,
    seeded,
    simpson_exits,
)

UNEQUAL = (0.2, 0.45, 0.8, 1.0)


def efficacy(of):
    return [gate.efficacy for gate in plan(of).gates]


def futility(of):
    return [gate.futility for gate in plan(of).gates]


def spent(spending, total, t):
    """The spending functions as their papers write them."""
    t, p = np.asarray(t), spending.parameter
    match spending.family:
        case "obrien_fleming":
            return 2 * ndtr(ndtri(total / 2) / np.sqrt(t))
        case "pocock":
            return total * np.log(1 + (math.e - 1) * t)
        case "power":
            return total * t**p
    return total * (1 - np.exp(-p * t)) / (1 - math.exp(-p)) if p else total * t


def test_even_spending_over_three_looks():
    assert efficacy(rule(3, EVEN, sides=2)) == pytest.approx([2.3939798, 2.2937683, 2.1999380], abs=5e-8)


def test_looks_that_almost_coincide():
    assert efficacy(rule((0.5, 0.999, 1)))[-1] == pytest.approx(2.0120793, abs=5e-8)


def test_looks_that_spend_almost_nothing():
    assert efficacy(rule((0.05, 0.1, 0.5, 1)))[:2] == pytest.approx([9.9551456, 6.9913517], abs=5e-8)


def test_a_look_that_spends_less_than_a_float_can_hold():
    # Q(b) = 2 Q(x) has the solution x - ln(2) / x, up to terms in 1 / x^3.
    x = -ndtri(0.0125) / math.sqrt(1e-4)
    assert efficacy(rule((1e-4, 1))) == pytest.approx([x - math.log(2) / x, -ndtri(0.025)], abs=1e-6)


@pytest.mark.parametrize(
    ("shape", "looks", "constant", "inflation"),
    [
        (Shape("pocock"), 2, 2.178, 1.100),
        (Shape("pocock"), 5, 2.413, 1.207),
        (Shape("pocock"), 20, 2.672, 1.327),
        (Shape("obrien_fleming"), 2, 1.977, 1.007),
        (Shape("obrien_fleming"), 5, 2.040, 1.026),
        (Shape("obrien_fleming"), 20, 2.126, 1.045),
        (Shape("wang_tsiatis", 0.25), 5, 2.136, 1.066),
    ],
)
def test_the_classical_constants_for_two_sided_5_percent_and_90_percent_power(
    shape, looks, constant, inflation
):
    found = plan(rule(looks, shape, sides=2))
    assert (found.gates[-1].efficacy, found.inflation_factor) == pytest.approx(
        (constant, inflation), abs=5e-4
    )


@pytest.mark.parametrize("family", [*SPENDING, *SHAPES, TRIANGULAR, Spending("at_end")], ids=str)
@pytest.mark.parametrize("sides", [1, 2])
def test_one_look_is_a_fixed_sample(family, sides):
    found = plan(rule(1, family, sides=sides))
    assert found.gates[0].efficacy == pytest.approx(ndtri(0.975), abs=1e-11)
    assert (found.drift, found.inflation_factor) == pytest.approx((ndtri(0.975) + ndtri(0.9), 1))


@pytest.mark.parametrize("spending", SPENDING, ids=str)
@pytest.mark.parametrize(("looks", "sides"), [(2, 1), (UNEQUAL, 2), (7, 2), (50, 1)])
def test_each_look_spends_what_its_function_says(spending, looks, sides):
    stated = rule(looks, spending, sides=sides)
    found, expected = plan(stated), spent(spending, 0.025, stated.fractions)
    upper, lower, _ = simpson_exits(found.gates, 0.0)
    assert upper.cumsum() == pytest.approx(expected, abs=1e-6)
    assert lower.cumsum() == pytest.approx(expected * (sides - 1), abs=1e-6)
    assert [step.alpha_spent for step in found.steps] == pytest.approx(sides * expected, rel=1e-12, abs=0)
    assert simpson_exits(found.gates, found.drift)[0].sum() == pytest.approx(0.9, abs=1e-5)


def test_every_number_of_looks_is_solved_and_more_looks_cost_more():
    plans = [plan(rule(looks, EVEN)) for looks in range(1, 51)]
    assert [exits(found.gates, 0.0).upper.sum() for found in plans] == pytest.approx([0.025] * 50, abs=1e-13)
    assert (np.diff([found.inflation_factor for found in plans]) > 0).all()


def test_custom_shares_are_spent_and_a_share_of_nothing_gives_no_bound():
    found = plan(rule(UNEQUAL, Spending("custom", cumulative=(0, 0.3, 0.3, 1))))
    assert [gate.efficacy == math.inf for gate in found.gates] == [True, False, True, False]
    assert simpson_exits(found.gates, 0.0)[0] == pytest.approx([0, 0.0075, 0, 0.0175], abs=1e-7)


@pytest.mark.parametrize("delta", [-0.5, 0, 0.25, 0.5, 1])
def test_a_classical_boundary_has_its_shape_and_the_level(delta):
    stated = rule(UNEQUAL, Shape("wang_tsiatis", delta), sides=2)
    bounds = np.array(efficacy(stated))
    assert bounds / bounds[-1] == pytest.approx(np.array(UNEQUAL) ** (delta - 0.5))
    assert level(stated, plan(stated).steps) == pytest.approx(0.05, abs=1e-7)


def test_the_triangular_test_has_straight_lines_that_meet():
    stated = rule(5, TRIANGULAR)
    t, c = np.array(stated.fractions), efficacy(stated)[-1] / 2
    assert efficacy(stated) * np.sqrt(t) == pytest.approx(c * (1 + t))
    assert futility(stated) * np.sqrt(t) == pytest.approx(c * (3 * t - 1))
    assert level(stated, plan(stated).steps) == pytest.approx(0.025, abs=1e-7)


def test_the_double_triangular_test_opens_its_wedge_after_a_third():
    stated = rule(4, TRIANGULAR, sides=2)
    assert [bound > 0 for bound in futility(stated)] == [False, True, True, True]
    assert level(stated, plan(stated).steps) == pytest.approx(0.05, abs=1e-7)


@pytest.mark.parametrize("beta", SPENDING[:5], ids=str)
@pytest.mark.parametrize("binding", [False, True])
@pytest.mark.parametrize("sides", [1, 2])
def test_futility_spends_beta_under_the_drift(beta, binding, sides):
    stated = rule(UNEQUAL, LATE, beta, binding=binding, sides=sides)
    found = plan(stated)
    upper, _, futile = simpson_exits(found.gates, found.drift)
    assert futile.cumsum()[:-1] == pytest.approx(spent(beta, 0.1, UNEQUAL)[:-1], abs=1e-7)
    assert upper.sum() == pytest.approx(0.9, abs=1e-7)
    assert level(stated, found.steps) == pytest.approx(stated.alpha, abs=1e-7)
    assert found.gates[-1].futility == found.gates[-1].efficacy
    if sides == 2:
        assert all(g.futility_lower == -g.futility and g.efficacy_lower == -g.efficacy for g in found.gates)


@pytest.mark.parametrize("family", [LATE, Shape("pocock")], ids=str)
@pytest.mark.parametrize("bounds", [EVEN, (0.0, 0.5)], ids=str)
def test_only_binding_futility_lowers_the_efficacy_bounds(family, bounds):
    plain = efficacy(rule(3, family))
    assert efficacy(rule(3, family, bounds)) == pytest.approx(plain, abs=1e-11)
    assert efficacy(rule(3, family, bounds, binding=True))[-1] < plain[-1] - 1e-3


def test_a_skipped_look_has_no_bound_and_the_next_catches_up():
    stated = rule(4, EVEN, EVEN, skip_efficacy=frozenset({1}), skip_futility=frozenset({2, 3}))
    found = plan(stated)
    assert efficacy(stated) == pytest.approx([math.inf, *efficacy(rule((0.5, 0.75, 1), EVEN))], abs=1e-11)
    assert simpson_exits(found.gates, found.drift)[2] == pytest.approx([0.025, 0, 0, 0.075], abs=1e-7)


def test_given_futility_bounds_go_to_the_looks_that_are_not_skipped():
    assert futility(rule(4, LATE, (0.0, 0.7), skip_futility=frozenset({2})))[:3] == [0.0, -math.inf, 0.7]


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        (rule(3, power=0.02), "power must be above alpha"),
        (rule(3, LATE, (0.0, 0.5), sides=2), "0 at look 1 would never stop"),
        (rule(3, LATE, (0.0, 2.4)), "2.4 at look 2 would give up on results that are significant"),
    ],
)
def test_an_impossible_rule_is_refused(stated, message):
    with pytest.raises(InfeasibleError, match=message):
        plan(stated)


@pytest.mark.parametrize(("alpha", "target"), [(1e-12, 0.9), (0.49, 0.5), (0.025, 0.999999), (0.025, 0.03)])
@pytest.mark.parametrize("beta", [None, LATE], ids=str)
def test_extreme_error_rates(alpha, target, beta):
    found = plan(Rule((0.3, 0.6, 1.0), alpha, 1, target, LATE, beta, binding=True))
    assert exits(found.gates, 0.0).upper.sum() == pytest.approx(alpha, rel=1e-9, abs=0)
    assert simpson_exits(found.gates, found.drift)[0].sum() == pytest.approx(target, abs=1e-7)


@seeded(80)
@given(rules())
def test_any_rule_has_its_level_and_its_power(stated):
    found = plan(stated)
    assert level(stated, found.steps) == pytest.approx(stated.alpha, rel=1e-4)
    assert simpson_exits(found.gates, found.drift)[0].sum() == pytest.approx(stated.power, abs=1e-5)
    assert power(found.gates, found.drift_for(0.7)) == pytest.approx(0.7, abs=1e-10)
