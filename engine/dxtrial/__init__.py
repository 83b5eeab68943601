"""Design, monitor and verify diagnostic-accuracy trials.

The names in `__all__`, and the documented fields and methods of what they return, are the public interface.
Sub-packages are internal and may change in any release.
"""

import importlib
from typing import TYPE_CHECKING

from dxtrial.core.errors import DataError, DxTrialError, SimulationError, SpecError, TrialError
from dxtrial.core.version import VERSION

if TYPE_CHECKING:
    from dxtrial.api import analyze, cross_check, design, design_report, simulate
    from dxtrial.kinds.catalogue import schema, starting_spec, write_example
    from dxtrial.kinds.registry import load_spec
    from dxtrial.trial.trial import Trial, check, keygen

__version__ = VERSION

__all__ = [
    "DataError",
    "DxTrialError",
    "SimulationError",
    "SpecError",
    "Trial",
    "TrialError",
    "analyze",
    "check",
    "cross_check",
    "design",
    "design_report",
    "keygen",
    "load_spec",
    "schema",
    "simulate",
    "starting_spec",
    "write_example",
]

# Imported on first use, so that `dxtrial --help` starts at once.
_HOMES = {
    **dict.fromkeys(("analyze", "cross_check", "design", "design_report", "simulate"), "api"),
    **dict.fromkeys(("schema", "starting_spec", "write_example"), "kinds.catalogue"),
    "load_spec": "kinds.registry",
    **dict.fromkeys(("Trial", "check", "keygen"), "trial.trial"),
}

if not TYPE_CHECKING:  # a type checker should still flag a misspelt name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'dxtrial' has no attribute {name!r}")
        return getattr(importlib.import_module(f"dxtrial.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
