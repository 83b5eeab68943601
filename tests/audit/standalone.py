"""The inspector's verifier, called in this process."""

import runpy

from tests.support import ROOT

SCRIPT = ROOT / "audit" / "verify_trail.py"
_main = runpy.run_path(str(SCRIPT))["main"]


def intact(folder, *head):
    return _main([str(folder), *head]) == 0
