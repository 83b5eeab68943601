"""The commands that work on a trial folder."""

import getpass
import json
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

import dxtrial
from dxtrial.cli.common import (
    CHECK_FAILED,
    DataArgument,
    JsonFlag,
    SpecArgument,
    TrialArgument,
    emit,
    note,
    note_warnings,
)
from dxtrial.core.display import Facts
from dxtrial.core.render import as_text, printable

if TYPE_CHECKING:
    from dxtrial.core.results import Result
    from dxtrial.trail.signing import Meaning

FinalFlag = Annotated[
    bool, typer.Option("--final", help="End the trial on the subjects there are, spending the alpha left.")
]


def start(
    spec: SpecArgument,
    trial: TrialArgument,
    specimens: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A panel's specimens, to split and order for assay.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Lock a spec in a new trial folder."""
    emit(dxtrial.Trial.start(spec, trial, specimens=specimens).status(), as_json)


def look(
    trial: TrialArgument,
    data: DataArgument,
    final: FinalFlag = False,
    reason: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="Why earlier data changed, or why to go on past a futility stop."),
    ] = None,
    supplementary: Annotated[
        bool, typer.Option("--supplementary", help="After the end: add later subjects, keeping the decision.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Record the next analysis, on all the subjects so far."""
    if supplementary and final:
        raise dxtrial.TrialError("A supplementary analysis comes after the end. Leave out --final.")
    opened = dxtrial.Trial(trial)
    before = opened.head
    result = (
        opened.supplement(data, reason=reason)
        if supplementary
        else opened.look(data, final=final, reason=reason)
    )
    if result.head == before:
        note("These subjects and values have been analysed. This is the recorded result; no alpha was spent.")
    if supplementary:
        emit(result, as_json)
    else:
        _emit_with_head(result, result.head or before, as_json)


def run(
    spec: SpecArgument,
    data: DataArgument,
    trial: Annotated[
        Path | None,
        typer.Option("--trial", metavar="TRIAL", help="The new folder; named after the spec if absent."),
    ] = None,
    final: FinalFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Run a whole trial. Makes each planned look on the first rows of a file, and writes the report."""
    from dxtrial.trial.trial import REPORT

    done = dxtrial.Trial.run(spec, data, folder=trial, final=final)
    note(f"Wrote {done.folder / REPORT}")
    emit(done.status(), as_json)


def status(trial: TrialArgument, as_json: JsonFlag = False) -> None:
    """Show the recorded looks, the decision and what is due next."""
    emit(dxtrial.Trial(trial).status(), as_json)


def check(
    against: Annotated[Path, typer.Argument(metavar="TRIAL|SPEC", help="A trial's folder, or a spec file.")],
    data: DataArgument,
    as_json: JsonFlag = False,
) -> None:
    """List a data file's faults. Computes no effect and records nothing."""
    is_trial = os.path.isdir(against)  # noqa: PTH112 (`Path.is_dir` raises for a path out of reach)
    emit(dxtrial.Trial(against).check(data) if is_trial else dxtrial.check(against, data), as_json)


def verify(
    trial: TrialArgument,
    head: Annotated[
        str | None, typer.Option(metavar="HASH", help="The head that the trail must have.")
    ] = None,
    key: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A signer's public key. Repeat it for each signer."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Check a trail and recompute every result. Covers the chain, the files and the signatures."""
    result = dxtrial.Trial(trial).verify(head=head, keys=key or ())
    emit(result, as_json)
    if not result.ok:
        raise typer.Exit(CHECK_FAILED)


def amend(
    trial: TrialArgument,
    spec: SpecArgument,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why the spec changes.")],
    as_json: JsonFlag = False,
) -> None:
    """Put a new version of the spec in force. Its differences are recorded."""
    emit(dxtrial.Trial(trial).amend(spec, reason=reason), as_json)


def sign(
    trial: TrialArgument,
    key: Annotated[Path, typer.Option(metavar="FILE", help="Your private key, from keygen.")],
    name: Annotated[str, typer.Option(metavar="TEXT", help="Your full name.")],
    meaning: Annotated[str, typer.Option(metavar="WORD", help="authored, reviewed or approved.")],
    as_json: JsonFlag = False,
) -> None:
    """Sign the trail as it stands. The passphrase is asked for, or read from standard input."""
    opened = dxtrial.Trial(trial)
    emit(opened.sign(key, passphrase=_passphrase(), name=name, meaning=cast("Meaning", meaning)), as_json)


def keygen(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The private key. FILE.pub is the public one.")
    ],
    as_json: JsonFlag = False,
) -> None:
    """Make a signing key. The passphrase is asked for, or read from standard input."""
    emit(dxtrial.keygen(file, passphrase=_passphrase(twice=True)), as_json)


def score(
    trial: TrialArgument,
    data: Annotated[
        Path | None,
        typer.Argument(metavar="DATA", help="Subjects to score. Without it, the model is shown."),
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the table as CSV.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Score subjects with a panel's locked model, or export the model."""
    from dxtrial.core.display import Table
    from dxtrial.core.spreadsheet import write_csv

    opened = dxtrial.Trial(trial)
    result = opened.model() if data is None else opened.score(data)
    if csv:
        frame = result.to_frame().to_dict("split")
        note(f"Wrote {write_csv(Table('', frame['columns'], frame['data']), csv)}")
    _emit_with_head(result, opened.head, as_json)


def report(
    trial: TrialArgument,
    blinded: Annotated[
        bool, typer.Option("--open", help="The open report: accrual and data quality only.")
    ] = False,
    design: Annotated[bool, typer.Option("--design", help="The design report.")] = False,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="By default, in the trial's folder.")
    ] = None,
    tables: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Also write its tables as CSV.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a report from the recorded results, as one HTML file."""
    opened = dxtrial.Trial(trial)
    head, document = opened.head, opened.report(open=blinded, design=design)
    which = "open" if blinded else "design" if design else "closed"
    default = trial / ("report.html" if which == "closed" else f"report-{which}.html")
    written = [str(file) for file in document.save_tables(tables)] if tables else []
    path = document.save(output or default)
    if as_json:
        print(json.dumps({"report": str(path), "tables": written, "head": head}, indent=2))
    else:
        also = f", and its tables to {tables}" if tables else ""
        print(f"  Head  {head}\n\n{printable(f'Wrote the {which} report to {path}{also}.')}")


def _emit_with_head(result: "Result", head: str, as_json: bool) -> None:
    """A kind's result, with the head put before its closing sentence."""
    note_warnings(result)
    if as_json:
        print(json.dumps({**result.to_dict(), "head": head}, indent=2, allow_nan=False))
    else:
        *body, closing = result.summary()
        print(as_text([*body, Facts("", [("Head", head)]), closing]))


def _passphrase(*, twice: bool = False) -> str:
    """Never an argument, which other users could see and the shell would keep."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    passphrase = getpass.getpass("Passphrase: ")
    if twice and getpass.getpass("The same again: ") != passphrase:
        raise dxtrial.TrialError("The two passphrases differ. No key was made.")
    return passphrase


COMMANDS: list[Callable[..., None]] = [
    start,
    look,
    run,
    status,
    check,
    report,
    verify,
    amend,
    sign,
    keygen,
    score,
]
