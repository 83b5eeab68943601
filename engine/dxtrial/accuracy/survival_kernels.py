"""The compiled core of the time-dependent ROC estimators.

Subjects come in order of increasing score, and a sample is a count for each of them, so the data and their
bootstrap resamples share one sort. Laid end to end, a sample's copies fill the positions 0 to n - 1. A level
is a distinct score in the sample. `early` lists, in order of time and events first, the subjects whose
follow-up ends before they are known to be event-free at the horizon.

The loops avoid unpredictable branches, and unsigned indices spare them the check for a negative one.
"""

import numpy as np
from numpy import uint64 as unsigned
from numpy.typing import NDArray

from dxtrial.core.arrays import Bools, Floats, Ints
from dxtrial.core.compiled import kernel

RANK_WINDOW, POSITION_WINDOW, KAPLAN_MEIER, CENSORING_WEIGHTS = range(4)
RATE_GUARD = 1e-12  # so that float noise cannot move a false-positive rate off a step of the curve
HALF, LOW_HALF = unsigned(32), unsigned(2**32 - 1)
LANES = 8  # windows are updated in whole vectors of this many


@kernel
def workspace(size: int) -> tuple[Floats, Ints]:
    return np.zeros((6, size + LANES)), np.zeros((5, size + LANES), np.int64)


@kernel
def _rank_windows(
    edges: Ints, level_at: Ints, levels: int, half_width: int, low: Floats, high: Floats
) -> None:
    """Each level's window holds the whole of every level whose mid-rank is within `half_width` of its own."""
    last = edges[levels] - 1
    for w in range(levels):
        bottom = edges[w] + edges[w + 1] - 2 * half_width  # doubled, to stay whole
        top = bottom + 4 * half_width
        level = level_at[unsigned(max(bottom >> 1, 0))]
        start, end = edges[unsigned(level)], edges[unsigned(level + 1)]
        low[w] = start + (end - start) * (start + end < bottom)
        level = level_at[unsigned(min(top >> 1, last))]
        start, end = edges[unsigned(level)], edges[unsigned(level + 1)]
        high[w] = end - (end - start) * (start + end > top)


@kernel
def _position_windows(edges: Ints, levels: int, half_width: int, low: Floats, high: Floats) -> None:
    """The windows of R's survivalROC.C: `half_width` positions on each side of a level's middle.

    A window covers at least its level and the position below it. The lowest level's lies mid-sample.
    """
    size = edges[levels]
    for w in range(levels):
        middle = (edges[w] + edges[w + 1] - 1) >> 1
        low[w] = max(min(middle - half_width, edges[w] - 1), 0)
        high[w] = max(min(middle + half_width + 1, size), edges[w + 1])
    middle = (size + edges[1] - 1) >> 1
    low[0], high[0] = max(middle - half_width, 0), max(min(middle + half_width + 1, size), edges[1])


