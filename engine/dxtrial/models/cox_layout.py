"""The compiled preparation of a Cox lasso's data, in the layout that `cox_kernels` describes."""

import math

import numpy as np

from dxtrial.core.arrays import Bools, Floats, Ints
from dxtrial.core.compiled import kernel

NEVER_ENTERS = 1e30  # the penalty weight of a marker that is constant among a fit's subjects


@kernel
def risk_sets(time: Floats, event: Floats, fold: Ints, fits: int) -> tuple[Ints, Floats, Floats, Floats]:
    """`ends`, `used` and `deaths`, and each fit's saturated loss, the sum of deaths * log(deaths)."""
    size = len(time)
    ends, groups, waiting = np.empty(size, np.int64), 0, 0.0
    for i in range(size):
        waiting += event[i]
        if waiting and (i == size - 1 or time[i + 1] != time[i]):
            ends[groups], groups, waiting = i, groups + 1, 0.0
    used, deaths, saturated = np.empty((fits, size)), np.zeros((fits, groups)), np.zeros(fits)
    for f in range(fits):
        for i in range(size):
            used[f, i] = fold[i] != f - 1
    group = 0
    for i in range(size):
        if event[i]:
            group += i > ends[group]
            for f in range(fits):
                deaths[f, group] += used[f, i]
    for f in range(fits):
        for g in range(groups):
            if deaths[f, g] > 1:
                saturated[f] += deaths[f, g] * math.log(deaths[f, g])
    return ends[:groups], used, deaths, saturated


@kernel
def standardise(values: Floats) -> tuple[Floats, Bools]:
    """Centre and scale each row in place. Returns the standard deviations and which rows are constant."""
    count, size = values.shape
    scale, constant = np.ones(count), np.zeros(count, np.bool_)
    for j in range(count):
        row, reach, total, squares = values[j], 0.0, 0.0, 0.0
        first = row[0]
        for i in range(size):
            row[i] = row[i] / 2 - first / 2  # a constant row becomes exactly 0, and no difference overflows
            reach = max(reach, abs(row[i]))
        if reach < 1e-290:  # any less, and a coefficient would overflow
            row[:], constant[j] = 0.0, True
            continue
        for i in range(size):
            row[i] *= 1 / reach  # so that no square overflows
            total += row[i]
        for i in range(size):
            row[i] -= total / size
            squares += row[i] ** 2
        spread = math.sqrt(squares / size)
        for i in range(size):
            row[i] *= 1 / spread
        scale[j] = reach * spread * 2
    return scale, constant


@kernel
def penalty_weights(values: Floats, used: Floats) -> Floats:
    """n * s_j for each fit, which turns the penalty into one on the whole log likelihood."""
    weights: Floats = np.dot(used, (values * values).T)
    sums = np.dot(used, values.T)
    for f in range(len(used)):
        size = used[f].sum()
        for j in range(len(values)):
            variance = weights[f, j] / size - (sums[f, j] / size) ** 2
            weights[f, j] = size * math.sqrt(variance) if variance > 1e-12 else NEVER_ENTERS
    return weights


@kernel
def largest_penalty(values: Floats, event: Floats, ends: Ints, deaths: Floats) -> float:
    """The least penalty that empties the model: the largest gradient at 0, per subject."""
    residual, cumulative, g = event.copy(), 0.0, len(ends) - 1
    for i in range(len(event) - 1, -1, -1):
        if g >= 0 and ends[g] == i:
            cumulative, g = cumulative + deaths[g] / (i + 1), g - 1
        residual[i] -= cumulative
    largest = 0.0
    for gradient in np.dot(values, residual):
        largest = max(largest, abs(gradient))
    return largest / len(event)
