"""Find the groups of checks, and choose among them."""

import difflib
import importlib
import pkgutil
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import NoReturn

from dxtrial.core.errors import DxTrialError
from dxtrial_validation import checks
from dxtrial_validation.frame.cases import PACKAGE
from dxtrial_validation.frame.groups import Group, Paper, Source

BROKEN = "suite"  # the source under which a part of the suite that cannot be loaded fails
UNCLAIMED = "unclaimed"


@cache
def all_groups() -> dict[str, Group]:
    """Every group by its key, `SOURCE:name`."""
    groups: dict[str, Group] = {}
    for group in _discover():
        twin = groups.get(group.key)
        if twin is not None:
            # Two parts of one paper may each have rows that cannot be replayed.
            group = _merged(twin, group)
        groups[group.key] = group
    return groups


def select(only: Sequence[str]) -> list[Group]:
    """The groups that match any `SOURCE` or `SOURCE:group`; all of them if none is named."""
    groups = all_groups()
    sources = sorted({group.source for group in groups.values()} - {BROKEN})
    names = {name.casefold(): name for name in (*sources, *groups)}
    wanted = {name.casefold() for name in only}
    for name in only:
        if name.casefold() in names:
            continue
        if broken_groups():  # the name may be in a part that did not load
            wanted.add(BROKEN)
            continue
        near = difflib.get_close_matches(name.casefold(), names, 1)
        hint = f" Did you mean {names[near[0]]}?" if near else ""
        raise DxTrialError(f"--only {name}: there is no such source.{hint} Sources: {', '.join(sources)}.")
    if any(g.name == UNCLAIMED and g.source.casefold() in wanted for g in groups.values()):
        wanted.add(BROKEN)
    return [g for g in groups.values() if not only or wanted & {g.source.casefold(), g.key.casefold()}]


def broken_groups() -> list[Group]:
    """One failing group for each part of the suite that cannot be loaded."""
    return [group for group in all_groups().values() if group.source == BROKEN]


def papers() -> list[str]:
    """The sources that are published papers."""
    return sorted({name.partition(".")[0] for name in _published_files()})


def _published_files() -> list[str]:
    return sorted(path.stem for path in (PACKAGE / "published").glob("*.csv"))


def _discover() -> Iterator[Group]:
    seen: dict[int, Paper | Source] = {}
    found = pkgutil.walk_packages(checks.__path__, f"{checks.__name__}.", onerror=lambda name: None)
    # All are imported first, since one module may add groups to the paper of another.
    for name in sorted(module.name for module in found):
        try:
            members = vars(importlib.import_module(name)).values()
            seen |= {id(member): member for member in members if isinstance(member, Paper | Source)}
        except Exception as error:
            yield _broken(name.removeprefix(f"{checks.__name__}."), error)
    for holder in seen.values():
        try:
            yield from holder.groups
        except Exception as error:
            yield _broken(holder.name, error)
    # A file of printed numbers that no code claims must fail, and not drop out of the count.
    claimed = {holder.file for holder in seen.values() if isinstance(holder, Paper)}
    for file in sorted(set(_published_files()) - claimed):
        name = file.partition(".")[0]
        error_text = f"No code computes published/{file}.csv."
        yield Group(name, UNCLAIMED, 0, partial(_fail, LookupError(error_text)))


def _merged(first: Group, second: Group) -> Group:
    return Group(
        first.source,
        first.name,
        first.seconds + second.seconds,
        lambda run: (item for part in (first, second) for item in part.produce(run)),
        [*first.cases, *second.cases],
    )


def _broken(name: str, error: Exception) -> Group:
    return Group(BROKEN, name, 0, partial(_fail, error))


def _fail(error: Exception, run: object) -> NoReturn:
    raise error
