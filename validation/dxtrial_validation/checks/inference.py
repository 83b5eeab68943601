"""Inference after stopping, against rpact and mpmath."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from dxtrial.kinds.monitoring import MonitoredLook
from dxtrial.kinds.results import Bounds
from dxtrial_validation.checks.normal_trials import DESIGNS, monitor_for, run_trial
from dxtrial_validation.frame import Check, Run, Source, Tolerance, compare, peer_record
from dxtrial_validation.references.boundaries import DIGITS
from dxtrial_validation.references.inference import Course
from dxtrial_validation.references.paths import ROUGH_DIGITS

rpact = Source("rpact")
mpmath = Source("mpmath")

_LOWER_TAIL = (
    "rpact follows the upper boundary alone in a two-sided design, and warns that its result is not "
    "appropriate there. mpmath agrees with the engine."
)
_NON_BINDING = (
    "rpact leaves non-binding futility out, which biases the estimate downwards and lets the upper limit "
    "fall short when the bound is obeyed. The engine counts it, and mpmath agrees."
)
_EITHER_WAY = "rpact counts upper rejections only. The engine counts both directions, and mpmath agrees."

# A design, the sizes of its looks, z at each, and the maximum to which it was raised from 600.
_TRIALS: list[tuple[str, list[int], list[float], int | None]] = [
    ("obf", [200, 400], [2.2, 2.8], None),
    ("obf", [200, 599, 600], [1.0, 1.96, 2.1], None),
    ("obf", [30, 60], [3.0, 8.0], None),
    ("obf", [200, 700, 1260], [0.5, 1.9, 2.2], 1200),
    ("two-sided", [200, 400], [-1.5, -2.6], None),
    ("two-sided", [150, 310, 480, 600], [0.2, -1.0, -1.9, -0.7], None),
    ("binding", [150, 300, 450], [1.0, 0.6, 0.9], None),
    ("binding", [150, 300, 450, 600], [1.0, 1.6, 1.9, 2.0], None),
    ("non-binding", [150, 300, 450], [1.0, 0.6, 0.9], None),
    ("non-binding", [150, 300, 450], [1.0, 1.9, 2.9], None),
    ("wedge", [200, 400], [1.0, 0.1], None),
    ("wedge", [200, 400, 600], [-1.0, -1.7, -2.3], None),
    ("wedge", [200, 400, 600], [1.0, 1.7, 0.6], None),
    ("double-triangular", [150, 300, 450], [1.0, 1.2, -0.4], None),
]


def _course(looks: Sequence[Bounds], sizes: Sequence[int], sides: int) -> Course:
    efficacy = [math.inf if look.efficacy is None else look.efficacy for look in looks]
    futility = [-math.inf if look.futility is None else look.futility for look in looks]
    return Course(sizes, efficacy, futility, sides)


def _readings(spec: Mapping[str, Any], looks: Sequence[MonitoredLook]) -> list[Course]:
    """The trial with futility obeyed and, if that was optional, without it."""
    course = _course(looks, [look.size.total for look in looks], spec["sides"])
    futility = spec["monitoring"].get("futility")
    return [course, course.without_futility()] if futility and not futility.get("binding") else [course]


def _reference(spec: Mapping[str, Any], looks: Sequence[MonitoredLook], z: float, key: str) -> float:
    readings, tail = _readings(spec, looks), spec["alpha"] / spec["sides"]
    match key:
        case "p_value":
            return float(max(course.p_value(z, DIGITS) for course in readings))
        case "lower":
            return min(course.effect_at(z, tail) for course in readings)
        case "upper":
            return max(course.effect_at(z, 1 - tail) for course in readings)
    return readings[0].effect_at(z, 0.5)


def _recorded() -> Iterator[tuple[str, dict[str, Any], list[MonitoredLook]]]:
    record = peer_record("rpact_inference")
    for trial in record["trials"]:
        name = f"{trial['design']}-{','.join(map(str, trial['z']))}"
        monitor = monitor_for(trial["spec"])
        yield (
            name,
            trial,
            run_trial(monitor, trial["z"], maximum=record["maximum"], planned=record["planned"]),
        )


@rpact.group(seconds=1)
def final_inference(run: Run) -> Iterator[Check]:
    for name, trial, looks in _recorded():
        spec, z = trial["spec"], trial["z"][-1]
        for key in ("p_value", "estimate", "lower", "upper"):
            reason = ""
            if spec["sides"] == 2 and z < 0 and (len(looks) == 1) == (key == "p_value"):
                reason = _LOWER_TAIL
            elif len(_readings(spec, looks)) == 2 and key in ("estimate", "upper"):
                reason = _NON_BINDING
            yield compare(
                f"final-{name}-{key}",
                f"stage-wise {key.replace('_', '-')}",
                getattr(looks[-1].adjusted, key),
                _reference(spec, looks, z, key) if reason else trial[key],
                Tolerance.BOUNDARY if reason else Tolerance.PEER,
                printed=trial[key] if reason else None,
                reason=reason,
            )


@rpact.group(seconds=0.3)
def repeated_intervals(run: Run) -> Iterator[Check]:
    for name, trial, looks in _recorded():
        for key in ("lower", "upper"):
            limits = [getattr(look.repeated_interval, key) for look in looks]
            expected = trial[f"repeated_{key}"]
            yield compare(
                f"repeated-{name}-{key}", f"repeated {key} limits", limits, expected, Tolerance.PEER
            )


@rpact.group(seconds=0.5)
def conditional_power(run: Run) -> Iterator[Check]:
    record = peer_record("rpact_inference")
    for name, trial, looks in _recorded():
        monitor = monitor_for(trial["spec"])
        # Boundaries do not depend on z, so any trial that runs to the end on schedule has them all.
        whole = run_trial(
            monitor, [1.5] * monitor.count, maximum=record["maximum"], planned=record["planned"]
        )
        course = _readings(trial["spec"], whole)[0]
        reason = _EITHER_WAY if course.sides == 2 else ""
        for k, (look, z) in enumerate(zip(looks[:-1], trial["z"], strict=False)):
            for key, effect in (("planned", record["planned"]), ("observed", z / math.sqrt(look.size.total))):
                theirs = trial[f"power_{key}"][k]
                exact = float(course.conditional_power(k, z, effect, ROUGH_DIGITS))
                # Where a lower rejection is all but impossible, the two definitions are the same.
                differs = bool(reason) and abs(exact - theirs) > Tolerance.PEER.value
                yield compare(
                    f"conditional-{name}-{k + 1}-{key}",
                    f"conditional power under the {key} effect",
                    getattr(look.conditional_power, key),
                    exact if differs else theirs,
                    Tolerance.BOUNDARY if differs else Tolerance.PEER,
                    printed=theirs if differs else None,
                    reason=reason if differs else "",
                )


@mpmath.group(seconds=6)
def stagewise_inference(run: Run) -> Iterator[Check]:
    for number, (design, sizes, path, raised_to) in enumerate(_TRIALS, 1):
        spec = DESIGNS[design]
        looks = run_trial(
            monitor_for(spec), path, maximum=600, planned=0.12, sizes=sizes, raised_to=raised_to
        )
        for key in ("p_value", "estimate", "lower", "upper"):
            yield compare(
                f"stagewise-{number}-{key}",
                f"stage-wise {key.replace('_', '-')}",
                getattr(looks[-1].adjusted, key),
                _reference(spec, looks, path[-1], key),
                Tolerance.BOUNDARY,
                relative=key == "p_value",
                inputs=f"design={design};sizes={'|'.join(map(str, sizes))};z={'|'.join(map(str, path))}",
            )


@mpmath.group(seconds=1)
def exact_conditional_power(run: Run) -> Iterator[Check]:
    for design, spec in DESIGNS.items():
        monitor = monitor_for(spec)
        looks = run_trial(monitor, [1.5] * monitor.count, maximum=600, planned=0.09, raised_to=1000)
        course = _readings(spec, looks)[0]
        yield compare(
            f"conditional-{design}",
            "conditional power at each interim look, after the maximum was raised",
            [getattr(look.conditional_power, "planned", None) for look in looks[:-1]],
            [float(course.conditional_power(k, 1.5, 0.09, DIGITS)) for k in range(len(looks) - 1)],
            Tolerance.BOUNDARY,
        )
