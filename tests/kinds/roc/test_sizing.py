"""The floor and the cap of a re-estimated size."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dxtrial
from dxtrial.kinds.results import SampleSize
from dxtrial.kinds.roc.sizing import Sizing
from dxtrial.kinds.roc.spec import Reestimation
from dxtrial_validation.checks.roc_specs import AUC, comparison
from tests.kinds.roc.studies import with_keys


def resized(needed, *, ratio=1.0, paired=True, planned=(50, 50), seen=(20, 20), **rule):
    spec = comparison(AUC, [0.8, 0.7], 0.5 if paired else None, pairing="paired" if paired else "unpaired")
    sizing = Sizing.of(dxtrial.load_spec(with_keys(spec, "planning", cases_per_control=ratio)))
    rule = Reestimation(**{"at_look": 1, "max_total": 300} | rule)
    new = sizing.resize(np.array(needed), rule, planned=SampleSize.of(*planned), seen=seen)
    return int(new.cases), int(new.controls), bool(new.capped)


@pytest.mark.parametrize(
    ("needed", "keys", "expected"),
    [
        (70.2, {}, (71, 71, False)),
        (70 + 1e-13, {}, (70, 70, False)),
        (70.2, {"ratio": 0.5}, (71, 141, False)),
        (70.2, {"paired": False}, (72, 72, False)),
        (30, {}, (50, 50, False)),
        (30, {"min_total": 1}, (30, 30, False)),
        (30, {"min_total": 81}, (40, 41, False)),
        (5, {"min_total": 1}, (20, 20, False)),
        (0, {"min_total": 1}, (50, 50, False)),
        (150, {}, (150, 150, False)),
        (150.5, {}, (150, 150, True)),
        (1e30, {"ratio": 0.5}, (100, 200, True)),
        (500, {"seen": (20, 200)}, (100, 200, True)),
        (60, {"seen": (20, 270)}, (30, 270, True)),
        (60, {"seen": (270, 20)}, (270, 30, True)),
        (500, {"seen": (160, 160)}, (160, 160, True)),
    ],
)
def test_the_new_size(needed, keys, expected):
    assert resized(needed, **keys) == expected


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.floats(0, 500), st.floats(0.2, 5), st.booleans(), st.integers(1, 150), st.integers(241, 400))
def test_the_new_size_keeps_to_its_floor_and_cap(needed, ratio, paired, least, most):
    keys = {"ratio": ratio, "paired": paired, "min_total": least, "max_total": most}
    cases, controls, capped = resized(needed, **keys)
    assert least <= cases + controls <= most
    assert min(cases, controls) >= 20
    assert paired or cases % 2 == controls % 2 == 0
    assert capped == (cases < needed * (1 - 1e-9) or controls < needed / ratio * (1 - 1e-9))
