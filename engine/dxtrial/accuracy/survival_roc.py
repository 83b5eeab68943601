"""The cumulative/dynamic ROC curve of a score at a horizon, under right censoring.

A case has the event at or before the horizon and a control is event-free at it. A higher score means a higher
risk. The nearest-neighbour and Kaplan-Meier estimators are those of Heagerty, Lumley and Pepe (2000).
"""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np

from dxtrial.core.arrays import Bools, Floats, Ints
from dxtrial.models.draws import Draws

Method: TypeAlias = Literal["rank_window", "position_window", "kaplan_meier", "censoring_weights"]

METHODS: tuple[Method, ...] = get_args(Method)  # in the order of the kernels' codes
WORDS_AT_ONCE = 32_768  # stays in the processor's cache


@dataclass(frozen=True)
class Curve:
    """An ROC curve from (0, 0) to (1, 1). Point k calls the scores at or above `thresholds[k]` positive."""

    fpr: Floats
    tpr: Floats
    thresholds: Floats  # the first is infinite
    value: float  # the estimator's summary of it
    risk: float  # of an event by the horizon

    def threshold(self, fpr: float) -> float | None:
        """The least score that can be called positive before the curve passes `fpr`, if any can."""
        last = int(np.argmax(self.fpr > fpr + 1e-12)) - 1
        return float(self.thresholds[last]) if last > 0 else None


@dataclass(frozen=True)
class Bootstrap:
    """The spread of an estimate over resamples."""

    standard_error: float  # 0 if fewer than two resamples are usable
    unusable: int  # resamples without a case or without a control


def outcome_at(horizon: float, time: Floats, event: Bools) -> tuple[Bools, Bools]:
    """Who is known to be a case and who a control. A subject censored at the horizon itself is a control."""
    case = event & (time <= horizon)
    return case, ~case & (time >= horizon)


@dataclass(frozen=True)
class SurvivalRoc:
    """An estimator of the sensitivity at the false-positive rate `fpr`, or without one of the area."""

    horizon: float
    fpr: float | None = None
    method: Method = "rank_window"
    span: float = 0.05  # the share of the sample on each side of a nearest-neighbour window

    def rank(self, score: Floats, time: Floats, event: Bools) -> "Ranked":
        """The subjects in order of score, which the curve and its resamples share."""
        order = score.argsort()
        ranked, closes = score[order], np.ones(len(score), bool)
        closes[:-1] = ranked[1:] != ranked[:-1]
        if not closes.all():  # so that not even a resample depends on row order, unless the method does
            order = np.lexsort((score,) if self.method == "position_window" else (event, time, score))
        time, event = time[order], event[order]
        (early,) = (~outcome_at(self.horizon, time, event)[1]).nonzero()
        return Ranked(self, ranked[closes], (closes, early[np.lexsort((~event[early], time[early]))], event))

    def curve(self, score: Floats, time: Floats, event: Bools) -> Curve | None:
        """The estimated curve, or None unless there is both a case and a control."""
        return self.rank(score, time, event).curve()


@dataclass(frozen=True)
class Ranked:
    """A sample that is ready for the kernels."""

    roc: SurvivalRoc
    levels: Floats  # the distinct scores, rising
    layout: tuple[Bools, Ints, Bools]  # the kernels' `closes`, `early` and `event`

    def curve(self) -> Curve | None:
        from dxtrial.accuracy import survival_kernels as kernels

        size, (method, span, rate) = len(self.layout[0]), self._settings
        counts, (work, index) = np.ones(size, np.int64), kernels.workspace(size)
        levels = kernels.curve(counts, *self.layout, method, span, work, index)
        if not levels:
            return None
        controls, cases = work[0, : levels + 1], work[1, : levels + 1]
        return Curve(
            fpr=controls[::-1] / controls[0],
            tpr=cases[::-1] / cases[0],
            thresholds=np.concatenate(([np.inf], self.levels[::-1])),
            value=kernels.summarise(controls, cases, levels, rate),
            risk=float(cases[0] / size),
        )

    def bootstrap(self, resamples: int, draws: Draws) -> Bootstrap:
        """The standard deviation of the estimate over resamples of the subjects, with the scores fixed."""
        from dxtrial.accuracy.survival_kernels import resample

        width = (len(self.layout[0]) + 1) // 2
        rows = max(WORDS_AT_ONCE // width, 1)
        chunks = (draws.words(min(rows, resamples - done), width) for done in range(0, resamples, rows))
        values = np.concatenate([resample(chunk, *self.layout, *self._settings) for chunk in chunks])
        usable = values[~np.isnan(values)]
        if len(usable) < 2:
            return Bootstrap(0.0, resamples - len(usable))
        centred = usable - usable.sum() / len(usable)
        spread = math.sqrt(centred @ centred / (len(usable) - 1))
        return Bootstrap(spread if spread > 1e-12 else 0.0, resamples - len(usable))

    @property
    def _settings(self) -> tuple[int, float, float]:
        roc = self.roc
        return METHODS.index(roc.method), roc.span, math.nan if roc.fpr is None else roc.fpr
