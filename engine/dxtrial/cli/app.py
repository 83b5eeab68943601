"""Assembling the commands, and turning errors into messages."""

import io
import sys
from typing import Annotated

import typer

from dxtrial.cli import spec_commands, trial_commands
from dxtrial.cli.common import BAD_INPUT, note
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
        build()(arguments, prog_name="dxtrial")
    except DxTrialError as error:
        note(f"Error: {error}")
        sys.exit(BAD_INPUT)
