"""Simulating `paired_binary` with re-estimation, beside drawing its multinomial tables alone.

Run it as `python validation/benchmarks/paired_binary.py`. It simulates the example spec on one core.
"""

from pathlib import Path

import numpy as np
import timing

import dxtrial
from dxtrial.kinds.paired_binary.jobs import jobs
from dxtrial.kinds.paired_binary.spec import PairedBinarySpec

SPEC = Path(__file__).resolve().parents[2] / "specs" / "paired_binary.yaml"
REPLICATES = 1_000_000


def main() -> None:
    keys = dxtrial.load_spec(SPEC).to_dict()
    # Inside the bounds of the dependence all eight cells occur, and the estimate is a true root.
    keys["simulation"] = {"scenarios": [{"dependence": "independent"}]}
    spec = PairedBinarySpec.model_validate(keys)
    (job,) = jobs(spec)
    rng, interim = np.random.default_rng(1), keys["reestimation"]["at_total"]
    later = job.run(rng, job.block_size)[0].total - interim

    def draw() -> None:
        for _ in range(REPLICATES // job.block_size):
            rng.multinomial(interim, job.chances, job.block_size)
            rng.multinomial(later, job.chances)

    def simulate(replicates: int = REPLICATES) -> None:
        dxtrial.simulate(spec, replicates=replicates, workers=1)

    print(timing.machine())
    for replicates in (100_000, REPLICATES, 10 * REPLICATES):
        simulate(replicates)
        print(f"Peak memory after {replicates:,} replicates: {timing.peak_megabytes():.0f} MB")
    seconds, floor = timing.cpu_seconds(simulate), timing.cpu_seconds(draw)
    print(f"{REPLICATES:,} trials: {seconds:.2f} s. Their tables alone: {floor:.2f} s.")
    print(f"Ratio: {seconds / floor:.2f}")


if __name__ == "__main__":
    main()
