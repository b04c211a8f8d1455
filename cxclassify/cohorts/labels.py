"""Settle the spelling of labels and people, and which class counts as positive."""

import re
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from cxclassify.errors import InputError, listing, notify, suggest
from cxclassify.tables import tidy

_NEGATIVE = re.compile(
    r"c|h|hc|nc|cn|ctr?l|con|controls?|healthy.*|normal"
    r"|0|no|false|neg(ative)?|rest|intact|baseline",
    re.I,
)


def spelling_key(value: object) -> str:
    """What "AD", "ad" and "AD " have in common, and so do "1" and "1.0"."""
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", tidy(str(value)).casefold().rstrip("."))


def unify(column: pd.Series) -> pd.Series:
    """Give values that differ only in case or spacing their most common spelling."""
    usual: dict[str, str] = {}
    for value, _ in sorted(Counter(column).items(), key=lambda item: (-item[1], item[0])):
        usual.setdefault(spelling_key(value), value)
    unified = column.map(lambda value: usual[spelling_key(value)])
    if changed := sorted(
        {f"{old!r} as {new!r}" for old, new in zip(column, unified, strict=True) if old != new}
    ):
        notify("spelling", f"In column {column.name!r}, read {listing(changed)}.")
    return unified


def match_values(wanted: Sequence[object], column: pd.Series, source: object) -> list[str]:
    """The column's spelling of each wanted value."""
    present = {spelling_key(value): value for value in sorted(set(column)) if value}
    for value in wanted:
        if spelling_key(value) not in present:
            raise InputError(
                f"{source}: no recording has {column.name} {str(value)!r}. "
                f"{suggest(value, present.values())}"
            )
    return list(dict.fromkeys(present[spelling_key(value)] for value in wanted))


def control_class(classes: Sequence[str]) -> str | None:
    """The first class that sounds like controls, if any does."""
    return next((name for name in classes if _NEGATIVE.fullmatch(name)), None)


def choose_positive(classes: Sequence[str]) -> str:
    """Of two classes, the one that does not sound like controls; failing that, the first."""
    return next(name for name in classes if name != control_class(classes))
