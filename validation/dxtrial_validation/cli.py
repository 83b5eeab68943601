"""The commands that the suite adds to `dxtrial`. `--help` loads this module, so its imports are light."""

from pathlib import Path
from typing import Annotated

import typer

from dxtrial.cli.common import CHECK_FAILED, INTERRUPTED, JsonFlag, SpecArgument, emit, note
from dxtrial.core.errors import DxTrialError


def validate(
    full: Annotated[
        bool,
        typer.Option("--full", help="Use at least the papers' numbers of replicates. Resumes if stopped."),
    ] = False,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="SOURCE", help="One source, such as mccray-2017 or rpact. May be repeated."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write the dossier and its audit log here.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=1024, metavar="W", help="Processes; by default one per core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Simulate on this Dask scheduler.")
    ] = None,
    checkpoint: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Keep the simulations' progress here, and resume from it."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Replay the validation suite on this installation."""
    from dxtrial_validation.qualification import qualify

    try:
        result = qualify(
            full=full,
            only=only or (),
            out=out,
            workers=workers,
            scheduler=scheduler,
            checkpoint=checkpoint,
            tell=note,
        )
    except KeyboardInterrupt:
        note("Stopped. Repeat the command to resume." if full or checkpoint else "Stopped.")
        raise typer.Exit(INTERRUPTED) from None
    emit(result, as_json)
    if result.failures:
        raise typer.Exit(CHECK_FAILED)


def baseline(
    spec: SpecArgument,
    data: Annotated[
        Path | None,
        typer.Argument(metavar="DATA", help="A data file, to cover the analysis and the looks."),
    ] = None,
    record: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the results to this new file.")
    ] = None,
    compare: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Compare the results with those in this file.")
    ] = None,
    replicates: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="Simulated trials to record; 1,000 if absent, 0 for none."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Record a spec's results, or compare with them after an upgrade."""
    from dxtrial_validation import baseline as baselines

    if record and not compare:
        result = baselines.record(spec, data, record, replicates=replicates)
    elif compare and not record:
        if replicates is not None:
            raise DxTrialError("--compare uses the replicates that were recorded. Leave --replicates out.")
        result = baselines.compare(spec, data, compare)
    else:
        raise DxTrialError("Give either --record FILE or --compare FILE.")
    emit(result, as_json)
    if not result.passed:
        raise typer.Exit(CHECK_FAILED)
