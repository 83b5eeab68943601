"""The compiled form of `roc_hazards`, for uncensored markers with status as the only covariate."""

import math

import numpy as np

from dxtrial.accuracy.roc_batch_ranks import Order, look_ranking
from dxtrial.accuracy.roc_hazards import CONVERGED, MAX_ITERATIONS, MAX_STEP
from dxtrial.core.arrays import Bools, Floats, Ints
from dxtrial.core.compiled import kernel


@kernel
def cox_fits(order: Order, ends: Bools, split: int, m: Ints, n: Ints, efron: bool) -> tuple[Floats, Floats]:
    """Log hazard ratios (markers, replicates, looks), and each group's part of their sandwich covariance.

    The second array is (2, markers, markers, replicates, looks). Groups that do not overlap give an infinite
    log hazard ratio and no variance.
    """
    markers, size = order.shape[1:]
    gamma, products = np.zeros((markers, *m.shape)), np.zeros((2, markers, markers, *m.shape))
    vertices, blocks = np.empty((2, size + 2)), np.empty(size, np.uint32)
    at_risk, by_block, influence = np.empty((2, size)), np.empty((2, size)), np.empty((markers, size))
    for r in range(m.shape[0]):
        for k in range(m.shape[1]):
            cases, controls = m[r, k], n[r, k]
            if cases == 0:
                continue
            for marker in range(markers):
                count = look_ranking(
                    order[r, marker],
                    ends[r, marker],
                    split,
                    cases,
                    controls,
                    vertices[0],
                    vertices[1],
                    blocks,
                )
                true, false = vertices[0, : count + 1], vertices[1, : count + 1]
                gamma[marker, r, k] = _fit(true, false, efron, at_risk, by_block)
                for i in range(cases):
                    influence[marker, i] = by_block[0, blocks[i]]
                for i in range(split, split + controls):
                    influence[marker, i] = by_block[1, blocks[i]]
            for group, (start, stop) in enumerate(((0, cases), (split, split + controls))):
                first, second = influence[0, start:stop], influence[markers - 1, start:stop]
                xx, xy, yy = 0.0, 0.0, 0.0
                for i in range(len(first)):
                    xx, xy, yy = xx + first[i] ** 2, xy + first[i] * second[i], yy + second[i] ** 2
                part = products[group, :, :, r, k]
                part[0, 0], part[0, -1], part[-1, 0], part[-1, -1] = xx, xy, xy, yy
    return gamma, products


@kernel
def _fit(true: Floats, false: Floats, efron: bool, at_risk: Floats, influence: Floats) -> float:
    """The log hazard ratio. Writes the influence on it of a case and of a control in each block."""
    m, n, count = true[-1], false[-1], len(true) - 1
    wins, losses, event = 0.0, 0.0, 0
    for block in range(count):
        cases, controls = true[block + 1] - true[block], false[block + 1] - false[block]
        wins += cases * (n - false[block])
        losses += cases * false[block + 1]
        for place in range(int(cases + controls)):
            gone = efron * place / (cases + controls) if place else 0.0
            at_risk[0, event] = true[block + 1] - gone * cases
            at_risk[1, event] = false[block + 1] - gone * controls
            event += 1
    if wins == 0 or losses == 0 or count == 1:
        influence[:, :count] = 0
        return 0.0 if count == 1 else math.inf if wins == 0 else -math.inf
    gamma, information = _solve(at_risk[0, :event], at_risk[1, :event], m, math.log(losses / wins))
    ratio, scale, of_cases, of_controls = math.exp(gamma), 1 / information, 0.0, 0.0
    for block in range(count - 1, -1, -1):
        tied = int(true[block + 1] - true[block] + false[block + 1] - false[block])
        event -= tied
        mean, spared_cases, spared_controls = 0.0, 0.0, 0.0
        for place in range(tied):
            gone = efron * place / tied if place else 0.0
            hazard = 1 / (ratio * at_risk[0, event + place] + at_risk[1, event + place])
            share = ratio * at_risk[0, event + place] * hazard
            mean += share
            of_cases += ratio * hazard * (1 - share)
            of_controls += hazard * share
            spared_cases += gone * ratio * hazard * (1 - share)
            spared_controls += gone * hazard * share
        mean = mean / tied if tied > 1 else mean
        influence[0, block] = (1 - mean - of_cases + spared_cases) * scale
        influence[1, block] = (of_controls - spared_controls - mean) * scale
    return gamma


@kernel
def _solve(cases: Floats, controls: Floats, events: float, gamma: float) -> tuple[float, float]:
    """The root of the falling score, by Newton's method within a bracket, and the information there."""
    low, high, information = -math.inf, math.inf, 0.0
    for _ in range(MAX_ITERATIONS):
        ratio, expected, information = math.exp(gamma), 0.0, 0.0
        for i in range(len(cases)):
            share = ratio * cases[i] / (ratio * cases[i] + controls[i])
            expected += share
            information += share * (1 - share)
        step = min(max((events - expected) / information, -MAX_STEP), MAX_STEP)
        if abs(step) < CONVERGED:
            return gamma + step, information
        low, high = (gamma, high) if step > 0 else (low, gamma)
        gamma = gamma + step if low < gamma + step < high else (low + high) / 2
    return gamma, information
