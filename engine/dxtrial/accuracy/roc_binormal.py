"""The binormal estimator: sample moments in the binormal curve, with the paired delta method."""

import numpy as np

from dxtrial.accuracy.measure import Measure
from dxtrial.accuracy.roc_estimate import NOISE, Estimate, MarkerEstimate, Variances, contrast
from dxtrial.accuracy.roc_families import BinormalCurve, Real
from dxtrial.core.arrays import Floats

SHAPIRO_LIMIT = 5000  # Royston's approximation to its p-value holds up to this size


def binormal(cases: Floats, controls: Floats, measure: Measure) -> Estimate:
    """Estimate from (subjects, markers) arrays, and test each marker for normality in each group."""
    m, n = len(cases), len(controls)
    # Dividing by a power of two is exact, and keeps the squares of any measurements within range.
    _, exponents = np.frexp(np.maximum(np.abs(cases).max(axis=0), np.abs(controls).max(axis=0)))
    cases, controls = np.ldexp(cases, -exponents), np.ldexp(controls, -exponents)
    (case_means, of_cases), (control_means, of_controls) = _moments(cases), _moments(controls)
    shift = case_means - control_means
    markers = []
    for j in range(len(shift)):
        one = slice(j, j + 1)
        value, v_x, v_y = delta_method(shift[one], of_cases[one, one], of_controls[one, one], m, n, measure)
        if of_cases[j, j] == 0 or of_controls[j, j] == 0:
            markers.append(MarkerEstimate(float(value), 0.0, fit_p_value=0.0))
            continue
        case_sd, control_sd = np.sqrt([of_cases[j, j], of_controls[j, j]])
        parameters = float(shift[j] / case_sd), float(control_sd / case_sd)
        fit = min(1.0, 2 * min(_normality(cases[:, j]), _normality(controls[:, j])))
        markers.append(MarkerEstimate(float(value), float(v_x / m + v_y / n), parameters, fit))
    _, v_x, v_y = delta_method(shift, of_cases, of_controls, m, n, measure)
    effect = contrast([marker.value for marker in markers])
    return Estimate(effect, Variances(float(v_x), float(v_y)), m, n, tuple(markers))


def delta_method(
    shift: Floats, of_cases: Floats, of_controls: Floats, m: Real, n: Real, measure: Measure
) -> tuple[Floats, Floats, Floats]:
    """The effect, v_X and v_Y from mean differences (markers, ...) and covariances (markers, markers, ...).

    Under normality the means are independent of the SDs, and the logarithms of two SDs have covariance
    r^2 / (2 (size - 1)). A marker that is constant in a group has no binormal curve: its value is the limit
    as that SD vanishes, and the variances are 0.
    """
    diagonal = np.arange(len(shift))
    case_sd, control_sd = np.sqrt(of_cases[diagonal, diagonal]), np.sqrt(of_controls[diagonal, diagonal])
    usable = ((case_sd > 0) & (control_sd > 0)).all(axis=0)
    scale = np.maximum(np.maximum(case_sd, control_sd), np.abs(shift))
    least = 1e-30 * np.where(scale > 0, scale, 1.0)
    case_sd, control_sd = np.where(case_sd > 0, case_sd, least), np.where(control_sd > 0, control_sd, least)
    curve = BinormalCurve(shift / case_sd, control_sd / case_sd)
    signs = np.array([1.0, -1.0])[diagonal].reshape(-1, *[1] * (shift.ndim - 1))
    by_a, by_b = signs * curve.gradient(measure)

    def part(covariance: Floats, sd: Floats, size: Real, by_mean: Floats, by_log_sd: Floats) -> Floats:
        correlation = covariance / (sd[:, None] * sd)
        means = by_mean[:, None] * by_mean * correlation
        spreads = by_log_sd[:, None] * by_log_sd * correlation**2 / (2 - 2 / size)
        total, gross = (means + spreads).sum(axis=(0, 1)), np.trace(means + spreads)
        return np.where(usable & (total > NOISE * gross), total, 0.0)

    v_x = part(of_cases, case_sd, m, by_a, curve.a * by_a + curve.b * by_b)
    v_y = part(of_controls, control_sd, n, curve.b * by_a, curve.b * by_b)
    return (signs * curve.value(measure)).sum(axis=0), v_x, v_y


def _moments(values: Floats) -> tuple[Floats, Floats]:
    """Means and covariance, about the first subject so that a constant marker has a variance of exactly 0."""
    offsets = values - values[0]
    return values[0] + offsets.mean(axis=0), np.atleast_2d(np.cov(offsets, rowvar=False))


def _normality(values: Floats) -> float:
    """The p-value of the Shapiro-Wilk test, or of D'Agostino's K^2 for samples too large for that."""
    from scipy import stats

    if len(values) < 3:
        return 1.0
    standard = (values - values.mean()) / values.std()
    if len(values) <= SHAPIRO_LIMIT:
        return float(stats.shapiro(standard).pvalue)
    return float(stats.normaltest(standard).pvalue)
