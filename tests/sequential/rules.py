"""Stopping rules for the tests, and a plain integration to hold the engine to."""

import math
from itertools import accumulate

import numpy as np
from hypothesis import HealthCheck, Phase, assume, settings
from hypothesis import strategies as st
from scipy.special import ndtr

from dxtrial.core.errors import InfeasibleError
from dxtrial.sequential import Rule, Shape, Spending, plan

LATE = Spending("obrien_fleming")
EVEN = Spending("power", 1)
SPENDING = [
    LATE,
    EVEN,
    Spending("pocock"),
    Spending("power", 3),
    Spending("hwang_shih_decani", -4),
    Spending("hwang_shih_decani", 0),
    Spending("hwang_shih_decani", 1),
]
SHAPES = [Shape("pocock"), Shape("obrien_fleming"), Shape("wang_tsiatis", 0.25)]
TRIANGULAR = Shape("triangular")


def seeded(examples):
    """Without shrinking, which takes minutes here."""
    return settings(
        derandomize=True,
        max_examples=examples,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )


def rule(looks, efficacy=LATE, futility=None, *, sides=1, power=0.9, **more):
    """A rule with 0.025 on each side."""
    fractions = tuple(k / looks for k in range(1, looks + 1)) if isinstance(looks, int) else tuple(looks)
    return Rule(fractions, 0.025 * sides, sides, power, efficacy, futility, **more)


@st.composite
def rules(draw):
    sizes = list(accumulate(draw(st.lists(st.integers(1, 12), min_size=2, max_size=5))))
    efficacy = draw(st.sampled_from([*SPENDING, *SHAPES, TRIANGULAR, Spending("at_end")]))
    futility = None if efficacy == TRIANGULAR else draw(st.none() | st.sampled_from(SPENDING))
    skips = st.frozensets(st.integers(1, len(sizes) - 1), max_size=1)
    drawn = Rule(
        tuple(size / sizes[-1] for size in sizes),
        alpha=draw(st.sampled_from([0.05, 0.001, 0.2])),
        sides=draw(st.sampled_from([1, 2])),
        power=draw(st.sampled_from([0.8, 0.6, 0.99])),
        efficacy=efficacy,
        futility=futility,
        binding=draw(st.booleans()),
        skip_efficacy=draw(skips),
        skip_futility=draw(skips) if futility else frozenset(),
    )
    try:
        plan(drawn)
    except InfeasibleError:
        assume(False)
    return drawn


@st.composite
def courses(draw):
    """The sizes of some looks and the maximum in force at each. The maximum may change at every look."""
    sizes = tuple(accumulate(draw(st.lists(st.integers(1, 120), min_size=1, max_size=6))))
    maxima, maximum = [], 300
    for _ in sizes:
        maximum = draw(st.just(maximum) | st.integers(100, 1500))
        maxima.append(maximum)
    return sizes, tuple(maxima)


def simpson_exits(gates, mean, *, points=301):
    """Upper, lower and futility exits by look, from the density of the score by Simpson's rule."""
    pattern = np.array([1, *[4, 2] * (points // 2 - 1), 4, 1]) / 3
    score, mass, before, rows = np.zeros(1), np.ones(1), 0.0, []
    for information, efficacy, futility, efficacy_lower, futility_lower in gates:
        t = information / gates[-1].information
        centre, spread, root = score + mean * (t - before), math.sqrt(t - before), math.sqrt(t)
        below = [
            mass @ ndtr((bound * root - centre) / spread)
            for bound in (math.inf, efficacy, efficacy_lower, futility, futility_lower)
        ]
        rows.append([below[0] - below[1], below[2], below[3] - below[4]])
        low, high = max(efficacy_lower, mean * root - 7), min(efficacy, mean * root + 7)
        pieces = [(a, b) for a, b in ((low, min(futility_lower, high)), (max(futility, low), high)) if a < b]
        score = np.ravel([np.linspace(a, b, points) for a, b in pieces]) * root
        weights = np.ravel([pattern * (b - a) / (points - 1) for a, b in pieces]) * root
        density = np.exp(-0.5 * ((score[:, None] - centre) / spread) ** 2) @ mass
        mass, before = weights * density / (spread * math.sqrt(2 * math.pi)), t
    return np.transpose(rows)


def level(rule, steps):
    """The type I error of these steps, by Simpson's rule. Futility counts only if it binds."""
    gates = [step.gate if rule.binds else step.gate.without_futility() for step in steps]
    return simpson_exits(gates, 0.0)[:2].sum()
