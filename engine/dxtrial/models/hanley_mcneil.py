"""Variances from conjectured AUCs alone (Hanley and McNeil 1982): exact when the scores are exponential."""

import math
from collections.abc import Sequence
from typing import Literal

from dxtrial.accuracy.roc_estimate import PerCase, Variances
from dxtrial.core.errors import InfeasibleError


def auc_variances(auc: float) -> Variances:
    """v_X = 2 A^2 / (1 + A) - A^2 and v_Y = A / (2 - A) - A^2, factored so that nothing cancels."""
    if not 0 < auc < 1:
        raise InfeasibleError(f"An AUC must lie strictly between 0 and 1, not {auc}.")
    return Variances(auc**2 * (1 - auc) / (1 + auc), auc * (1 - auc) ** 2 / (2 - auc))


def hanley_mcneil(
    aucs: Sequence[float],
    *,
    correlation: float,
    cases_per_control: float,
    null: Literal["mean", "first"] = "mean",
) -> PerCase:
    """2 (1 - rho) V0 and V1 + V2 - 2 rho sqrt(V1 V2), where rho correlates the two AUC estimators.

    V0 is taken at the mean AUC by Tang and Liu (2010, eq. 4.1) and at the first by Tang, Emerson and Zhou
    (2008, eq. 2).
    """
    if not -1 <= correlation < 1:
        raise InfeasibleError(f"The AUCs' correlation must be at least -1 and below 1, not {correlation}.")
    at_null = sum(aucs) / 2 if null == "mean" else aucs[0]
    v1, v2, v0 = (auc_variances(auc).per_case(cases_per_control) for auc in (*aucs, at_null))
    return PerCase(2 * (1 - correlation) * v0, v1 + v2 - 2 * correlation * math.sqrt(v1 * v2))
