"""Random draws that `verify` can repeat under any NumPy release.

NumPy promises a stable stream for its bit generators but not for its distributions, so everything here is
built from the raw 64-bit output of PCG64.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from dxtrial.core.arrays import Floats, Ints


class Draws:
    """A stream fixed by a seed and any number of integers that name its purpose."""

    def __init__(self, seed: int, *purpose: int) -> None:
        self._bits = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=purpose))

    def words(self, *shape: int) -> NDArray[np.uint64]:
        """The raw output."""
        return self._bits.random_raw(math.prod(shape)).reshape(shape)

    def uniform(self, *shape: int) -> Floats:
        """(k + 1/2) / 2^52 for the top 52 bits k of each word: never 0 or 1."""
        return ((self.words(*shape) >> np.uint64(12)).astype(np.float64) + 0.5) * 2.0**-52

    def normal(self, *shape: int) -> Floats:
        """Standard normal values, by inversion."""
        return ndtri(self.uniform(*shape))

    def integers(self, below: int, *shape: int) -> Ints:
        """floor(below * u). The bias is under below / 2^52."""
        return (self.uniform(*shape) * below).astype(np.int64)

    def permutation(self, size: int) -> Ints:
        """The order that sorts `size` raw words."""
        return np.argsort(self._bits.random_raw(size), kind="stable").astype(np.int64)
