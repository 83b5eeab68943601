import numpy as np
import pytest
from scipy import stats

from dxtrial.models.single_binary import Criterion, exact_sizes, joint_error, split_error


def pepes(alpha):
    level = split_error(alpha, 2)
    return [Criterion(0.75, 0.9, level), Criterion(0.8, 0.95, level)]


def power_by_scipy(criterion, sizes):
    most_not_rejected = stats.binom.isf(criterion.level, sizes, criterion.acceptable)
    return stats.binom.sf(most_not_rejected, sizes, criterion.expected)


def test_an_error_is_split_so_that_the_confidences_multiply():
    assert split_error(0.05, 2) == pytest.approx(1 - 0.95**0.5)
    assert split_error(0.05, 1) == 0.05
    for error in (1e-30, 0.05):
        assert joint_error(split_error(error, 2), 2) == pytest.approx(error, rel=1e-12, abs=0)
    assert joint_error(1, 2) == 1


@pytest.mark.parametrize(("alpha", "sizes"), [(0.05, [79.33, 57.51]), (0.1, [63.62, 45.21])])
def test_pepes_formula(alpha, sizes):
    assert [c.asymptotic_size(power=0.9**0.5) for c in pepes(alpha)] == pytest.approx(sizes, abs=0.005)


@pytest.mark.parametrize(
    ("alpha", "expected"),
    [
        (0.05, {"first": (84, 62), "stable": (89, 69), "least_total": (84, 55)}),
        (0.1, {"first": (69, 50), "stable": (74, 56), "least_total": (69, 43)}),
    ],
)
def test_the_three_rules_for_pepes_examples(alpha, expected):
    assert exact_sizes(pepes(alpha), power=0.9) == expected


@pytest.mark.parametrize("seed", range(8))
def test_the_rules_against_a_plain_search(seed):
    rng = np.random.default_rng(seed)
    acceptable, power = rng.uniform(0.1, 0.8, 2), rng.uniform(0.6, 0.95)
    criteria = [Criterion(p, min(p + rng.uniform(0.18, 0.3), 1), 0.03) for p in acceptable]
    sizes = np.arange(1, 600)
    curves = [power_by_scipy(criterion, sizes) for criterion in criteria]
    found = exact_sizes(criteria, power=power)

    assert found["first"] == tuple(sizes[curve >= power**0.5][0] for curve in curves)
    assert found["stable"] == tuple(sizes[curve < power**0.5][-1] + 1 for curve in curves)
    joint, totals = np.outer(*curves), np.add.outer(sizes, sizes)
    cases, controls = found["least_total"]
    assert cases + controls == totals[joint >= power].min()
    assert joint[cases - 1, controls - 1] == joint[totals == cases + controls].max()
