"""The choice of ROC estimator, and its use on the data of one trial."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dxtrial.accuracy.measure import Measure
from dxtrial.accuracy.roc_binormal import binormal
from dxtrial.accuracy.roc_estimate import Estimate
from dxtrial.accuracy.roc_hazards import proportional_hazards
from dxtrial.accuracy.roc_nonparametric import nonparametric
from dxtrial.core.arrays import Bools, Floats
from dxtrial.core.errors import InfeasibleError


@dataclass(frozen=True)
class Estimator:
    """A measure of accuracy and the way to estimate it."""

    measure: Measure
    method: Literal["nonparametric", "binormal", "proportional_hazards"] = "nonparametric"
    slope: Literal["rank", "kernel"] = "rank"  # of the curve, for a nonparametric sensitivity
    ties: Literal["efron", "breslow"] = "efron"  # in the Cox fits

    @property
    def uses_kernel(self) -> bool:
        return self.method == "nonparametric" and self.slope == "kernel" and bool(self.measure.points)

    def check_values(self, *groups: Floats) -> None:
        """Refuse values that this estimator has no use for."""
        if any(np.isnan(values).any() for values in groups):
            raise InfeasibleError("A marker has missing values. Exclude those subjects first.")
        if (self.method == "binormal" or self.uses_kernel) and any(np.isinf(v).any() for v in groups):
            used, remedy = (
                ("kernel slope", "rank slope")
                if self.uses_kernel
                else ("binormal estimator", "nonparametric one")
            )
            raise InfeasibleError(
                f"The {used} needs finite measurements, and some are infinite or beyond a limit of "
                f"detection. Use the {remedy}, which needs only their order."
            )

    def estimate(
        self,
        cases: Floats,
        controls: Floats,
        *,
        censored: tuple[Bools, Bools] | None = None,
        covariates: tuple[Floats, Floats] | None = None,
    ) -> Estimate:
        """The accuracy of one marker, or the difference between two that every subject has.

        Rows are subjects and columns markers; higher values suggest disease. `censored` marks, for the cases
        and then the controls, the values known only to be exceeded. It and `covariates` need the
        proportional hazards method.
        """
        cases, controls = as_columns(cases, controls)
        self.check_values(cases, controls)
        if self.method == "proportional_hazards":
            return proportional_hazards(
                cases,
                controls,
                self.measure,
                censored=None if censored is None else np.concatenate(censored),
                covariates=None if covariates is None else np.concatenate(covariates),
                efron=self.ties == "efron",
            )
        if censored is not None or covariates is not None:
            raise InfeasibleError("Censoring and covariates need the proportional_hazards estimator.")
        if self.method == "binormal":
            return binormal(cases, controls, self.measure)
        return nonparametric(cases, controls, self.measure, kernel=self.uses_kernel)


def as_columns(cases: Floats, controls: Floats) -> tuple[Floats, Floats]:
    """Both groups as (subjects, markers) arrays of floats."""
    if min(len(cases), len(controls)) < 2:
        raise InfeasibleError(
            f"A variance needs at least 2 cases and 2 controls, not {len(cases)} and {len(controls)}."
        )
    x, y = (np.asarray(group, dtype=float).reshape(len(group), -1) for group in (cases, controls))
    if not x.shape[1] == y.shape[1] <= 2:
        raise InfeasibleError("Cases and controls must have the same one or two markers.")
    return x, y
