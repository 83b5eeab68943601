"""The look rule for many simulated trials at once. The boundaries are those that a real trial gets."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dxtrial import sequential
from dxtrial.core.arrays import Bools, Floats, Ints
from dxtrial.sequential import Gate, Rule


@dataclass(frozen=True)
class Stops:
    """Where and how each trial ended."""

    look: Ints  # from 1
    direction: Ints  # 1 rejected upwards, -1 downwards, 0 not rejected
    z: Floats  # at that look; NaN if it was degenerate
    rule: Rule
    paths: list[tuple[Gate, ...]]  # the gates of each distinct course of sizes
    path: Ints  # which of them each trial took
    untested: Bools  # by trial and look: degenerate, and before the look where it ended

    def at(self, values: ArrayLike) -> NDArray[Any]:
        """Each trial's value at the look where it ended, from values by look or by trial and look."""
        array = np.asarray(values)
        return array[self.look - 1] if array.ndim == 1 else array[np.arange(self.look.size), self.look - 1]

    def covered(self, mean: ArrayLike) -> Floats:
        """1 where the adjusted interval holds the truth, 0 where it does not, NaN where there is none.

        `mean` is (truth - null) / standard error, with each trial's standard error at its last look.
        """
        means = np.broadcast_to(np.asarray(mean, float), self.z.shape)
        covered = np.full(self.z.size, np.nan)
        known = np.flatnonzero(np.isfinite(self.z) & np.isfinite(means))
        # A stop at the first look is a fixed sample, whatever the path.
        keys = np.where(self.look == 1, 0, self.look * len(self.paths) + self.path)[known]
        if (odd := self.untested[known].any(axis=1)).any():
            courses = np.column_stack([keys[odd], self.untested[known[odd]]])
            keys[odd] = -1 - np.unique(courses, axis=0, return_inverse=True)[1].ravel()
        order = np.argsort(keys, kind="stable")
        for trials in np.split(known[order], np.flatnonzero(np.diff(keys[order])) + 1):
            if trials.size:
                gates = self.paths[self.path[trials[0]]][: self.look[trials[0]]]
                untested = np.flatnonzero(self.untested[trials[0]]).tolist()
                covered[trials] = sequential.covers(
                    self.rule, gates, self.z[trials], means[trials], untested=untested
                )
        return covered


def stops(rule: Rule, z: Floats, sizes: ArrayLike, maxima: ArrayLike) -> Stops:
    trials, looks = z.shape
    courses = np.atleast_2d(np.concatenate(np.broadcast_arrays(sizes, maxima), axis=-1))
    if len(courses) == 1:
        path = np.zeros(trials, np.int64)
    else:
        courses, path = np.unique(courses, axis=0, return_inverse=True)
        path = path.ravel()
    paths = [
        tuple(step.gate for step in sequential.follow(rule, tuple(course[:looks]), tuple(course[looks:])))
        for course in courses.tolist()
    ]
    padded = np.array([[*gates, *[gates[-1]] * (looks - len(gates))] for gates in paths])
    _, efficacy, futility, efficacy_lower, futility_lower = np.moveaxis(padded[path], -1, 0)
    last = np.array([len(gates) - 1 for gates in paths])[path]

    z = np.where(np.isfinite(z), z, np.nan)
    up, down = z >= efficacy, z <= efficacy_lower
    ended = up | down | ((z >= futility_lower) & (z <= futility)) | (np.arange(looks) == last[:, None])
    stop = np.arange(trials), ended.argmax(axis=1)
    direction = np.where(up[stop], 1, -down[stop].astype(np.int64))
    untested = np.isnan(z) & (np.arange(looks) < stop[1][:, None])
    return Stops(stop[1] + 1, direction, z[stop], rule, paths, path, untested)
