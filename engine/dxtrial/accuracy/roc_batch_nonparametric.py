"""Compiled forms of `roc_nonparametric`. Each returns (value, v_X, v_Y) by replicate and look."""

import math

import numpy as np

from dxtrial.accuracy.roc_batch_ranks import Order, look_ranking
from dxtrial.accuracy.roc_curve import SNAP
from dxtrial.accuracy.roc_estimate import NOISE
from dxtrial.accuracy.roc_slope import WINDOW
from dxtrial.core.arrays import Bools, Floats, Ints
from dxtrial.core.compiled import kernel

CONTROL = 1 << 32  # one counter holds the controls passed in its upper half and the cases in its lower


@kernel
def untied_auc(order: Order, split: int, m: Ints, n: Ints) -> Floats:
    """The common case, in which a subject's term is a count of the other group above it."""
    out = np.full((3, *m.shape), np.nan)
    markers, size = order.shape[1:]
    step, above = np.zeros(size, np.int64), np.zeros((2, size), np.int64)
    for r in range(m.shape[0]):
        for k in range(m.shape[1]):
            cases, controls = m[r, k], n[r, k]
            if cases == 0:
                continue
            step[:] = 0
            step[:cases] = 1
            step[split : split + controls] = CONTROL
            for marker in range(markers):
                subjects, counts, passed = order[r, marker], above[marker], 0
                for place in range(size):
                    counts[subjects[place]] = passed
                    passed += step[subjects[place]]
            losses, of_cases = _count_moments(above[0, :cases], above[1, :cases], 32)
            _, of_controls = _count_moments(above[0, split:][:controls], above[1, split:][:controls], 0)
            out[0, r, k] = ((markers == 1) * cases * controls - losses) / (cases * controls)
            out[1, r, k] = of_cases / controls**2
            out[2, r, k] = of_controls / cases**2
    return out


@kernel
def _count_moments(first: Ints, second: Ints, shift: int) -> tuple[int, float]:
    """The sum and variance of the differences in one half of the counters. Whole numbers leave no noise."""
    mask = CONTROL - 1
    origin = (first[0] >> shift & mask) - (second[0] >> shift & mask)
    total, squares = 0, 0.0
    for start in range(0, len(first), 4096):  # 4096 squares cannot overflow below 47 million subjects
        left, right, part = first[start : start + 4096], second[start : start + 4096], 0
        for i in range(len(left)):
            difference = (left[i] >> shift & mask) - (right[i] >> shift & mask) - origin
            total += difference
            part += difference * difference
        squares += part
    return total + origin * len(first), (squares - float(total) ** 2 / len(first)) / (len(first) - 1)


@kernel
def weighted_area(
    order: Order, ends: Bools, split: int, m: Ints, n: Ints, ranges: Floats, points: Floats, slopes: Floats
) -> Floats:
    """Any measure, ties allowed. `slopes` is (replicates, looks, markers, points); NaN asks for ranks."""
    out = np.full((3, *m.shape), np.nan)
    markers, size = order.shape[1:]
    vertices, blocks = np.empty((2, size + 2)), np.empty(size, np.uint32)
    by_block, terms = np.empty((2, size)), np.zeros((2, size))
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
                of_cases, of_controls = by_block[0, :count], by_block[1, :count]
                of_cases[:] = 0
                of_controls[:] = 0
                for j in range(len(ranges)):
                    _add_range(true, false, ranges[j, 0], ranges[j, 1], ranges[j, 2], of_cases, of_controls)
                for j in range(len(points)):
                    slope = slopes[r, k, marker, j]
                    slope = _rank_slope(true, false, points[j, 0]) if np.isnan(slope) else slope
                    _add_point(false, points[j, 0], points[j, 1], slope, of_cases, of_controls)
                for i in range(cases):
                    terms[marker, i] = of_cases[blocks[i]]
                for i in range(split, split + controls):
                    terms[marker, i] = of_controls[blocks[i]]
            out[0, r, k], out[1, r, k] = _moments(terms[0, :cases], terms[1, :cases])
            _, out[2, r, k] = _moments(terms[0, split:][:controls], terms[1, split:][:controls])
    return out