@kernel
def _windows_survival(work: Floats, index: Ints, levels: int, ending: int, event: Bools, reach: int) -> None:
    """The Kaplan-Meier survival within each level's window of positions [low, high).

    One pass over the early subjects updates all the windows that each can lie in: the lowest level's, and
    those of the levels within `reach` positions of its own. Tied events may be taken one at a time, because
    their factors telescope.
    """
    low, high, survival, at_risk = work[2], work[3], work[4], work[5]
    position, edges, level_at, early = index[0], index[1], index[2], index[3]
    for w in range(levels):
        survival[w], at_risk[w] = 1.0, high[w] - low[w]
    for e in range(ending):
        i = early[e]
        start, end = float(position[unsigned(i)]), float(position[unsigned(i + 1)])
        died, own = 1.0 * event[unsigned(i)], level_at[unsigned(position[unsigned(i)])]
        first = max(level_at[unsigned(max(edges[unsigned(own)] - reach, 0))], 1)
        last = level_at[unsigned(min(edges[unsigned(own + 1)] + reach, edges[levels] - 1))]
        for w in range(unsigned(first), unsigned(first + (last - first + LANES) // LANES * LANES)):
            inside = max(min(high[w], end) - max(low[w], start), 0.0)
            survival[w] *= 1 - died * inside / max(at_risk[w], 1.0)
            at_risk[w] -= inside
        inside = min(high[0], end) - max(low[0], start)
        if inside > 0:
            survival[0] *= 1 - died * inside / at_risk[0]
            at_risk[0] -= inside


@kernel
def _weighted_masses(work: Floats, index: Ints, levels: int, ending: int, event: Bools) -> None:
    """The weight of the controls and of the cases at each level, by inverse probability of censoring."""
    controls, cases = work[0], work[1]
    position, edges, level_at, early = index[0], index[1], index[2], index[3]
    for w in range(levels):
        controls[w], cases[w] = edges[w + 1] - edges[w], 0.0
    at_risk, uncensored = edges[levels], 1.0
    for i in early[:ending]:
        copies, level = position[i + 1] - position[i], level_at[position[i]]
        controls[level] -= copies
        if event[i]:
            cases[level] += copies / uncensored
        else:
            uncensored *= 1 - copies / at_risk
        at_risk -= copies
    for w in range(levels):
        controls[w] /= uncensored


@kernel
def curve(
    counts: Ints,
    closes: Bools,
    early: Ints,
    event: Bools,
    method: int,
    span: float,
    work: Floats,
    index: Ints,
) -> int:
    """One sample's ROC curve. `closes` marks the last subject of each distinct score.

    Returns the number of levels, L, or 0 for a sample without a case or without a control. Entries 0 to L of
    `work[0]` and `work[1]` are then the mass of controls and of cases at or above each level.
    """
    controls, cases, low, high, survival = work[0], work[1], work[2], work[3], work[4]
    position, edges, level_at, drawn, opens = index[0], index[1], index[2], index[3], index[4]
    size = levels = waiting = 0
    opens[:] = 0
    for i in range(len(counts)):
        size += counts[i]
        waiting += counts[i]
        position[i + 1] = edges[unsigned(levels + 1)] = size
        levels += closes[i] & (waiting > 0)
        opens[unsigned(size)] |= closes[i]
        waiting &= closes[i] - 1
    level = 0
    for p in range(1, size):
        level += opens[unsigned(p)]
        level_at[unsigned(p)] = level
    events = ended = ending = 0
    for i in early:
        copies = counts[unsigned(i)]
        events += copies * event[unsigned(i)]
        ended += copies
        drawn[unsigned(ending)] = i
        ending += copies > 0
    if events == 0 or ended == size:
        return 0

    if method == KAPLAN_MEIER:
        for w in range(levels):
            low[w], high[w] = edges[w], size
        _windows_survival(work, index, levels, ending, event, size)
        for w in range(levels):
            controls[w] = survival[w] * (size - edges[w])
            cases[w] = size - edges[w] - controls[w]
        controls[levels] = cases[levels] = 0.0
        return levels

    if method == CENSORING_WEIGHTS:
        _weighted_masses(work, index, levels, ending, event)
    else:
        half_width = int(size * span + 0.5)
        if method == RANK_WINDOW:
            _rank_windows(edges, level_at, levels, half_width, low, high)
        else:
            _position_windows(edges, levels, half_width, low, high)
        _windows_survival(work, index, levels, ending, event, half_width)
        for w in range(levels):
            controls[w] = survival[w] * (edges[w + 1] - edges[w])
            cases[w] = edges[w + 1] - edges[w] - controls[w]
    controls[levels] = cases[levels] = control_mass = case_mass = 0.0
    for back in range(levels):
        at = unsigned(levels - 1 - back)
        control_mass += controls[at]
        case_mass += cases[at]
        controls[at], cases[at] = control_mass, case_mass
    return levels if control_mass > 0 and case_mass > 0 else 0


@kernel
def summarise(controls: Floats, cases: Floats, levels: int, fpr: float) -> float:
    """The sensitivity where the curve first passes `fpr`, by linear interpolation; for NaN, its area."""
    if np.isnan(fpr):
        area = 0.0
        for w in range(levels):
            area += (controls[w] - controls[w + 1]) * (cases[w] + cases[w + 1]) / 2
        value = area / (controls[0] * cases[0])
    else:
        target, w = fpr * controls[0], levels - 1
        while w > 0 and controls[w] <= target + RATE_GUARD * controls[0]:
            w -= 1
        share = max(target - controls[w + 1], 0.0) / (controls[w] - controls[w + 1])
        value = (cases[w + 1] + share * (cases[w] - cases[w + 1])) / cases[0]
    return float(min(max(value, 0.0), 1.0))  # the Kaplan-Meier curve can leave the unit square


@kernel
def resample(
    words: NDArray[np.uint64], closes: Bools, early: Ints, event: Bools, method: int, span: float, fpr: float
) -> Floats:
    """The summary of each resample, or NaN if it has none.

    A resample takes a row of random words. Each half h of a word, high half first, draws subject n h >> 32.
    """
    resamples, size = len(words), len(closes)
    values, counts = np.full(resamples, np.nan), np.empty(size, np.int64)
    work, index = workspace(size)
    for b in range(resamples):
        counts[:] = 0
        for i in range(size // 2):
            counts[(words[b, i] >> HALF) * unsigned(size) >> HALF] += 1
            counts[(words[b, i] & LOW_HALF) * unsigned(size) >> HALF] += 1
        counts[(words[b, -1] >> HALF) * unsigned(size) >> HALF] += size % 2
        levels = curve(counts, closes, early, event, method, span, work, index)
        if levels:
            values[b] = summarise(work[0], work[1], levels, fpr)
    return values
