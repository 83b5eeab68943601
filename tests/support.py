"""Paths and helpers that the tests share."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SPECS = ROOT / "specs"


def shared(relative):
    """A file of the reference material beside the checkout. Skips the test where it is absent."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"../shared/{relative} is not distributed with the project")
    return path


def warning_names(result):
    return {text.partition(":")[0] for text in result.warnings}
