"""The commands that need a spec but no trial folder."""

import json
import os
import shlex
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

import dxtrial
from dxtrial.cli.common import (
    CHECK_FAILED,
    INTERRUPTED,
    DataArgument,
    JsonFlag,
    SpecArgument,
    emit,
    note,
    note_warnings,
)

ReportOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Also write the design report, as one HTML file.")
]


def init(
    kind: Annotated[
        str,
        typer.Argument(
            metavar="KIND",
            help="roc_comparison, single_roc, paired_binary, single_binary or biomarker_panel.",
        ),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write the spec and its example data here instead.")
    ] = None,
) -> None:
    """Print a commented starting spec."""
    if out is None:
        print(dxtrial.starting_spec(kind), end="")
        return
    spec, data = dxtrial.write_example(kind, out)
    quoted = subprocess.list2cmdline if os.name == "nt" else shlex.join
    print(f"Wrote {spec} and {data}. Try: dxtrial run {quoted([str(spec), str(data)])}")


def schema() -> None:
    """Print the JSON Schema of specs, for editors."""
    print(json.dumps(dxtrial.schema(), indent=2))


def design(
    spec: SpecArgument,
    cross_check: Annotated[
        bool,
        typer.Option("--cross-check", help="Check the boundaries by an independent 30-digit integration."),
    ] = False,
    report: ReportOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Compute sizes, boundaries, power and expected size."""
    loaded = dxtrial.load_spec(spec)
    result = dxtrial.design(loaded)
    if report:
        note(f"Wrote {dxtrial.design_report(loaded).save(report)}")
    if not cross_check:
        emit(result, as_json)
        return
    check = dxtrial.cross_check(loaded)
    note_warnings(result)
    note_warnings(check)
    both = {**result.to_dict(), "cross_check": check.to_dict()}
    print(json.dumps(both, indent=2) if as_json else f"{result}\n\n{check}")
    if not both["cross_check"]["passed"]:
        raise typer.Exit(CHECK_FAILED)


def simulate(
    spec: SpecArgument,
    replicates: Annotated[int | None, typer.Option(metavar="N", help="Trials per scenario.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="S", help="Replaces the spec's seed.")] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="W", help="Processes; one per core if absent.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster.")] = None,
    checkpoint: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Keep the progress here, not in the user's cache.")
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the results as CSV.")] = None,
    report: ReportOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Simulate operating characteristics. After Ctrl-C, the same command resumes."""
    loaded = dxtrial.load_spec(spec)
    try:
        result = dxtrial.simulate(
            loaded,
            replicates=replicates,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            checkpoint=checkpoint or True,
            progress=True,
        )
    except KeyboardInterrupt:
        note("Stopped. Repeat the command to resume.")
        raise typer.Exit(INTERRUPTED) from None
    emit(result, as_json)  # first, so that an unwritable file does not cost the run
    if csv:
        note(f"Wrote {result.to_csv(csv)}")
    if report:
        note(f"Wrote {dxtrial.design_report(loaded, simulation=result).save(report)}")


def analyze(spec: SpecArgument, data: DataArgument, as_json: JsonFlag = False) -> None:
    """Analyse all rows as one fixed sample. Records nothing and ignores monitoring."""
    emit(dxtrial.analyze(spec, data), as_json)


COMMANDS: list[Callable[..., None]] = [init, schema, design, simulate, analyze]
