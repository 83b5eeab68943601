"""The empirical ROC curve, with tied scores joined by straight lines."""

from dataclasses import dataclass

import numpy as np

from dxtrial.core.arrays import Floats, Ints

SNAP = 1e-12


def in_controls(fpr: float, controls: int) -> float:
    """A false-positive rate as a number of controls, without letting 0.29 * 100 fall short of 29."""
    count = fpr * controls
    return float(round(count)) if abs(count - round(count)) <= SNAP * count else count


@dataclass(frozen=True)
class Ranking:
    """Subjects in blocks of equal score, highest first. Block g is the segment from vertex g to g + 1."""

    true_positives: Floats  # cases above each vertex
    false_positives: Floats  # controls above each vertex
    case_blocks: Ints
    control_blocks: Ints

    @classmethod
    def of(cls, cases: Floats, controls: Floats) -> "Ranking":
        scores = np.concatenate([cases, controls])
        order = np.argsort(scores)[::-1]
        scores = scores[order]
        last = np.append(scores[1:] != scores[:-1], True)
        blocks = np.empty_like(order)
        blocks[order] = np.cumsum(last) - last
        ends = np.flatnonzero(last)
        true, false = np.zeros((2, len(ends) + 1))
        true[1:] = np.cumsum(order < len(cases))[ends]
        false[1:] = ends + 1 - true[1:]
        return cls(true, false, blocks[: len(cases)], blocks[len(cases) :])

    @property
    def cases(self) -> int:
        return len(self.case_blocks)

    @property
    def controls(self) -> int:
        return len(self.control_blocks)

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
    ranking = Ranking.of(cases, controls)
    across, up = np.diff(ranking.false_positives), np.diff(ranking.true_positives)
    corner = np.concatenate([[True], across[1:] * up[:-1] != across[:-1] * up[1:], [True]])
    fpr = ranking.false_positives[corner] / ranking.controls
    tpr = ranking.true_positives[corner] / ranking.cases
    if len(fpr) <= most:
        return fpr, tpr
    after = np.searchsorted(fpr + tpr, np.linspace(0, 2, most // 2))
    keep = np.union1d(after, np.maximum(after - 1, 0))
    return fpr[keep], tpr[keep]
