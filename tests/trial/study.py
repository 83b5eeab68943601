"""A small ROC comparison whose course is known in advance: looks at 40, 80 and 120 subjects."""

import json

import numpy as np
import pandas as pd

SPEC = {
    "spec_version": 1,
    "kind": "roc_comparison",
    "title": "Study",
    "alpha": 0.025,
    "sides": 1,
    "power": 0.8,
    "measure": {"type": "auc"},
    "planning": {"model": "binormal", "accuracy": [0.85, 0.7], "marker_correlation": 0.5},
    "sample_size": {"cases": 60, "controls": 60},
    "monitoring": {"looks": 3, "efficacy": {"spending": "power", "parameter": 1}},
    "data": {
        "subject": "id",
        "status": {"column": "ill", "case": 1, "control": 0},
        "markers": [{"column": "a", "disease_is": "higher"}, {"column": "b", "disease_is": "higher"}],
    },
}
PASSPHRASE = "correct horse battery"


def with_futility(*, binding):
    """No difference at all is then futile at the first look."""
    return {**SPEC, "monitoring": {**SPEC["monitoring"], "futility": {"z": [0.5, 0.5], "binding": binding}}}


def subjects(total, *, effect=0.0):
    """Cases and controls in turn. Without `effect` the markers swap within pairs, so z is exactly 0."""
    values = np.random.default_rng(7).normal(size=(100, 2, 2)).round(3)
    values = np.stack([values, values[..., ::-1]], axis=1).reshape(-1, 2)[:total]
    ill = 1 - np.arange(total) % 2
    return pd.DataFrame(
        {
            "id": [f"{number:03}" for number in range(1, total + 1)],
            "ill": ill,
            "a": (values[:, 0] + ill * (0.5 + effect)).round(3),
            "b": (values[:, 1] + ill * 0.5).round(3),
            "site": np.where(np.arange(total) % 8 < 4, "north", "south"),
        }
    )


def save(folder, name, content):
    path = folder / name
    if isinstance(content, pd.DataFrame):
        content.to_csv(path, index=False)
    else:
        path.write_text(json.dumps(content))
    return path


def without_head(result):
    return {**result.to_dict(), "head": None}
