"""Specs and tables of counts for the checks of the binary kinds."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

import dxtrial
from dxtrial.intake.dataset import Dataset
from dxtrial.intake.reading import read_data
from dxtrial.kinds.binary.spec import BinarySpec
from dxtrial.kinds.paired_binary.spec import PairedBinarySpec
from dxtrial.kinds.single_binary.spec import SingleBinarySpec

_COMMON = {"spec_version": 1, "alpha": 0.05}
_COLUMNS = {"status": {"column": "status", "case": 1, "control": 0}, "count": "count"}
_TESTS = [{"column": name, "positive": 1, "negative": 0} for name in ("first", "second")]


def paired_spec(planning: Mapping[str, Any], **keys: Any) -> PairedBinarySpec:
    """Two-sided 0.05 with a power of 0.8, unless `keys` say otherwise."""
    own = {"kind": "paired_binary", "sides": 2, "power": 0.8, "data": _COLUMNS | {"tests": _TESTS}}
    spec = dxtrial.load_spec(_COMMON | own | {"planning": planning} | keys)
    assert isinstance(spec, PairedBinarySpec)
    return spec


def single_spec(planning: Mapping[str, Any], **keys: Any) -> SingleBinarySpec:
    """One-sided 0.05 with a power of 0.9, unless `keys` say otherwise."""
    own = {"kind": "single_binary", "sides": 1, "power": 0.9, "data": _COLUMNS | {"test": _TESTS[0]}}
    spec = dxtrial.load_spec(_COMMON | own | {"planning": planning} | keys)
    assert isinstance(spec, SingleBinarySpec)
    return spec


def paired_counts(counts: Sequence[int]) -> pd.DataFrame:
    """Cases, then controls; in each both positive, only the first, only the second, neither."""
    return _counts(counts, "status", "first", "second")


def single_counts(counts: Sequence[int]) -> pd.DataFrame:
    """True positives, false negatives, false positives, true negatives."""
    return _counts(counts, "status", "first")


def _counts(counts: Sequence[int], *columns: str) -> pd.DataFrame:
    cells = list(itertools.product((1, 0), repeat=len(columns)))
    return pd.DataFrame(cells, columns=list(columns)).assign(count=counts)


def read_counts(spec: BinarySpec, table: pd.DataFrame) -> Dataset:
    return read_data(table, spec.data).dataset
