"""The commands that the suite adds to `dxtrial`. `--help` loads this module, so its imports are light."""

from pathlib import Path
from typing import Annotated

import typer

from dxtrial.cli.common import CHECK_FAILED, JsonFlag, emit, note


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

    result = qualify(
        full=full,
        only=only or (),
        out=out,
        workers=workers,
        scheduler=scheduler,
        checkpoint=checkpoint,
        tell=note,
    )
    emit(result, as_json)
    if result.failures:
        raise typer.Exit(CHECK_FAILED)


def baseline() -> None:
    """Record the results of your own specs, or compare with such a record after an upgrade."""
