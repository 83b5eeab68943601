"""How simulation scales: two workers against one, and memory against the number of replicates.

Run: python validation/benchmarks/scaling.py
The speed-up is in wall-clock time, start-up of the workers included, so it needs two idle cores.
"""

import subprocess
import sys
import time

from roc_simulation import SPEC
from timing import machine, peak_megabytes

import dxtrial

REPLICATES = 1_000_000


def measure(replicates: int, workers: int) -> tuple[float, float]:
    """Seconds and peak megabytes of a fresh process."""
    start = time.perf_counter()
    command = [sys.executable, __file__, str(replicates), str(workers)]
    peak = float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return time.perf_counter() - start, peak


def main() -> None:
    print(machine())
    measure(100, 1)  # compiles the kernels
    _, few = measure(REPLICATES // 10, 1)
    one, many = measure(REPLICATES, 1)
    two, _ = measure(REPLICATES, 2)
    print(f"{REPLICATES:,} replicates: one worker {one:.1f} s, two {two:.1f} s, ratio {one / two:.2f}")
    print(f"Peak memory of a worker: {few:.0f} MB at {REPLICATES // 10:,}, {many:.0f} MB at {REPLICATES:,}")


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    else:
        dxtrial.simulate(SPEC, replicates=int(sys.argv[1]), workers=int(sys.argv[2]))
        print(peak_megabytes())
