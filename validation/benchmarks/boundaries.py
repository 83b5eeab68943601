"""O'Brien-Fleming-type spending boundaries for 3, 5, 10 and 20 looks, beside rpact.

Run it as `python validation/benchmarks/boundaries.py`. It needs R with rpact and jsonlite. Every cache is
emptied before each timing. dxtrial's time includes the drift and the inflation factor; rpact's does not.
"""

from functools import partial
from statistics import geometric_mean

import timing

from dxtrial.sequential import Plan, Rule, Spending, boundaries, integration, plan

LOOKS = (3, 5, 10, 20)


def from_cold(looks: int, sides: int) -> Plan:
    for cached in (plan, boundaries._efficacy, integration.arrival):
        cached.cache_clear()
    fractions = tuple(k / looks for k in range(1, looks + 1))
    return plan(Rule(fractions, 0.025 * sides, sides, 0.8, Spending("obrien_fleming")))


def main() -> None:
    print(timing.machine())
    for sides in (1, 2):
        peer, ratios = timing.run_r("boundaries.R", sides, *LOOKS), []
        print(f"{sides}-sided, beside rpact {peer['version']}")
        for looks, theirs in zip(LOOKS, peer["designs"], strict=True):
            seconds = timing.cpu_seconds(partial(from_cold, looks, sides), repeats=7)
            gap = abs(from_cold(looks, sides).gates[-1].efficacy - theirs["efficacy"][-1])
            if gap > 1e-3:
                raise SystemExit(f"With {looks} looks the last boundaries differ by {gap:.1e}.")
            ratios.append(theirs["seconds"] / seconds)
            print(
                f"  {looks:2} looks: dxtrial {seconds:.4f} s, rpact {theirs['seconds']:.3f} s, "
                f"{ratios[-1]:5.1f} times as fast; last boundaries {gap:.0e} apart"
            )
        print(f"  geometric mean: {geometric_mean(ratios):.1f} times as fast")


if __name__ == "__main__":
    main()
