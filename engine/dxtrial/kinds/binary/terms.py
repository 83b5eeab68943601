"""What things are called, which depends on whether the status column is a reference standard."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from dxtrial.kinds.binary.spec import ENDPOINTS

T = TypeVar("T")

AGREEMENTS = ("positive_agreement", "negative_agreement")
GROUPS = ("case", "control")
LABELS = {
    "sensitivity": "sensitivity",
    "specificity": "specificity",
    "positive_agreement": "positive percent agreement",
    "negative_agreement": "negative percent agreement",
    "positive_predictive_value": "positive predictive value",
    "negative_predictive_value": "negative predictive value",
    "positive_likelihood_ratio": "positive likelihood ratio",
    "negative_likelihood_ratio": "negative likelihood ratio",
}


def endpoint_names(reference_standard: bool) -> tuple[str, str]:
    """The rate of right results among cases, and among controls."""
    return ENDPOINTS if reference_standard else AGREEMENTS


def group_of(name: str) -> int:
    """0 for an endpoint measured among cases, 1 among controls."""
    return (*ENDPOINTS, *AGREEMENTS).index(name) % 2


def in_order(measures: Mapping[str, T]) -> list[tuple[str, T]]:
    """A stored result comes back with its keys sorted; this restores the order of reading."""
    return [(name, measures[name]) for name in LABELS if name in measures]


def heading(name: str) -> str:
    return LABELS[name].capitalize()


def joined(phrases: Iterable[str], conjunction: str = "and") -> str:
    return f" {conjunction} ".join(phrases)
