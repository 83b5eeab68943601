"""A paired AUC test on a million subjects, beside pROC on the same scores.

Run it as `python validation/benchmarks/auc.py`. It needs R with pROC and jsonlite.
"""

import math
import tempfile
from pathlib import Path

import numpy as np
import timing

from dxtrial.accuracy.measure import Measure
from dxtrial.accuracy.roc import Estimator

PER_GROUP = 500_000


def main() -> None:
    # Rows: both markers of the cases, then both of the controls.
    scores = np.random.default_rng(1).standard_normal((4, PER_GROUP))
    scores[1::2] = 0.5 * scores[::2] + math.sqrt(0.75) * scores[1::2]
    scores[:2] += [[1.0], [0.99]]

    def z_statistic() -> float:
        estimate = Estimator(Measure.auc()).estimate(scores[:2].T, scores[2:].T)
        return estimate.value / estimate.standard_error

    seconds, z = timing.cpu_seconds(z_statistic), z_statistic()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "scores.bin"
        scores.tofile(path)
        peer = timing.run_r("auc.R", path, PER_GROUP)
    if not math.isclose(z, peer["z"], rel_tol=1e-9):
        raise SystemExit(f"The two z statistics differ: {z} and {peer['z']}.")
    print(timing.machine())
    print(f"dxtrial {seconds:.3f} s, pROC {peer['version']} {peer['seconds']:.2f} s, both with z = {z:.6f}")
    print(f"{peer['seconds'] / seconds:.1f} times as fast, peak memory {timing.peak_megabytes():.0f} MB")


if __name__ == "__main__":
    main()
