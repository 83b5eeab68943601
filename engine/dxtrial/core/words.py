"""Phrases that results and messages share."""

from collections.abc import Iterable


def listing(words: Iterable[str], last: str = "or", *, most: int = 30, repeats: bool = False) -> str:
    """`a, b or c`. A word that comes twice is given once, unless `repeats`."""
    items = list(words if repeats else dict.fromkeys(words))
    if len(items) > most:
        return f"{', '.join(items[:most])} and {len(items) - most:,} more"
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def percent(share: float, *, digits: int = 6) -> str:
    """`95%` or `97.5%`. A share just short of 1 gets the digits that keep it from reading as 100%."""
    return f"{100 * share:.{digits if share < 0.9999 else 10}g}%"


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, this leaves `AUC` as it is."""
    return text[:1].upper() + text[1:]


def sidedness(sides: int) -> str:
    return "one-sided" if sides == 1 else "two-sided"
