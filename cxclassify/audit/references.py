"""Compare the references that the recordings state."""

from collections import defaultdict
from collections.abc import Sequence

from cxclassify.errors import joined, notify
from cxclassify.extraction import Header


def stated_references(headers: Sequence[Header]) -> list[str]:
    """Each recording's reference. That none is stated also tells where a file is from."""
    return [header.reference or "none stated" for header in headers]


def note_references(headers: Sequence[Header], labels: Sequence[str]) -> None:
    """Warn of mixed references, and as of a confound where one class shares none with the rest."""
    by_class = defaultdict(set)
    for label, reference in zip(labels, stated_references(headers), strict=True):
        by_class[label].add(reference)
    apart = len(by_class) > 1 and any(
        own.isdisjoint(set().union(*(by_class[other] for other in by_class if other != label)))
        for label, own in by_class.items()
    )
    if apart:
        found = "; ".join(
            f"{name}: {joined(sorted(own))}" for name, own in sorted(by_class.items())
        )
        notify(
            "confound",
            f"The classes differ in reference ({found}). Re-referencing does not undo whatever "
            "else differed in how they were recorded, and a classifier may be learning that.",
        )
    elif len(stated := {header.reference for header in headers} - {""}) > 1:
        notify("reference", f"The recordings differ in reference: {joined(sorted(stated))}.")
