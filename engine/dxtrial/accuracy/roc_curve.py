"""The empirical ROC curve, with tied scores joined by straight lines."""

from dataclasses import dataclass

import numpy as np

from dxtrial.core.arrays import Bools, Floats, Ints

SNAP = 1e-12


def in_controls(fpr: float, controls: int) -> float:
    """A false-positive rate as a number of controls, without letting 0.29 * 100 fall short of 29."""
    count = fpr * controls
    return float(round(count)) if abs(count - round(count)) <= SNAP * count else count


def descending(cases: Floats, controls: Floats) -> tuple[Ints, Bools]:
    """Subjects, cases numbered first, from the highest score down; and which of them end a block of ties.

    Sorting integers that hold a score's leading bits and then the subject's number takes half the time of
    argsort. Neighbours whose leading bits agree are then put in order from their full scores.
    """
    negated = np.concatenate([cases, controls], dtype=float)
    np.subtract(0.0, negated, out=negated)  # which also makes -0.0 the same as 0.0
    number = 2 ** len(negated).bit_length() - 1
    keys = negated.view(np.int64) >> 63
    keys &= np.iinfo(np.int64).max
    keys ^= negated.view(np.int64)
    keys &= ~number
    order = np.arange(len(keys))
    keys |= order
    keys.sort()
    np.bitwise_and(keys, number, out=order)
    keys -= order
    last = np.append(keys[1:] != keys[:-1], True)
    close = np.flatnonzero(~(last & np.roll(last, 1)))
    exact = negated[order[close]]
    if np.any(exact[1:] < exact[:-1]):
        repair = np.argsort(exact, kind="stable")
        order[close], exact = order[close][repair], exact[repair]
    last[close[:-1]] = exact[1:] != exact[:-1]
    return order, last


@dataclass(frozen=True)
class Ranking:
    """Subjects in blocks of equal score, highest first. Block g is the segment from vertex g to g + 1."""

    true_positives: Floats  # cases above each vertex
    false_positives: Floats  # controls above each vertex
    order: Ints  # the subject at each place; cases are numbered before controls
    blocks: Ints  # the block at each place

    @classmethod
    def of(cls, order: Ints, last: Bools, cases: int) -> "Ranking":
        """From the result of `descending` and the number of cases."""
        ends = np.flatnonzero(last)
        true, false = np.zeros((2, len(ends) + 1))
        true[1:] = np.cumsum((order < cases).astype(np.int32), dtype=np.int32)[ends]
        false[1:] = ends + 1 - true[1:]
        return cls(true, false, order, np.repeat(np.arange(len(ends)), np.diff(ends, prepend=-1)))

    @property
    def cases(self) -> int:
        return int(self.true_positives[-1])

    @property
    def controls(self) -> int:
        return int(self.false_positives[-1])

    def by_subject(self, by_block: Floats) -> tuple[Floats, Floats]:
        """Hand each case the first row's value for its block, and each control the second row's."""
        index = (self.order >= self.cases) * by_block.shape[1]
        index += self.blocks
        values = np.empty(len(self.order))
        values[self.order] = by_block.take(index)
        return values[: self.cases], values[self.cases :]

    def block_at(self, fpr: float) -> tuple[int, float]:
        """The block of the (floor(n fpr) + 1)-th highest control, and the share of it that lies below fpr."""
        count = in_controls(fpr, self.controls)
        block = int(np.searchsorted(self.false_positives, min(count, self.controls - 0.5), side="right")) - 1
        start, end = self.false_positives[block : block + 2]
        return block, float((count - start) / (end - start))

    def counts(self, block: int) -> tuple[float, float]:
        """The cases and the controls in a block."""
        true, false = self.true_positives, self.false_positives
        return float(true[block + 1] - true[block]), float(false[block + 1] - false[block])

    def height(self, fpr: float) -> float:
        """The curve at fpr. On a vertical step it is the top of the step."""
        block, share = self.block_at(fpr)
        return float(self.true_positives[block] + share * self.counts(block)[0]) / self.cases


def roc_curve(cases: Floats, controls: Floats, *, most: int = 200) -> tuple[Floats, Floats]:
    """False- and true-positive rates of the curve's corners, from (0, 0) to (1, 1).

    A curve with more than `most` corners is thinned evenly along its length. The thinned line then stays
    within 4 / (most - 2) of the whole curve, and keeps both ends of every long segment.
    """
    ranking = Ranking.of(*descending(cases, controls), len(cases))
    across, up = np.diff(ranking.false_positives), np.diff(ranking.true_positives)
    corner = np.concatenate([[True], across[1:] * up[:-1] != across[:-1] * up[1:], [True]])
    fpr = ranking.false_positives[corner] / ranking.controls
    tpr = ranking.true_positives[corner] / ranking.cases
    if len(fpr) <= most:
        return fpr, tpr
    after = np.searchsorted(fpr + tpr, np.linspace(0, 2, most // 2))
    keep = np.union1d(after, np.maximum(after - 1, 0))
    return fpr[keep], tpr[keep]