@kernel
def _moments(first: Floats, second: Floats) -> tuple[float, float]:
    origin, count = first[0] - second[0], len(first)
    total, squares, size = 0.0, 0.0, 0.0
    for i in range(count):
        difference = first[i] - second[i] - origin
        total += difference
        squares += difference * difference
        size += first[i] + second[i]
    variance = (squares - total * total / count) / (count - 1)
    return origin + total / count, variance if variance > (NOISE * size / count) ** 2 else 0.0


@kernel
def _in_controls(false: Floats, fpr: float) -> float:
    count = float(fpr * false[-1])
    return float(round(count)) if abs(count - round(count)) <= SNAP * count else count


@kernel
def _block_at(false: Floats, fpr: float) -> tuple[int, float]:
    count, block, end = _in_controls(false, fpr), 0, len(false) - 1
    while end - block > 1:
        middle = (block + end) // 2
        block, end = (middle, end) if false[middle] <= min(count, false[-1] - 0.5) else (block, middle)
    return block, (count - false[block]) / (false[end] - false[block])


@kernel
def _height(true: Floats, false: Floats, fpr: float) -> float:
    block, share = _block_at(false, fpr)
    return float(true[block] + share * (true[block + 1] - true[block])) / float(true[-1])


@kernel
def _add_range(
    true: Floats, false: Floats, low: float, high: float, weight: float, of_cases: Floats, of_controls: Floats
) -> None:
    first, last = _in_controls(false, low), _in_controls(false, high)
    floor, ceiling = _height(true, false, low), _height(true, false, high)
    per_case, per_control = 1 / true[-1], 1 / false[-1]
    opening, closing = _block_at(false, low)[0], _block_at(false, high)[0]
    for block in range(len(of_cases)):
        if block < opening:
            area, height = last - first, floor
        elif block > closing:
            area, height = 0.0, ceiling
        else:
            start, end = false[block], false[block + 1]
            area = last - (max(start, first) + min(end, last)) / 2
            height = (max(true[block] * per_case, floor) + min(true[block + 1] * per_case, ceiling)) / 2
            if block in (opening, closing):
                before, after = max(first - start, 0) / (end - start), max(end - last, 0) / (end - start)
                area = before * (last - first) + (1 - before - after) * area
                height = before * floor + (1 - before - after) * height + after * ceiling
        of_cases[block] += weight * area * per_control
        of_controls[block] += weight * height


@kernel
def _add_point(
    false: Floats, fpr: float, weight: float, slope: float, of_cases: Floats, of_controls: Floats
) -> None:
    threshold, share = _block_at(false, fpr)
    for block in range(len(of_cases)):
        positive = share if block == threshold else 1.0 * (block < threshold)
        of_cases[block] += weight * positive
        of_controls[block] += weight * slope * (1 - positive)


@kernel
def _rank_slope(true: Floats, false: Floats, fpr: float) -> float:
    m, n, sensitivity = float(true[-1]), float(false[-1]), _height(true, false, fpr)
    secant = 0.0
    if 0 < sensitivity < 1:
        centre, half, rise, run = _probit(fpr), WINDOW * n**-0.2, 0.0, 0.0
        first = min(np.floor(n * _normal(centre - half)), n - 2)
        last = min(max(np.floor(n * _normal(centre + half)), first + 1), n - 1)
        for sign, above in ((-1, first), (1, last)):
            rise += sign * _probit(min(max(_height(true, false, (above + 0.5) / n), 0.5 / m), 1 - 0.5 / m))
            run += sign * _probit((above + 1) / (n + 1))
        secant = rise / run * math.exp((centre**2 - _probit(sensitivity) ** 2) / 2)
    block = _block_at(false, fpr)[0]
    tied_cases, tied_controls = float(true[block + 1] - true[block]), float(false[block + 1] - false[block])
    wide = tied_controls >= max(2, math.sqrt(n * fpr * (1 - fpr)))
    return max(secant, (tied_cases / m) / (tied_controls / n)) if wide else secant


@kernel
def _normal(z: float) -> float:
    return math.erfc(-z / math.sqrt(2)) / 2


@kernel
def _probit(p: float) -> float:
    """Newton's method on the concave log Phi, since SciPy's function is out of a cached kernel's reach."""
    tail = min(p, 1 - p)
    z = -math.sqrt(-2 * math.log(2 * tail))
    for _ in range(20):
        mass = _normal(z)
        step = math.log(tail / mass) * mass * math.sqrt(2 * math.pi) * math.exp(z * z / 2)
        z += step
        if abs(step) < 1e-8:
            break
    return z if p < 0.5 else -z
