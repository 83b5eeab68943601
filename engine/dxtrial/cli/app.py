"""Assembling the commands, and turning errors into messages."""

import contextlib
import io
import os
import sys
from typing import Annotated, NoReturn

import typer

from dxtrial.cli import spec_commands, trial_commands
from dxtrial.cli.common import BAD_INPUT, PIPE_CLOSED, note
from dxtrial.core.errors import DxTrialError
from dxtrial.core.plugins import plugin
from dxtrial.core.version import VERSION


def _print_version(asked: bool) -> None:
    if asked:
        print(f"dxtrial {VERSION}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Design, monitor and verify diagnostic-accuracy trials.

    To see a whole trial: `dxtrial init roc_comparison --out example`, then the command that it prints.

    Exit status: 0 done, 1 a check failed, 2 bad input.
    """


def build() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    for command in (
        *spec_commands.COMMANDS,
        *trial_commands.COMMANDS,
        plugin("validate"),
        plugin("baseline"),
    ):
        app.command()(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a title must not crash a console that cannot show it
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        _run(arguments)
    except BrokenPipeError:
        _leave(PIPE_CLOSED)
    except OSError as error:
        what = f"Cannot use {error.filename}" if error.filename else "Cannot read or write"
        with contextlib.suppress(OSError):
            note(
                f"Error: {what}: {error.strerror or error}. Put that right. "
                "On a trial, `dxtrial status` shows what was recorded."
            )
        _leave(BAD_INPUT)


def _run(arguments: list[str] | None) -> None:
    try:
        build()(arguments, prog_name="dxtrial")
    except DxTrialError as error:
        note(f"Error: {error}")
        sys.exit(BAD_INPUT)
    except SystemExit as stop:
        if isinstance(stop.__context__, BrokenPipeError):  # Typer exits 1, which here means a failed check
            raise stop.__context__ from None
        raise
    finally:
        if sys.stdout is not None:
            sys.stdout.flush()


def _leave(status: int) -> NoReturn:
    """Exit, dropping output that cannot be written: Python would try it again and change the status."""
    for stream in filter(None, (sys.__stdout__, sys.__stderr__)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(status)
