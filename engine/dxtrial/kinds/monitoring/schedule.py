"""The sizes at which looks are due."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from dxtrial.core.arrays import ROUNDING_GUARD, Ints
from dxtrial.kinds.monitoring.records import Ledger
from dxtrial.kinds.results import SampleSize


def schedule(
    fractions: Sequence[float], maximum: Sequence[ArrayLike], look: int = 0, seen: Sequence[ArrayLike] = ()
) -> tuple[Ints, ...]:
    """Each group's size at the looks after `look`, along a new last axis. The first group is the clock.

    What is left to enrol is split in proportion to the planned gaps (Tang & Liu 2010) and rounded up. Each
    look adds at least one to the clock; once that reaches its maximum, so does every group.
    """
    start = fractions[look - 1] if look else 0.0
    shares = (np.array(fractions[look:]) - start) / (1 - start) * (1 - ROUNDING_GUARD)
    ends = [np.asarray(size, np.int64)[..., None] for size in maximum]
    starts = [np.asarray(size, np.int64)[..., None] for size in seen or [0] * len(ends)]
    sizes = [
        a + np.ceil(np.maximum(b - a, 0) * shares).astype(np.int64) for a, b in zip(starts, ends, strict=True)
    ]
    places = np.arange(shares.size)
    sizes[0] = np.maximum.accumulate(sizes[0] - places, axis=-1) + places
    done = sizes[0] >= ends[0]
    return tuple(np.where(done, np.maximum(b, a), n) for n, a, b in zip(sizes, starts, ends, strict=True))


def reschedule(
    fractions: Sequence[float], planned: Sequence[int], maximum: Sequence[ArrayLike], look: int
) -> tuple[Ints, ...]:
    """The sizes at all looks of trials that kept to the plan until `look` gave each a new maximum."""
    original = schedule(fractions, planned)
    later = schedule(fractions, maximum, look, [sizes[look - 1] for sizes in original])
    kept = np.all(
        [np.equal(a, b) for a, b in zip(np.broadcast_arrays(*maximum), planned, strict=True)], axis=0
    )
    groups = []
    for before, after in zip(original, later, strict=True):
        sizes = np.tile(before, (*kept.shape, 1))
        sizes[..., look:] = np.where(kept[..., None], before[look:], after)
        groups.append(sizes)
    return tuple(groups)


def groups(size: SampleSize, like: SampleSize) -> tuple[int, ...]:
    """Cases and controls, or the total alone if `like` has no groups. The first is the clock."""
    if like.cases is None or size.cases is None or size.controls is None:
        return (size.total,)
    return size.cases, size.controls


def as_size(counts: Sequence[int]) -> SampleSize:
    return SampleSize.of(*counts) if len(counts) == 2 else SampleSize(total=counts[0])


def planned_sizes(fractions: Sequence[float], maximum: SampleSize) -> list[SampleSize]:
    return [
        as_size(counts) for counts in np.transpose(schedule(fractions, groups(maximum, maximum))).tolist()
    ]


def remaining(fractions: Sequence[float], planned: SampleSize, ledgers: Sequence[Ledger]) -> list[SampleSize]:
    """The looks still due after those in `ledgers`. The last is at the maximum in force.

    The schedule is laid out anew whenever the maximum changes. Planned looks that the trial has had, or has
    already passed in size, are dropped.
    """
    maximum, anchor = groups(planned, planned), 0
    origin: tuple[int, ...] = ()
    for look, ledger in enumerate(ledgers, 1):
        if groups(ledger.maximum, planned) != maximum:
            maximum, anchor, origin = groups(ledger.maximum, planned), look, groups(ledger.size, planned)
    interim = []
    if len(ledgers) < len(fractions):
        interim = np.transpose(schedule(fractions, maximum, anchor, origin))[len(ledgers) - anchor :].tolist()
    seen = groups(ledgers[-1].size, planned) if ledgers else (0,) * len(maximum)
    due = [*(counts for counts in interim if seen[0] < counts[0] < maximum[0]), maximum]
    return [as_size([max(pair) for pair in zip(counts, seen, strict=True)]) for counts in due]
