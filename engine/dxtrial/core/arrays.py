"""Array type aliases and size rounding."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

ROUNDING_GUARD = 1e-12


def round_up(size: float) -> int:
    """Round a size up, without letting float noise turn 46.000000000000007 into 47."""
    return math.ceil(size * (1 - ROUNDING_GUARD))


def round_up_each(sizes: Floats) -> Floats:
    """`round_up` for an array. The sizes stay floats, since they may exceed any integer until capped."""
    return np.ceil(sizes * (1 - ROUNDING_GUARD))
