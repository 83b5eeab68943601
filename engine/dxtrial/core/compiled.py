"""The one way that hot loops are compiled. Importing this module imports numba, so do it lazily."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., object])


def kernel(function: F) -> F:
    """Compile with numba, cached on disk and without fastmath, so that results are IEEE-reproducible."""
    try:
        return cast(F, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:  # no writable cache folder, as on a locked-down installation
        return cast(F, numba.njit(error_model="numpy")(function))
