import numpy as np
from scipy import stats

from dxtrial.models.draws import Draws


def test_draws_are_the_stated_functions_of_raw_pcg64_words():
    words = np.random.PCG64(np.random.SeedSequence(7, spawn_key=(2,))).random_raw(50).tolist()
    assert Draws(7, 2).uniform(50).tolist() == [(word // 4096 + 0.5) / 2**52 for word in words]
    assert Draws(7, 2).permutation(50).tolist() == sorted(range(50), key=words.__getitem__)


def test_draws_have_the_right_distributions():
    assert stats.kstest(Draws(1).normal(20_000), "norm").pvalue > 1e-3
    counts = np.bincount(Draws(1).integers(7, 20_000))
    assert len(counts) == 7
    assert stats.chisquare(counts).pvalue > 1e-3
