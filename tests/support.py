"""Paths and helpers that the tests share."""

import io
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

import pytest

import dxtrial
from dxtrial.cli import main

ROOT = Path(__file__).resolve().parents[1]
SPECS = ROOT / "specs"
EXAMPLES = sorted(SPECS.glob("*.yaml"))


def example_data(spec):
    """The data file of an example spec: its own, or else its kind's."""
    own = spec.with_suffix(".csv")
    return own if own.exists() else SPECS / f"{dxtrial.load_spec(spec).kind}.csv"


def shared(relative):
    """A file of the reference material beside the checkout. Skips the test where it is absent."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"../shared/{relative} is not distributed with the project")
    return path


def warning_names(result):
    return {text.partition(":")[0] for text in result.warnings}


@dataclass(frozen=True)
class Finished:
    status: int
    out: str
    err: str


def run_command(*arguments):
    """Runs the command line in this process."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return Finished(stop.value.code or 0, out.getvalue(), err.getvalue())
