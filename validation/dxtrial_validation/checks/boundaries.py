"""Group sequential designs against mpmath and rpact."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

import dxtrial
from dxtrial.core.results import finite
from dxtrial.kinds.monitoring import Monitor
from dxtrial.sequential import Rule, exits, follow, plan
from dxtrial.spec.monitoring import Monitoring
from dxtrial_validation.cross_check import CONVERGED, cross_check
from dxtrial_validation.frame import Check, Run, Source, Tolerance, compare, peer_record
from dxtrial_validation.references.boundaries import Problem, observed
from dxtrial_validation.references.record_boundaries import (
    CLASSICAL,
    OBRIEN_FLEMING,
    POCOCK,
    TRIANGULAR,
    spec_keys,
)

mpmath = Source("mpmath")
rpact = Source("rpact")

LINEAR = {"spending": "power", "parameter": 1}
GAMMA = {"spending": "hwang_shih_decani", "parameter": -4}

# Integrated afresh on every run. The many other designs are held to recorded solutions.
LIVE = {
    "linear": spec_keys(3, LINEAR, sides=2, power=0.8),
    "close-looks": spec_keys([0.5, 0.999, 1], OBRIEN_FLEMING),
    "early-looks": spec_keys([0.05, 0.1, 0.5, 1], OBRIEN_FLEMING),
    "binding": spec_keys(4, GAMMA, {**GAMMA, "parameter": -2, "binding": True}),
    "wedge": spec_keys(3, POCOCK, LINEAR, sides=2),
    "classical": spec_keys(3, CLASSICAL[3], {"z": [0, 0.5]}),
    "triangular": spec_keys(3, TRIANGULAR),
}
LIVE_IN_FULL = {
    "fifty-looks": spec_keys(50, OBRIEN_FLEMING),
    "ten-looks-wedge": spec_keys(10, CLASSICAL[0], {**POCOCK, "binding": True}, sides=2),
}

# The rest of a spec, which has no bearing on the boundaries.
TRIAL = {
    "spec_version": 1,
    "kind": "roc_comparison",
    "measure": {"type": "auc"},
    "planning": {"model": "binormal", "accuracy": [0.85, 0.83], "marker_correlation": 0.5},
    "data": {
        "status": {"column": "status", "case": 1, "control": 0},
        "markers": [{"column": "a", "disease_is": "higher"}, {"column": "b", "disease_is": "higher"}],
    },
}


def rule_of(keys: Mapping[str, Any]) -> Rule:
    monitoring = Monitoring.model_validate(keys["monitoring"])
    return Monitor.of(monitoring, alpha=keys["alpha"], sides=keys["sides"], power=keys["power"]).rule


def solved(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The engine's design, in the shape of a recorded solution."""
    found = plan(rule_of(keys))
    both = exits(found.gates, [0, found.drift])
    return {
        "efficacy": [finite(gate.efficacy) for gate in found.gates],
        "futility": [finite(gate.futility) for gate in found.gates[:-1]],
        "alpha_spent": [step.alpha_spent for step in found.steps],
        "drift": found.drift,
        "inflation_factor": found.inflation_factor,
        **{
            name: {"rejection": both.upper[:, i], "interim_stop": both.stopping[:-1, i]}
            for i, name in enumerate(("null", "planned"))
        },
    }


def inputs(keys: Mapping[str, Any]) -> str:
    flat = {name: keys[name] for name in ("alpha", "sides", "power")} | keys["monitoring"]
    return ";".join(f"{name}={json.dumps(value)}" for name, value in flat.items())


@mpmath.group(seconds=8)
def integrated_afresh(run: Run) -> Iterator[Check]:
    for name, keys in (LIVE | LIVE_IN_FULL if run.full else LIVE).items():
        spec = dxtrial.load_spec(TRIAL | keys)
        result = cross_check(spec, dxtrial.design(spec))
        ours, theirs = [v.engine for v in result.values], [v.reference for v in result.values]
        given = inputs(keys)
        yield compare(
            f"live-{name}", "boundaries and inflation factor", ours, theirs, Tolerance.BOUNDARY, inputs=given
        )
        yield compare(
            f"live-{name}-error",
            "error of the reference",
            result.reference_error,
            (0, CONVERGED),
            inputs=given,
        )


def _against_records(kind: str) -> Iterator[Check]:
    for number, record in enumerate(peer_record("boundaries")["designs"], 1):
        if _kind(record["spec"]["monitoring"]) != kind:
            continue
        ours, given = solved(record["spec"]), inputs(record["spec"])
        computed, exact = ([*design["efficacy"], *design["futility"]] for design in (ours, record))
        yield compare(
            f"design-{number}-bounds", "boundaries", computed, exact, Tolerance.BOUNDARY, inputs=given
        )
        computed, exact = (
            [
                design["drift"],
                design["inflation_factor"],
                *design["alpha_spent"],
                *(p for truth in ("null", "planned") for ps in design[truth].values() for p in ps),
            ]
            for design in (ours, record)
        )
        quantity = "drift, inflation factor, alpha spent and stopping probabilities"
        yield compare(
            f"design-{number}-operation", quantity, computed, exact, Tolerance.QUADRATURE, inputs=given
        )


