import functools
import operator

import numpy as np
import pytest

from dxtrial.kinds.jobs import Outcomes, Setting
from dxtrial.simulation.results import summarise
from dxtrial.simulation.tally import Tally

SETTING = Setting("toy", {}, looks=3)


def trials(rng, n):
    return {
        "direction": rng.choice([-1, 0, 1], n, p=[0.1, 0.6, 0.3]).astype(np.int8),
        "look": rng.integers(1, 4, n),
        "total": rng.gamma(9, 100, n).astype(int),
        "error": np.where(rng.random(n) < 0.1, np.nan, rng.normal(0.2, 1, n)),
        "covered": rng.random(n) < 0.9,
    }


def test_tallies_of_uneven_blocks_equal_the_statistics_of_all_trials():
    all_ = trials(np.random.default_rng(1), 5000)
    parts = [
        Outcomes(**{k: v[a:b] for k, v in all_.items()}, extras={"never": np.full(b - a, np.nan)})
        for a, b in [(0, 1), (1, 1234), (1234, 5000)]
    ]
    result = summarise(SETTING, functools.reduce(operator.add, (Tally.of(p, looks=3) for p in parts)))

    assert result.rejection_upper == np.mean(all_["direction"] == 1)
    assert result.rejection_lower == np.mean(all_["direction"] == -1)
    assert result.rejection_rate == np.mean(all_["direction"] != 0)
    assert [k.stop for k in result.looks] == [np.mean(all_["look"] == k) for k in (1, 2, 3)]
    assert result.looks[1].reject == np.mean((all_["look"] == 2) & (all_["direction"] != 0))
    assert result.expected_total == pytest.approx(all_["total"].mean(), rel=1e-13)
    assert result.total_sd == pytest.approx(all_["total"].std(ddof=1), rel=1e-13)
    for q in result.total_quantiles:
        assert q.total == np.quantile(all_["total"], q.level, method="inverted_cdf")
    assert result.bias == pytest.approx(np.nanmean(all_["error"]), rel=1e-12)
    assert result.rmse == pytest.approx(np.sqrt(np.nanmean(all_["error"] ** 2)), rel=1e-12)
    assert result.coverage == pytest.approx(all_["covered"].mean(), rel=1e-13)
    assert result.capped_rate is None
    assert (result.extras["never"].mean, result.extras["never"].count) == (None, 0)


def test_monte_carlo_errors_match_the_scatter_of_repeated_runs():
    rng = np.random.default_rng(2)
    runs = [summarise(SETTING, Tally.of(Outcomes(**trials(rng, 2000)), looks=3)) for _ in range(300)]
    names = ["rejection_rate", "expected_total", "total_sd", "bias", "rmse", "coverage"]
    pairs = [[(getattr(r, name), getattr(r, f"{name}_se")) for r in runs] for name in names]
    pairs += [[(r.total_quantiles[i].total, r.total_quantiles[i].se) for r in runs] for i in range(5)]
    for values, errors in map(np.transpose, pairs):
        # The SD of 300 values has a relative error of 1 / sqrt(600) = 4.1%; four of those are allowed.
        assert errors.mean() == pytest.approx(values.std(ddof=1), rel=4 / np.sqrt(600))
