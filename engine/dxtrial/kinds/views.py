"""Display items that all kinds share."""

from dxtrial.core.display import Item, Table
from dxtrial.intake.dataset import Flow


def flow_items(flow: Flow) -> list[Item]:
    """The table of exclusions, if there are any."""
    if not flow.exclusions:
        return []
    rows = [(e.group, e.reason, e.count) for e in flow.exclusions]
    return [
        Table(f"Excluded from the {flow.received:,} subjects received", ["Group", "Reason", "Subjects"], rows)
    ]
