"""A whole simulated panel study, beside R's cv.glmnet alone on training sets from the same model.

The study is that of Koopmeiners and Vogel: 720 subjects, 15 markers, a 10-fold lasso on 216 of them, and up
to four validation looks with 100 resamples each. Run it as `python validation/benchmarks/panel.py`. It needs
R with glmnet and jsonlite.
"""

import tempfile
from pathlib import Path

import numpy as np
import timing

from dxtrial.kinds.biomarker_panel.jobs import PanelJob, jobs
from dxtrial.kinds.biomarker_panel.spec import PanelSpec
from dxtrial_validation.checks.koopmeiners_vogel import study

REPLICATES, PEER_REPLICATES = 200, 20


def main() -> None:
    scenarios = [
        {"name": f"true sensitivity {value}", "accuracy": value, "signal_markers": 5, "censoring_max": 50}
        for value in (0.4, 0.65)
    ]
    spec = PanelSpec.model_validate(study(scenarios) | {"estimator": {"resamples": 100}})
    print(timing.machine())
    for job in jobs(spec):
        compare(job, spec.training)
    print(f"Peak memory {timing.peak_megabytes():.0f} MB")


def compare(job: PanelJob, training: int) -> None:
    rng = np.random.default_rng(1)
    job.run(rng, 5)  # loads the kernels
    seconds = timing.cpu_seconds(lambda: job.run(rng, REPLICATES)) / REPLICATES
    cohorts = [job.model.draw(rng, training) for _ in range(PEER_REPLICATES)]
    sets = np.array([[cohort.time, cohort.event, *cohort.markers.T] for cohort in cohorts])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "training.bin"
        sets.tofile(path)
        peer = timing.run_r("panel.R", path, *sets.shape[::-1])
    print(
        f"{job.settings[0].name}: dxtrial {1000 * seconds:.2f} ms, glmnet {peer['version']} "
        f"{1000 * peer['seconds']:.0f} ms, {peer['seconds'] / seconds:.1f} times as fast"
    )


if __name__ == "__main__":
    main()
