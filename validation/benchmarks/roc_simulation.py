"""A three-look paired AUC trial of 300 cases and 300 controls, beside the same loop over pROC's `roc.test`.

Run it as `python validation/benchmarks/roc_simulation.py`. It needs R with pROC and jsonlite.
Both stop a trial at its first rejection. The markers are equally accurate, so most trials take every look.
"""

import math
from typing import Any

import timing

import dxtrial

AUC, CORRELATION, PER_GROUP = 0.8, 0.5, 300
REPLICATES, PEER_REPLICATES = 50_000, 1000

SPEC: dict[str, Any] = {
    "spec_version": 1,
    "kind": "roc_comparison",
    "alpha": 0.05,
    "sides": 2,
    "power": 0.8,
    "measure": {"type": "auc"},
    "planning": {"model": "binormal", "accuracy": [0.85, AUC], "marker_correlation": CORRELATION},
    "sample_size": {"cases": PER_GROUP, "controls": PER_GROUP},
    "monitoring": {"looks": 3, "efficacy": {"spending": "power", "parameter": 1}},
    "data": {
        "status": {"column": "status", "case": 1, "control": 0},
        "markers": [{"column": name, "disease_is": "higher"} for name in ("first", "second")],
    },
    "simulation": {"scenarios": [{"accuracy": [AUC, AUC], "marker_correlation": CORRELATION}]},
}


def main() -> None:
    rates = []

    def simulate() -> None:
        rates.append(dxtrial.simulate(SPEC, replicates=REPLICATES, workers=1).scenarios[0].rejection_rate)

    dxtrial.simulate(SPEC, replicates=100, workers=1)  # compiles the kernels
    ours = timing.cpu_seconds(simulate) / REPLICATES
    bounds = [look.efficacy for look in dxtrial.design(SPEC).looks]
    peer = timing.run_r("roc_simulation.R", PEER_REPLICATES, AUC, CORRELATION, PER_GROUP, *bounds)
    rate, theirs = rates[0], peer["seconds"] / PEER_REPLICATES
    if abs(peer["rate"] - rate) > 4 * math.sqrt(rate * (1 - rate) / PEER_REPLICATES):
        raise SystemExit(f"The two rejection rates differ: {rate} and {peer['rate']}.")
    print(timing.machine())
    print(f"dxtrial {1e6 * ours:.1f} microseconds a trial, rejecting {rate:.2%} of {REPLICATES:,}")
    print(f"pROC {peer['version']} {1e6 * theirs:,.0f}, rejecting {peer['rate']:.1%} of {PEER_REPLICATES:,}")
    print(f"{theirs / ours:.0f} times as fast, peak memory {timing.peak_megabytes():.0f} MB")


if __name__ == "__main__":
    main()
