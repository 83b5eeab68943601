"""Compiled loops that fill (replicates, markers, subjects) arrays with random scores."""

import math

import numpy as np

from dxtrial.core.arrays import Floats
from dxtrial.core.compiled import kernel


@kernel
def normal_scores(rng: np.random.Generator, means: Floats, sds: Floats, rho: float, out: Floats) -> None:
    """Normal scores, with correlation rho between two markers."""
    rest = math.sqrt(1 - rho * rho)
    for r in range(out.shape[0]):
        for i in range(out.shape[2]):
            z = rng.standard_normal()
            out[r, 0, i] = means[0] + sds[0] * z
            if out.shape[1] == 2:
                out[r, 1, i] = means[1] + sds[1] * (rho * z + rest * rng.standard_normal())


@kernel
def gumbel_uniforms(rng: np.random.Generator, theta: float, out: Floats) -> None:
    """Uniforms on (0, 1] with the density 1 + theta (1 - 2 u)(1 - 2 v), by inverting v given u."""
    for r in range(out.shape[0]):
        for i in range(out.shape[2]):
            u = out[r, 0, i] = 1 - rng.random()
            if out.shape[1] == 2:
                tilt, w = theta * (1 - 2 * u), 1 - rng.random()
                out[r, 1, i] = 2 * w / (1 + tilt + math.sqrt((1 + tilt) ** 2 - 4 * tilt * w))
