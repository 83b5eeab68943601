"""Data, and looks without a trial folder, for the tests of both ROC kinds."""

import numpy as np
import pandas as pd

import dxtrial
from dxtrial.intake.reading import read_data
from dxtrial.kinds.base import State
from dxtrial.kinds.registry import kind_named

PARTIAL = {"type": "partial_auc", "fpr": [0, 0.3]}
POINT = {"type": "sensitivity", "fpr": 0.2}
WEIGHTED = {
    "type": "weighted_auc",
    "ranges": [{"fpr": [0.1, 0.5], "weight": 2}],
    "points": [{"fpr": 0.3, "weight": 0.5}],
}


def subjects(size, *, shifts=(1.3, 0.7), seed=1):
    """`size` cases and as many controls, alternating, with uncorrelated normal markers a and b."""
    status = np.arange(2 * size) % 2
    a, b = np.random.default_rng(seed).standard_normal((2, 2 * size)) + np.outer(shifts, status)
    return pd.DataFrame({"status": status, "a": a, "b": b})


def in_two_arms(frame):
    """Of every four subjects, the first two keep marker a and the others marker b."""
    first = np.arange(len(frame)) % 4 < 2
    return frame.assign(a=frame["a"].where(first), b=frame["b"].where(~first))


def with_keys(spec, block, **keys):
    return spec | {block: spec[block] | keys}


def planned_looks(spec, frame, design=None):
    """The looks that `run` makes on the first rows of a frame."""
    spec = dxtrial.load_spec(spec)
    kind = kind_named(spec.kind)
    data, design, looks = read_data(frame, kind.data(spec)).dataset, design or kind.design(spec), []
    while not looks or looks[-1].decision == "continue":
        state = State(spec, design, tuple(looks))
        batch = kind.batch(state, data)
        if batch.missing.total:
            break
        looks.append(kind.look(state, data.take(batch.index), final=False))
    return looks


def charts(result):
    return {item.name: item for item in result.details() if hasattr(item, "series")}
