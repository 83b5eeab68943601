"""Compiled sample moments at every look of every replicate, for the binormal estimator."""

import numpy as np

from dxtrial.core.arrays import Floats, Ints
from dxtrial.core.compiled import kernel


@kernel
def moments(scores: Floats, sizes: Ints) -> tuple[Floats, Floats]:
    """Means (markers, replicates, looks) and covariances (markers, markers, replicates, looks)."""
    markers, last = scores.shape[1], scores.shape[1] - 1
    means = np.zeros((markers, *sizes.shape))
    covariances = np.zeros((markers, markers, *sizes.shape))
    for r in range(sizes.shape[0]):
        first, second = scores[r, 0], scores[r, last]
        seen, x, y, xx, yy, xy = 0, 0.0, 0.0, 0.0, 0.0, 0.0
        for k in np.argsort(sizes[r]):
            size = sizes[r, k]
            if size == 0:
                continue
            # Sums about the first subject do not cancel, however far the scores lie from zero.
            for i in range(seen, size):
                dx, dy = first[i] - first[0], second[i] - second[0]
                x, y, xx, yy, xy = x + dx, y + dy, xx + dx * dx, yy + dy * dy, xy + dx * dy
            seen = size
            means[0, r, k], means[last, r, k] = first[0] + x / size, second[0] + y / size
            covariances[0, last, r, k] = covariances[last, 0, r, k] = (xy - x * y / size) / (size - 1)
            covariances[0, 0, r, k] = (xx - x * x / size) / (size - 1)
            covariances[last, last, r, k] = (yy - y * y / size) / (size - 1)
    return means, covariances
