"""Large-sample variances of each estimator under a generating model, for planning."""

import math
from functools import partial

import numpy as np
from scipy.special import expit, log_ndtr

from dxtrial.accuracy.measure import Measure
from dxtrial.accuracy.roc import Estimator
from dxtrial.accuracy.roc_binormal import delta_method
from dxtrial.accuracy.roc_estimate import Variances
from dxtrial.accuracy.roc_families import PowerCurve
from dxtrial.core.arrays import Floats
from dxtrial.models.roc_models import Biexponential, Binormal, Pilot, RocModel, Unpaired, over_both_arms
from dxtrial.models.roc_quadrature import GRID, Term, exact_variance, gumbel_covariance


def estimator_variances(
    model: RocModel, estimator: Estimator, *, cases_per_control: float
) -> Variances | None:
    """v_X and v_Y of the estimator, or None where the model is not the one that the estimator assumes."""
    if isinstance(model, Unpaired):
        first, second = (
            estimator_variances(arm, estimator, cases_per_control=cases_per_control)
            for arm in (model.first, model.second)
        )
        return over_both_arms(first, second) if first and second else None
    if isinstance(model, Pilot):
        return estimator.estimate(model.cases, model.controls).variances
    if estimator.method == "nonparametric":
        return model.variances(estimator.measure)
    if estimator.method == "binormal" and isinstance(model, Binormal) and not model.lognormal:
        return _binormal(model, estimator.measure)
    if estimator.method == "proportional_hazards" and isinstance(model, Biexponential):
        terms = [_cox_terms(curve, estimator.measure, cases_per_control) for curve in model.curves]
        covariance = partial(gumbel_covariance, model.correlation)
        return Variances(*(exact_variance(group, covariance) for group in zip(*terms, strict=True)))
    return None


def _binormal(model: Binormal, measure: Measure) -> Variances:
    of_cases, of_controls = (
        np.outer(sds, sds) * np.where(np.eye(model.markers), 1.0, rho)
        for sds, rho in (
            (model.case_sds, model.case_correlation),
            (model.control_sds, model.control_correlation),
        )
    )
    shift = np.subtract(model.case_means, model.control_means, dtype=float)
    _, v_x, v_y = delta_method(shift, of_cases, of_controls, math.inf, math.inf, measure)
    return Variances(float(v_x), float(v_y))


def _cox_terms(curve: PowerCurve, measure: Measure, cases_per_control: float) -> tuple[Term, Term]:
    """The influence of a case and of a control on the Cox estimate: its score residual over the information.

    With control hazard 1, cases hold the share e(t) = expit(log(lambda k) + (1 - k) t) of the risk at t. The
    residuals are 1 - e(T) - k integral_0^T (1 - e) for a case and -e(T) + integral_0^T e for a control.
    """
    k = float(curve.k)
    start, share = math.log(cases_per_control * k), cases_per_control / (1 + cases_per_control)

    def residual(z: Floats, sign: int, rate: float) -> Floats:
        time = -log_ndtr(z) / rate
        origin, drift = -sign * start, -sign * (1 - k)
        if abs(drift) < 1e-8:
            integral = time * expit(origin + drift * time / 2)
        else:
            integral = (np.logaddexp(0, origin + drift * time) - np.logaddexp(0, origin)) / drift
        return np.asarray(sign * (expit(origin + drift * time) - rate * integral))

    fine = np.linspace(GRID[0], GRID[-1], 81)
    case = Term(partial(residual, sign=1, rate=k), np.append(fine, curve.probit(fine)))
    control = Term(partial(residual, sign=-1, rate=1.0), np.append(fine, curve.inverse().probit(fine)))
    # The model holds, so the information per subject is the variance of the score.
    information = share * case.mean(lambda r, _: r**2) + (1 - share) * control.mean(lambda r, _: r**2)
    scale = float(curve.gradient(measure)) / information
    return (
        Term(lambda z: scale * share * case.at(z), case.knots),
        Term(lambda z: scale * (1 - share) * control.at(z), control.knots),
    )
