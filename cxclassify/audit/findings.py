"""What every result says of its cohort, so that a reader can judge it."""

from typing import Any, NotRequired, TypedDict

from cxclassify.errors import Notice, merge_notices
from cxclassify.extraction import Places, RecordingFacts

AUDIT_CODES = ("duplicate-recording", "confound")


class StoredNotice(TypedDict):
    """A notice as results keep it."""

    code: str
    message: str


class Scope(TypedDict):
    """What was compared for duplicates, and the columns that had no test as confounds."""

    duplicates: str | None
    untested: NotRequired[list[str]]


class Study(TypedDict):
    """What the results of evaluations and of statistics share."""

    n_subjects: int
    classes: dict[str, int]
    simulated: bool
    warnings: list[StoredNotice]
    audit_scope: NotRequired[Scope]
    settings: dict[str, Any]
    cohort: dict[str, Any]
    versions: dict[str, str]
    recordings: list[RecordingFacts]
    positions: Places


def warnings_of(notices: list[Notice]) -> list[StoredNotice]:
    """Notices as stored in results, the audit's first."""
    merged = sorted(merge_notices(notices), key=lambda n: n.code not in AUDIT_CODES)
    return [{"code": notice.code, "message": str(notice)} for notice in merged]
