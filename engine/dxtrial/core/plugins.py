"""The validation suite attaches itself through entry points, so the engine never imports it."""

from importlib.metadata import entry_points
from typing import Any

from dxtrial.core.errors import DxTrialError


def plugin(name: str) -> Any:
    for entry in entry_points(group="dxtrial.plugins", name=name):
        return entry.load()
    raise DxTrialError(f"The {name} part of dxtrial is not installed. Install the package with pip.")
