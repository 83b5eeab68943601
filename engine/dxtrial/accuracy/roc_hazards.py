"""The proportional hazards estimator of Tang, Emerson and Zhou (2008, section 4).

Each marker is the "time" of its own Cox model with status as a covariate, so that ROC(u) = u^exp(gamma). The
covariance of the two gammas is the sandwich of Wei, Lin and Weissfeld (1989).
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from dxtrial.accuracy.measure import Measure
from dxtrial.accuracy.roc_estimate import NOISE, Estimate, MarkerEstimate, Variances, contrast
from dxtrial.accuracy.roc_families import PowerCurve
from dxtrial.core.arrays import Bools, Floats
from dxtrial.core.errors import InfeasibleError

MAX_ITERATIONS = 60
MAX_STEP = 2.0  # in log hazard ratio; a longer Newton step can overshoot for good
CONVERGED = 1e-10
FIT_NOISE = 1e-9  # influences that agree to this share of their size are the same fit
_NO_FIT = (
    "The Cox model has no finite fit: a covariate repeats the status or other covariates, or puts the "
    "measurements in perfect order. Remove that covariate."
)


def proportional_hazards(
    cases: Floats,
    controls: Floats,
    measure: Measure,
    *,
    censored: Bools | None = None,
    covariates: Floats | None = None,
    efron: bool = True,
) -> Estimate:
    """Estimate from (subjects, markers) arrays. `censored` and `covariates` list cases, then controls."""
    m, n = len(cases), len(controls)
    values = np.concatenate([cases, controls])
    observed = (
        np.ones(values.shape, bool) if censored is None else ~censored.astype(bool).reshape(values.shape)
    )
    design = _design(m, n, covariates)
    markers, influences = zip(
        *(_marker(v, seen, design, m, measure, efron) for v, seen in zip(values.T, observed.T, strict=True)),
        strict=True,
    )
    difference = influences[0] - sum(influences[1:])
    if difference @ difference <= FIT_NOISE**2 * max(each @ each for each in influences):
        difference = np.zeros(m + n)
    variances = Variances(m * float(np.sum(difference[:m] ** 2)), n * float(np.sum(difference[m:] ** 2)))
    return Estimate(contrast([marker.value for marker in markers]), variances, m, n, markers)


def _design(m: int, n: int, covariates: Floats | None) -> Floats:
    """Status, then the standardised covariates. A constant covariate adjusts for nothing and is left out."""
    status: Floats = np.repeat([1.0, 0.0], [m, n])[:, None] - m / (m + n)
    if covariates is None:
        return status
    columns = np.asarray(covariates, dtype=float).reshape(m + n, -1)
    if not np.isfinite(columns).all():
        raise InfeasibleError("Covariates must be finite numbers.")
    columns = columns[:, np.ptp(columns, axis=0) > 0]
    return np.column_stack([status, (columns - columns.mean(axis=0)) / columns.std(axis=0)])


def _marker(
    values: Floats, observed: Bools, design: Floats, m: int, measure: Measure, efron: bool
) -> tuple[MarkerEstimate, Floats]:
    """One marker's estimate, and each subject's influence on it."""
    # The likelihood has a maximum in gamma only if each group has a value seen while the other is at risk.
    case_first = bool((values[:m][observed[:m]] <= values[m:].max()).any())
    control_first = bool((values[m:][observed[m:]] <= values[:m].max()).any())
    if not (case_first and control_first) or values.min() == values.max():
        limit = measure.chance if case_first == control_first else measure.maximum * control_first
        return MarkerEstimate(limit, 0.0), np.zeros(len(values))
    model = _Cox(values, observed, design, efron)
    fit = model.fit()
    curve = PowerCurve(float(np.exp(fit.coefficients[0])))
    influence = curve.gradient(measure) * model.residuals(fit) @ np.linalg.inv(model.information(fit))[0]
    estimate = MarkerEstimate(
        float(curve.value(measure)), float(influence @ influence), (float(curve.k),), model.trend_test(fit)
    )
    return estimate, influence


@dataclass(frozen=True)
class _Fit:
    """The partial likelihood at given coefficients."""

    coefficients: Floats
    log_likelihood: float
    risk: Floats  # per subject
    hazard: Floats  # per event: one over the total risk of its risk set
    mean: Floats  # per event: the risk-weighted mean of the design over its risk set


class _Cox:
    """A Cox model with Efron's or Breslow's rule for ties, in O(n p^2) per iteration."""

    def __init__(self, values: Floats, observed: Bools, design: Floats, efron: bool) -> None:
        self.design, self.observed = design, observed
        self.block = np.unique(values, return_inverse=True)[1]
        self.deaths = np.bincount(self.block, observed).astype(np.int64)
        self.event_block = np.repeat(np.arange(len(self.deaths)), self.deaths)
        # Efron: the j-th of d tied events sees the share j / d of those events already gone.
        place = np.arange(len(self.event_block)) - (np.cumsum(self.deaths) - self.deaths)[self.event_block]
        self.gone = efron * place / self.deaths[self.event_block]

    def fit(self) -> _Fit:
        """Newton's method, halving any step that lowers the likelihood."""
        fit = self._at(np.zeros(self.design.shape[1]))
        for _ in range(MAX_ITERATIONS):
            information = self.information(fit)
            if not np.linalg.eigvalsh(information)[0] > NOISE * len(self.event_block):
                break
            score = self.design[self.observed].sum(axis=0) - fit.mean.sum(axis=0)
            step = np.linalg.solve(information, score)
            length = float(np.abs(step).max())
            if length < CONVERGED:
                return self._at(fit.coefficients + step)
            step *= min(1.0, MAX_STEP / length)
            least = fit.log_likelihood * (1 + CONVERGED)
            while not (trial := self._at(fit.coefficients + step)).log_likelihood >= least:
                step /= 2
            fit = trial
        raise InfeasibleError(_NO_FIT)

    def information(self, fit: _Fit, weight: Floats | float = 1.0) -> Floats:
        """The sum over events, each with a weight, of the design's covariance in the risk set."""
        exposure = fit.risk * self._while_at_risk(weight * fit.hazard)
        return np.asarray((exposure * self.design.T) @ self.design - (weight * fit.mean.T) @ fit.mean)

    def residuals(self, fit: _Fit) -> Floats:
        """Each subject's contribution to the score."""
        exposure = self._while_at_risk(fit.hazard)
        columns = []
        for z, mean in zip(self.design.T, fit.mean.T, strict=True):
            at_event = (self._by_block(mean) / np.maximum(self.deaths, 1))[self.block]
            expected = fit.risk * (z * exposure - self._while_at_risk(fit.hazard * mean))
            columns.append(self.observed * (z - at_event) - expected)
        return np.column_stack(columns)

    def trend_test(self, fit: _Fit) -> float | None:
        """The score test that gamma does not drift with the value's rank (Grambsch and Therneau 1994)."""
        counts = np.bincount(self.block)
        rank = (np.cumsum(counts) - counts / 2) / len(self.block)
        rank -= rank[self.event_block].mean()
        trend = rank[self.event_block]
        score = (rank[self.block] * self.observed) @ self.design[:, 0] - trend @ fit.mean[:, 0]
        across, gross = self.information(fit, trend)[0], self.information(fit, trend**2)[0, 0]
        variance = gross - across @ np.linalg.solve(self.information(fit), across)
        if variance <= NOISE * len(trend):
            return None
        return float(chdtrc(1, score**2 / variance))

    def _at(self, coefficients: Floats) -> _Fit:
        linear = self.design @ coefficients
        linear -= linear.max()
        risk = np.exp(linear)
        # A fit that runs away underflows here; its likelihood is then not finite, and the step is halved.
        with np.errstate(all="ignore"):
            hazard = 1 / self._risk_sets(risk)
            mean = np.column_stack([self._risk_sets(risk * z) * hazard for z in self.design.T])
            likelihood = float(linear[self.observed].sum() + np.log(hazard).sum())
        return _Fit(coefficients, likelihood if np.isfinite(likelihood) else -np.inf, risk, hazard, mean)

    def _risk_sets(self, per_subject: Floats) -> Floats:
        """Per event, the sum over its risk set."""
        at_risk = np.cumsum(np.bincount(self.block, per_subject)[::-1])[::-1]
        tied = np.bincount(self.block, per_subject * self.observed)
        return np.asarray(at_risk[self.event_block] - self.gone * tied[self.event_block])

    def _while_at_risk(self, per_event: Floats) -> Floats:
        """Per subject, the sum over the events whose risk sets hold it."""
        own = self._by_block(self.gone * per_event)[self.block]
        return np.asarray(np.cumsum(self._by_block(per_event))[self.block] - self.observed * own)

    def _by_block(self, per_event: Floats) -> Floats:
        return np.asarray(np.bincount(self.event_block, per_event, len(self.deaths)), dtype=float)
