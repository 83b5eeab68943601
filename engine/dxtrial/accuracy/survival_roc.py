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
DRAWS_AT_ONCE = 16_384  # stays in the processor's cache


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

    def curve(self, score: Floats, time: Floats, event: Bools) -> Curve | None:
        """The estimated curve, or None unless there is both a case and a control."""
        from dxtrial.accuracy import survival_kernels as kernels

        order, layout = self._arrange(score, time, event)
        size = len(score)
        counts, (work, index) = np.ones(size, np.int64), kernels.workspace(size)
        levels = kernels.curve(counts, *layout, METHODS.index(self.method), self.span, work, index)
        if not levels:
            return None
        controls, cases = work[0, : levels + 1], work[1, : levels + 1]
        return Curve(
            fpr=controls[::-1] / controls[0],
            tpr=cases[::-1] / cases[0],
            thresholds=np.append(np.inf, score[order[layout[0]]][::-1]),
            value=kernels.summarise(controls, cases, levels, self._rate),
            risk=float(cases[0] / size),
        )

    def bootstrap(self, score: Floats, time: Floats, event: Bools, resamples: int, draws: Draws) -> Bootstrap:
        """The standard deviation of the estimate over resamples of the subjects, with the scores fixed."""
        from dxtrial.accuracy.survival_kernels import resample

        _, layout = self._arrange(score, time, event)
        rows, method = max(DRAWS_AT_ONCE // len(score), 1), METHODS.index(self.method)
        chunks = (
            draws.uniform(min(rows, resamples - done), len(score)) for done in range(0, resamples, rows)
        )
        values = np.concatenate([resample(chunk, *layout, method, self.span, self._rate) for chunk in chunks])
        usable = values[~np.isnan(values)]
        spread = float(usable.std(ddof=1)) if len(usable) > 1 else 0.0
        return Bootstrap(spread if spread > 1e-12 else 0.0, resamples - len(usable))

    @property
    def _rate(self) -> float:
        return math.nan if self.fpr is None else self.fpr

    def _arrange(self, score: Floats, time: Floats, event: Bools) -> tuple[Ints, tuple[Bools, Ints, Bools]]:
        """The subjects' order by score, and what the kernels need to know of them in that order."""
        order = np.argsort(score, kind="stable")
        ranked = score[order]
        closes = np.append(ranked[1:] != ranked[:-1], True)
        if self.method != "position_window" and not closes.all():
            order = np.lexsort((event, time, score))  # so that not even a resample depends on row order
        time, event = time[order], event[order]
        early = np.flatnonzero(~outcome_at(self.horizon, time, event)[1])
        return order, (closes, early[np.lexsort((~event[early], time[early]))], event)
