"""The proportional hazards estimator against coxph and cox.zph, with ties, censoring and covariates."""

from collections.abc import Iterator
from functools import partial
from typing import Literal

import numpy as np

from dxtrial.accuracy.measure import Measure
from dxtrial.accuracy.roc import Estimator
from dxtrial_validation.frame import Check, Run, Source, Tolerance, compare, peer_record

source = Source("survival")
agree = partial(compare, tolerance=Tolerance.ITERATION, relative=True)
TIES: tuple[Literal["efron", "breslow"], ...] = ("efron", "breslow")
STEP = 1e-20  # of a complex-step derivative, which has no cancellation


@source.group()
def marginal_cox_fits(run: Run) -> Iterator[Check]:
    for sample in peer_record("survival_hazards")["samples"]:
        m, values, censored = sample["cases"], np.array(sample["values"]), np.array(sample["censored"])
        columns = np.array(sample["covariates"] or [], float)
        covariates = (columns[:m], columns[m:]) if len(columns) else None
        for ties in TIES:
            name, peer = f"{sample['name']}-{ties}", sample[ties]
            for low, high in (0.0, 1.0), (0.1, 0.6):
                estimator = Estimator(Measure.partial_auc(low, high), "proportional_hazards", ties=ties)
                fit = estimator.estimate(
                    values[:m], values[m:], censored=(censored[:m], censored[m:]), covariates=covariates
                )
                # The paper's area and Theorem 4, from R's coefficients and sandwich covariance.
                power = np.exp(np.array(peer["gamma"]) + STEP * 1j) + 1
                areas = (high**power - (low**power if low else 0)) / power
                gradient, covariance = areas.imag / STEP * [1, -1], np.array(peer["covariance"])
                yield agree(
                    f"roc-areas-{name}-{high}",
                    "both areas, their variances and the variance of their difference",
                    [*(a.value for a in fit.markers), *(a.variance for a in fit.markers), fit.variance],
                    [*areas.real, *(gradient**2 * covariance.diagonal()), gradient @ covariance @ gradient],
                    inputs=f"fpr={low}|{high}",
                )
            p_values = [marker.fit_p_value for marker in fit.markers]
            yield agree(f"roc-trend-{name}", "p-value of the test of fit", p_values, peer["trend_p"])
