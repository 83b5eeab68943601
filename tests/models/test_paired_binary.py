import itertools
import math

import numpy as np
import pytest
from scipy import stats

from dxtrial.accuracy.paired_proportions import ratio_z
from dxtrial.core.errors import InfeasibleError
from dxtrial.models.paired_binary import Comparison, Rates
from dxtrial_validation.references import binary as reference

RATES = [Rates(0.9, 0.81), Rates(0.66, 0.8), Rates(0.4, 0.3), Rates(0.6, 0.4), Rates(0.85, 0.85)]


@pytest.mark.parametrize(
    ("rates", "bounds"),
    [(Rates(0.9, 0.81), (0.71, 0.81)), (Rates(0.4, 0.3), (0, 0.3)), (Rates(0.66, 0.8), (0.46, 0.66))],
)
def test_the_bounds_are_frechets(rates, bounds):
    assert (rates.lowest, rates.highest) == pytest.approx(bounds)
    for both in bounds:
        a, b, c, d = rates.cells(rates.feasible(both))
        assert (a + b, a + c, a + b + c + d) == pytest.approx((rates.first, rates.second, 1))
        assert min(a, b, c, d) == pytest.approx(0, abs=1e-15)
    for beyond in (bounds[0] - 1e-6, bounds[1] + 1e-6):
        with pytest.raises(InfeasibleError, match="must lie between"):
            rates.feasible(beyond)


def test_the_correlation_is_that_of_the_two_results():
    results = np.repeat([[1, 1], [1, 0], [0, 1], [0, 0]], [78, 12, 3, 7], axis=0)
    assert Rates(0.9, 0.81).correlation(0.78) == pytest.approx(np.corrcoef(results.T)[0, 1])


@pytest.mark.parametrize("rates", RATES)
def test_the_estimate_maximises_the_likelihood(rates):
    tables = np.random.default_rng(1).poisson([30, 1, 1, 1], (20, 4)).tolist()
    tables += [table for table in itertools.product((0, 3), repeat=4) if any(table)]
    expected = [reference.most_likely_joint(rates.first, rates.second, table) for table in tables]
    assert rates.most_likely(np.transpose(tables)) == pytest.approx(expected, abs=1e-12)


def test_an_empty_group_has_no_estimate():
    assert np.isnan(Rates(0.9, 0.81).most_likely([0, 0, 0, 0]))


@pytest.mark.parametrize("test", ["wald", "score"])
def test_size_falls_with_the_dependence_and_has_the_power_asked_for(test):
    rng = np.random.default_rng(2)
    for first, second, null in zip(*rng.uniform(0.02, 0.98, (2, 200)), [1, 0.9] * 100, strict=True):
        rates = Rates(first, second)
        comparison = Comparison(rates, null, 0.025, test)
        both = np.linspace(rates.lowest, rates.highest, 9)
        sizes = comparison.size(both, power=0.85)
        assert (sizes > 0).all()
        assert (np.diff(sizes) < 0).all(), rates
        assert comparison.power(both, sizes) == pytest.approx(0.85)


def test_the_plug_in_size_is_mccrays_even_where_it_is_negative():
    comparison = Comparison(Rates(0.9, 0.81), 1, 0.025, "wald")
    assert round(comparison.plug_in_size(0.71, power=0.8) / 0.47) == 598
    assert comparison.plug_in_size(0.86, power=0.8) < 0


@pytest.mark.parametrize("rates", RATES)
@pytest.mark.parametrize("null", [1, 0.75])
def test_the_null_model_is_feasible_and_on_the_boundary(rates, null):
    for planned in (rates.lowest, rates.independent, rates.highest):
        model, both = Comparison(rates, null, 0.025, "wald").null_model(planned)
        assert model.ratio == pytest.approx(null)
        assert model.cells(both).sum() == pytest.approx(1)


@pytest.mark.parametrize("test", ["wald", "score"])
@pytest.mark.parametrize("cells", [(0.5, 0.25, 0.1, 0.15), (0.7, 0, 0.3, 0), (0.8, 0, 0, 0.2)])
def test_enumeration_is_the_sum_over_all_tables(test, cells):
    size = 24
    tables = np.array([(*t, size - sum(t)) for t in np.ndindex(*[size + 1] * 3) if sum(t) <= size])
    chances = [
        math.factorial(size) * math.prod(p**n / math.factorial(n) for p, n in zip(cells, table, strict=True))
        for table in tables.tolist()
    ]
    z, critical = ratio_z(*tables.T[:3], 0.85, test), stats.norm.isf(0.05)
    up, down = Comparison(RATES[0], 0.85, 0.05, test).exact_rejection(np.array(cells), np.array([size]))
    assert up[0] == pytest.approx(np.dot(chances, z >= critical), abs=1e-10)
    assert down[0] == pytest.approx(np.dot(chances, z <= -critical), abs=1e-10)
