"""One sort per simulated marker, from which the ranking at every look is read off."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from dxtrial.core.arrays import Bools, Floats, Ints
from dxtrial.core.compiled import kernel

# Unsigned, because numba tests every signed index for being negative.
Order: TypeAlias = NDArray[np.uint32]

MOST_PACKED_BITS = 12  # beyond this, too few bits of a key are left for the score


@kernel
def pool(cases: Floats, controls: Floats, rows: Ints, m: int, n: int) -> Floats:
    """For the given replicates, the first m cases followed by the first n controls."""
    scores = np.empty((len(rows), cases.shape[1], m + n))
    for r in range(len(rows)):
        for marker in range(cases.shape[1]):
            x, y, out = cases[rows[r], marker], controls[rows[r], marker], scores[r, marker]
            for i in range(m):
                out[i] = x[i]
            out = out[m:]
            for i in range(n):
                out[i] = y[i]
    return scores


def rank(scores: Floats) -> tuple[Order, Bools]:
    """Along the last axis: subjects from the highest score down, and where each block of ties ends.

    NumPy sorts 32-bit integers over three times as fast as it finds the order of floats. So each subject
    gets a key of its score's leading bits and then its number, and the few pairs that such keys leave in the
    wrong order are put right from the full scores.
    """
    rows = scores.reshape(-1, scores.shape[-1])
    bits = (rows.shape[1] - 1).bit_length()
    if bits <= MOST_PACKED_BITS:
        order = _keys(rows, bits)
        order.sort()
        order &= np.uint32(2**bits - 1)
    else:
        order = np.argsort(-rows).astype(np.uint32)
    ends = _settle(rows, order)
    return order.reshape(scores.shape), ends.reshape(scores.shape)


@kernel
def _keys(rows: Floats, bits: int) -> Order:
    rough = np.empty(rows.shape, np.float32)
    keys = rough.view(np.uint32)
    for r in range(rows.shape[0]):
        # Measured from a typical score, the leading bits tell subjects apart wherever the scores lie.
        centre = rows[r, 0] if np.isfinite(rows[r, 0]) else 0.0
        for i in range(rows.shape[1]):
            rough[r, i] = centre - rows[r, i]
        for i in range(rows.shape[1]):
            word = keys[r, i]
            word = np.uint32(~word) if word >> 31 else np.uint32(word | 0x80000000)
            keys[r, i] = word >> bits << bits | i
    return keys


@kernel
def _settle(rows: Floats, order: Order) -> Bools:
    """Finish a nearly right order in place, by insertion, and mark the last subject of each block."""
    ends = np.ones(rows.shape, np.bool_)
    for r in range(rows.shape[0]):
        scores, subjects = rows[r], order[r]
        lowest, tied = scores[subjects[0]], False
        for place in range(1, len(subjects)):
            subject = subjects[place]
            score = scores[subject]
            if score < lowest:
                lowest = score
                continue
            to = place
            while to > 0 and scores[subjects[to - 1]] < score:
                subjects[to] = subjects[to - 1]
                to -= 1
            subjects[to] = subject
            tied |= to > 0 and scores[subjects[to - 1]] == score
        if tied:
            for place in range(len(subjects) - 1):
                ends[r, place] = scores[subjects[place]] != scores[subjects[place + 1]]
    return ends


@kernel
def look_ranking(
    order: Order, ends: Bools, split: int, m: int, n: int, true: Floats, false: Floats, blocks: Order
) -> int:
    """Fill the arrays of a `Ranking` for the first m cases and n controls, and count its blocks.

    Controls are numbered from `split`. The loop has no branch, since the next subject's group is a coin toss.
    """
    count, cases, controls, closed = np.uint64(0), 0, 0, 0
    true[0] = false[0] = 0
    for place in range(len(order)):
        subject = order[place]
        blocks[subject] = count
        cases += subject < m
        controls += (subject >= split) & (subject < split + n)
        after = count + np.uint64(1)
        true[after], false[after] = cases, controls
        closes = ends[place] & (cases + controls > closed)
        count += np.uint64(closes)
        closed += closes * (cases + controls - closed)
    return int(count)
