"""The command line. Every command is one call of the public Python API."""

from dxtrial.cli.app import main

__all__ = ["main"]