def _kind(monitoring: Mapping[str, Any]) -> str:
    if "futility" in monitoring or monitoring["efficacy"] == TRIANGULAR:
        return "futility"
    return "spending" if "spending" in monitoring["efficacy"] else "classical"


@mpmath.group(seconds=2)
def spending_boundaries(run: Run) -> Iterator[Check]:
    return _against_records("spending")


@mpmath.group(seconds=2)
def classical_boundaries(run: Run) -> Iterator[Check]:
    return _against_records("classical")


@mpmath.group(seconds=4)
def futility_boundaries(run: Run) -> Iterator[Check]:
    return _against_records("futility")


@mpmath.group(seconds=2)
def observed_boundaries(run: Run) -> Iterator[Check]:
    linear, beta = spec_keys(3, LINEAR, sides=2), spec_keys(3, GAMMA, {**LINEAR, "binding": True})
    trials = {
        "off-schedule": (linear, (41, 58, 100), (100, 100, 100)),
        "overrun": (linear, (33, 67, 131), (100, 100, 100)),
        "underrun": (spec_keys(3, OBRIEN_FLEMING), (30, 71, 80), (100, 100, 100)),
        "extra-look": (spec_keys(3, POCOCK), (20, 45, 70, 71, 100), (100,) * 5),
        "doubled": (linear, (100, 350, 600), (300, 600, 600)),
        "nothing-to-spend": (linear, (100, 200, 1200), (300, 1200, 1200)),
        "futility": (beta, (28, 75, 108), (100, 100, 100)),
    }
    for name, (keys, sizes, maxima) in trials.items():
        gates = [step.gate for step in follow(rule_of(keys), sizes, maxima)]
        ours = [*(gate.efficacy for gate in gates), *(gate.futility for gate in gates[:-1])]
        efficacy, futility = observed(Problem.of(keys), sizes, maxima)
        given = f"{inputs(keys)};sizes={sizes};maxima={maxima}"
        yield compare(
            f"observed-{name}", "boundaries", ours, [*efficacy, *futility], Tolerance.BOUNDARY, inputs=given
        )


@rpact.group(seconds=4)
def designs(run: Run) -> Iterator[Check]:
    """Which of rpact and mpmath a value is held to depends on those two alone, never on the engine."""
    exact = {inputs(record["spec"]): record for record in peer_record("boundaries")["designs"]}
    for number, record in enumerate(peer_record("rpact")["designs"], 1):
        keys, given = record["spec"], inputs(record["spec"])
        ours, right = (_as_rpact_reports(design, keys) for design in (solved(keys), exact[given]))
        theirs = {
            "efficacy": record["efficacy"],
            "futility": record["futility"],
            "characteristics": [record["inflation_factor"], *record["rejection"], *record["expected_size"]],
        }
        for part, values in theirs.items():
            if values is None:
                continue
            id, quantity = f"design-{number}-{part}", _QUANTITIES[part]
            tolerance = Tolerance.PEER_COARSE if part == "characteristics" else Tolerance.PEER
            dispute = compare(id, quantity, right[part], values, tolerance)
            if dispute.status != "failed":
                yield compare(id, quantity, ours[part], values, tolerance, inputs=given)
                continue
            # Reported at the value that rpact has most wrong. The mpmath checks cover the others.
            worst = right[part].index(dispute.computed)
            yield compare(
                id,
                quantity,
                ours[part][worst],
                right[part][worst],
                Tolerance.QUADRATURE if part == "characteristics" else Tolerance.BOUNDARY,
                inputs=given,
                printed=dispute.printed,
                reason=_why_rpact_differs(record),
            )


def _why_rpact_differs(record: Mapping[str, Any]) -> str:
    problem = Problem.of(record["spec"])
    if problem.efficacy.get("spending") == "at_end" and problem.is_binding:
        return (
            "mpmath is right for a test that spends all its alpha. With no early rejection, rpact keeps the "
            "fixed-sample bound although futility is binding, which is conservative."
        )
    if None in record["efficacy"] and problem.efficacy.get("spending") == "obrien_fleming":
        return (
            "mpmath is right. Where a look spends about 1e-23, rpact gives no bound in place of a finite "
            "one, and its next bound is off too."
        )
    if len(problem.fractions) >= 20 or min(np.diff(problem.fractions)) < 0.002:
        return "mpmath is right. rpact loses accuracy with 20 looks, or with two looks 0.001 apart."
    raise ValueError(f"rpact and mpmath disagree for no known reason on {inputs(record['spec'])}")


_QUANTITIES = {
    "efficacy": "efficacy bounds",
    "futility": "futility bounds",
    "characteristics": "inflation factor, rejection by look and expected sizes",
}


def _as_rpact_reports(design: Mapping[str, Any], keys: Mapping[str, Any]) -> dict[str, list[Any]]:
    saved = 1 - np.array(Problem.of(keys).fractions[:-1])
    inflation = design["inflation_factor"]
    sizes = [float(inflation * (1 - saved @ design[truth]["interim_stop"])) for truth in ("null", "planned")]
    characteristics = [inflation, *design["planned"]["rejection"], *sizes]
    return {
        "efficacy": design["efficacy"],
        "futility": design["futility"],
        "characteristics": characteristics,
    }
