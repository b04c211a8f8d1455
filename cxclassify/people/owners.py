"""Remember whose each label is.

Between two steps of a scikit-learn pipeline, a table may become a bare array that no longer
says whose its rows are. The labels reach every step as the very same object, so a step that
makes folds can ask here.
"""

import weakref
from collections.abc import Sequence
from contextvars import ContextVar

from cxclassify.measures import Array

Owners = Sequence[str] | Array

_by_labels: dict[int, Owners] = {}
# A list cannot be watched for its end, so only the latest one is kept.
_latest: ContextVar[tuple[object, Owners | None]] = ContextVar("latest", default=(None, None))


def note_owners(labels: object, subjects: Owners) -> None:
    """Note the person of each of these labels, for as long as the object lives."""
    try:
        if id(labels) not in _by_labels:
            weakref.finalize(labels, _by_labels.pop, id(labels), None)
        _by_labels[id(labels)] = subjects
    except TypeError:
        _latest.set((labels, None if labels is None else subjects))


def owners_of(labels: object) -> Owners | None:
    """The people that were noted for this very object."""
    latest, subjects = _latest.get()
    return subjects if labels is latest else _by_labels.get(id(labels))
