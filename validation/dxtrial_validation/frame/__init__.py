"""What a check is written with."""

from dxtrial_validation.frame.cases import Case, peer_record
from dxtrial_validation.frame.checks import Check, compare
from dxtrial_validation.frame.groups import Paper, Source
from dxtrial_validation.frame.rules import Mean, Rate, Span, Tolerance, Value, rounding
from dxtrial_validation.frame.run import Run

__all__ = [
    "Case",
    "Check",
    "Mean",
    "Paper",
    "Rate",
    "Run",
    "Source",
    "Span",
    "Tolerance",
    "Value",
    "compare",
    "peer_record",
    "rounding",
]
