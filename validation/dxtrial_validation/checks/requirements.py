"""Every requirement names code and checks that exist."""

from collections.abc import Iterator

from dxtrial_validation.frame import Check, Run, Source, compare
from dxtrial_validation.frame.suite import all_groups
from dxtrial_validation.traceability import gaps, repeated_ids, requirements

source = Source("requirements")


@source.group()
def traced(run: Run) -> Iterator[Check]:
    groups = {key for key, group in all_groups().items() if group.name != "not_replayable"}
    listed = requirements()
    repeated = repeated_ids(listed)
    for requirement in listed:
        found = [*gaps(requirement, groups), *["the id is used twice"] * (requirement.id in repeated)]
        yield compare(requirement.id, "gaps in its tracing", "; ".join(found) or "none", "none")
