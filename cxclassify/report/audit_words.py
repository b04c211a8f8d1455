"""What the audit checked, in words, so that an all-clear claims no more than that."""

from cxclassify.audit import Study
from cxclassify.errors import joined
from cxclassify.evaluation import Results

_COPIES = {
    "signals": "No recording is a copy of another, whole or cropped.",
    "rows": "No two rows hold the same features.",
    None: "The features are too few or too coarse to look for duplicates.",
}


def no_duplicates(results: Study) -> str:
    """The sentence for results without a duplicate. Format 1 results may not say how it looked."""
    scope = results.get("audit_scope")
    return _COPIES[scope["duplicates"]] if scope else "No duplicates were found."


def all_clear(results: Results) -> list[str]:
    """The sentences for an evaluation whose audit found nothing."""
    tested = joined(check["variable"] for check in results["audit"])
    untested = results.get("audit_scope", {}).get("untested")
    return [
        no_duplicates(results),
        f"The label was tested against {tested}, with no clear link."
        if tested
        else "There was nothing to test as a confound.",
        *([f"Not tested: {joined(untested)}."] if untested else []),
        f"A small cohort can hide a confound: with {min(results['classes'].values())} people in "
        "the smallest class, a modest one would be missed, as is any that was not recorded.",
    ]
