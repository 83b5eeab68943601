"""Time-dependent ROC curves straight from their definitions, and the panel's hazard model in mpmath.

The curves take cubic time and exact fractions. A subject is a tuple (score, time, event).
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, TypeAlias

import mpmath

Subject: TypeAlias = tuple[float, float, bool]
Point: TypeAlias = tuple[Fraction, Fraction]


def kaplan_meier(subjects: Sequence[Subject], horizon: float) -> Fraction:
    survival = Fraction(1)
    for moment in {time for _, time, event in subjects if event and time <= horizon}:
        deaths = sum(event and time == moment for _, time, event in subjects)
        survival *= 1 - Fraction(deaths, sum(time >= moment for _, time, _ in subjects))
    return survival


def _uncensored_before(subjects: Sequence[Subject], limit: float) -> Fraction:
    """The reverse Kaplan-Meier estimate just before `limit`. At tied times, events come first."""
    share = Fraction(1)
    for moment in {time for _, time, event in subjects if not event and time < limit}:
        lost = sum(not event and time == moment for _, time, event in subjects)
        share *= 1 - Fraction(lost, lost + sum(time > moment for _, time, _ in subjects))
    return share


def _neighbours(ranked: Sequence[Subject], score: float, span: float, by_position: bool) -> Sequence[Subject]:
    half_width = math.floor(len(ranked) * span + 0.5)
    places: dict[float, list[int]] = {}
    for place, subject in enumerate(ranked):
        places.setdefault(subject[0], []).append(place)
    middle = {value: Fraction(sum(own), len(own)) for value, own in places.items()}
    if not by_position:
        return [subject for subject in ranked if abs(middle[subject[0]] - middle[score]) <= half_width]
    below, last = (places[score][0] - 1) % len(ranked), places[score][-1]
    centre = (below + last + 1) // 2
    return ranked[min(max(centre - half_width, 0), below) : max(centre + half_width, last) + 1]


def curve(subjects: Sequence[Subject], horizon: float, method: str, span: float = 0.05) -> list[Point]:
    """The points (false-positive rate, sensitivity), from the highest threshold to the lowest."""
    ranked = sorted(subjects, key=lambda subject: subject[0])
    controls, cases, points = Fraction(0), Fraction(0), [(Fraction(0), Fraction(0))]
    for score in sorted({subject[0] for subject in ranked}, reverse=True):
        tied = [subject for subject in ranked if subject[0] == score]
        if method == "kaplan_meier":
            positive = [subject for subject in ranked if subject[0] >= score]
            controls = kaplan_meier(positive, horizon) * len(positive)
            cases = len(positive) - controls
        elif method == "censoring_weights":
            for _, time, event in tied:
                if event and time <= horizon:
                    cases += 1 / _uncensored_before(ranked, time)
                elif time >= horizon:
                    controls += 1 / _uncensored_before(ranked, horizon)
        else:
            survival = kaplan_meier(_neighbours(ranked, score, span, method == "position_window"), horizon)
            controls, cases = controls + survival * len(tied), cases + (1 - survival) * len(tied)
        points.append((controls, cases))
    return [(false / controls, true / cases) for false, true in points]


def summary(points: Sequence[Point], fpr: float | None) -> float:
    """The sensitivity where the curve first passes `fpr`, or without one the area, kept within [0, 1]."""
    if fpr is None:
        value = sum(((x1 - x0) * (y0 + y1) / 2 for (x0, y0), (x1, y1) in pairwise(points)), Fraction(0))
    else:
        rate = Fraction(str(fpr))
        (x0, y0), (x1, y1) = next(pair for pair in pairwise(points) if pair[1][0] > rate)
        value = y0 + (y1 - y0) * (rate - x0) / (x1 - x0)
    return float(min(max(value, Fraction(0)), Fraction(1)))


def hazard_model(intercept: float, effect: float, fpr: float, correlation: float = 1) -> tuple[float, float]:
    """The prevalence and the sensitivity at `fpr` of a normal score with this correlation to the true one."""

    def risk(z: Any) -> Any:
        return -mpmath.expm1(-mpmath.exp(intercept + effect * z)) * mpmath.npdf(z)

    def positive_cases(threshold: Any) -> Any:
        if correlation == 1:
            return integral(risk, threshold)
        noise = mpmath.sqrt(1 - correlation**2)
        return integral(lambda z: risk(z) * mpmath.ncdf((correlation * z - threshold) / noise), -9)

    def integral(function: Any, low: Any) -> Any:
        return mpmath.quad(function, mpmath.linspace(low, 9, 10), method="gauss-legendre")

    with mpmath.workdps(15):
        prevalence = integral(risk, -9)
        threshold = mpmath.findroot(
            lambda c: mpmath.ncdf(-c) - positive_cases(c) - fpr * (1 - prevalence),
            (-2, 3),
            solver="anderson",
            tol=1e-22,
        )
        return float(prevalence), float(positive_cases(threshold) / prevalence)
