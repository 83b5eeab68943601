"""The simulated figures that the manual's page on panel methods gives.

python validation/studies/panel_error_rates.py {level,solver} [--replicates N]
"""

import argparse
from dataclasses import replace
from typing import Any

import numpy as np

import dxtrial
from dxtrial.kinds.biomarker_panel.jobs import jobs
from dxtrial.kinds.biomarker_panel.spec import PanelSpec
from dxtrial.models.cox_lasso import EXACT
from dxtrial_validation.checks.koopmeiners_vogel import study

POINT = {"type": "sensitivity", "fpr": 0.1, "horizon": 5}
AREA = {"type": "auc", "horizon": 5}
ESTIMATORS: dict[str, dict[str, Any]] = {
    "Nearest neighbour": {},
    "Nearest neighbour, by position": {"window": "position"},
    "Kaplan-Meier": {"type": "kaplan_meier"},
    "Censoring weights": {"type": "censoring_weights"},
}


def level(replicates: int) -> None:
    """Percent of trials in which stage 2 rejects an exactly acceptable score, and the estimate's bias."""
    designs = [(720, 1), (720, 4), (180, 1)]  # 70% of a total validates
    print("Measure | Estimator | Limits | 504, one look | 504, four looks | 126, one look | Bias at 504")
    rows = [(POINT, 0.4, name, dict[str, str]()) for name in ESTIMATORS]
    rows += [
        (measure, 0.75, name, {"limits": limits})
        for measure in (AREA, POINT)
        for name in ("Nearest neighbour", "Censoring weights")
        for limits in ("logit", "untransformed")
    ]
    for measure, acceptable, name, limits in rows:
        world = {"accuracy": acceptable, "score": "ideal", "markers": 1, "censoring_max": 50}
        keys = study([{"name": f"{n} {looks}", "total": n, "looks": looks, **world} for n, looks in designs])
        keys |= {"measure": measure, "estimator": {"resamples": 100, **ESTIMATORS[name]}, **limits}
        keys["planning"] |= {"acceptable": acceptable, "expected": 0.85}
        spec = PanelSpec.model_validate(keys)
        seed = int(spec.sha256[:12], 16)  # independent rows, and no seed to choose
        found = dxtrial.simulate(spec, replicates=replicates, seed=seed, workers=1).scenarios
        rates = (f"{100 * scenario.rejection_rate:.2f}" for scenario in found)
        labels = f"{measure['type']} {acceptable}", name, spec.question.limits
        print(*labels, *rates, f"{found[0].bias:.4f}", sep=" | ", flush=True)


def solver(replicates: int) -> None:
    """Means under the exact lasso solver, and the change under the simulation's, on the same cohorts."""
    for accuracy in (0.4, 0.65):
        scenario = {"accuracy": accuracy, "signal_markers": 5, "censoring_max": 50, "looks": 1}
        (job,) = jobs(PanelSpec.model_validate(study([scenario])))
        columns = []
        for variant in (replace(job, precision=EXACT), job):
            (found,) = variant.run(np.random.default_rng(1), replicates)
            names = ("stage_1_stop", "training_accuracy", "true_accuracy", "markers_selected")
            columns.append({"rejection": found.direction == 1, **{key: found.extras[key] for key in names}})
        for name, exact in columns[0].items():
            change = columns[1][name] * 1.0 - exact
            error = np.nanstd(change) / np.sqrt(np.isfinite(change).sum())
            cells = f"{np.nanmean(exact):.4f}", f"{np.nanmean(change):+.5f} ({error:.5f})"
            print(accuracy, name, *cells, sep=" | ", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["level", "solver"])
    parser.add_argument("--replicates", type=int)
    options = parser.parse_args()
    function, replicates = {"level": (level, 10_000), "solver": (solver, 2000)}[options.study]
    print(function.__doc__)
    function(options.replicates or replicates)


if __name__ == "__main__":
    main()
