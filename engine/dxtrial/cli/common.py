"""What commands share: arguments, output and exit statuses."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dxtrial.core.render import printable

if TYPE_CHECKING:
    from dxtrial.core.results import Result

CHECK_FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130
PIPE_CLOSED = 141

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object at full precision.")]
SpecArgument = Annotated[Path, typer.Argument(metavar="SPEC", help="A YAML, TOML or JSON spec file.")]
DataArgument = Annotated[Path, typer.Argument(metavar="DATA", help="A data file with a row per subject.")]
TrialArgument = Annotated[Path, typer.Argument(metavar="TRIAL", help="The trial's folder.")]


def note(text: str) -> None:
    """Progress, warnings and errors go to standard error."""
    if sys.stderr is not None:  # were it closed, `print` would fall back on standard output
        print(printable(text, keep="\n"), file=sys.stderr)


def note_warnings(result: "Result") -> None:
    for text in result.warnings:
        note(f"Warning: {text}")


def emit(result: "Result", as_json: bool) -> None:
    note_warnings(result)
    print(result.to_json() if as_json else result)
