"""Find the same signal under two names."""

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from cxclassify.audit.fingerprints import Fingerprint, same_signal
from cxclassify.audit.likeness import Likeness, note_alike
from cxclassify.errors import notify, raise_all
from cxclassify.extraction import Dataset
from cxclassify.features import Row
from cxclassify.measures import Array


def copies(fingerprints: list[Row]) -> list[tuple[int, int]]:
    """The pairs of recordings that hold the same signal."""
    return [(int(i), int(j)) for i, j in np.argwhere(np.triu(same_signal(fingerprints), 1))]


def _telling(values: Array) -> Array:
    """The continuous columns, if there are enough that equal rows cannot be chance."""
    continuous = np.array([len(np.unique(column)) > len(values) / 2 for column in values.T])
    return continuous & (continuous.sum() >= 3)


def _same_row(values: Array) -> Array:
    if not (telling := _telling(values)).any():
        return np.eye(len(values), dtype=bool)
    kind = np.unique(np.nan_to_num(values[:, telling]), axis=0, return_inverse=True)[1].ravel()
    return kind[:, None] == kind


def duplicate_check(dataset: Dataset) -> str | None:
    """What `split_groups` can compare in this cohort: "signals", "rows" or nothing."""
    features = dataset.cohort.features
    if features is None:
        return "signals"
    return "rows" if _telling(features.to_numpy()).any() else None


def split_groups(dataset: Dataset) -> Array:
    """Number the people, joining those who share a recording.

    Refuse copies with different labels, and warn of others who seem to be one person.
    """
    cohort = dataset.cohort
    same = (
        same_signal(dataset.probes[Fingerprint])
        if cohort.features is None
        else _same_row(cohort.features.to_numpy())
    )
    names, labels, subjects = cohort.table["recording"], cohort.labels.tolist(), cohort.groups
    problems = []
    for i, j in zip(*np.nonzero(np.triu(same, 1)), strict=True):
        pair = (
            f"{names[i]} and {names[j]} hold the same "
            f"{'signal' if cohort.features is None else 'features'}"
        )
        if labels[i] != labels[j]:
            problems.append(
                f"{cohort.source}: duplicate-recording: "
                f"{pair}, but are labelled {labels[i]} and {labels[j]}. Remove the wrong one."
            )
        notify("duplicate-recording", f"{pair}. They are kept on one side of every split.")
    raise_all(problems)
    # Numbered by name, so that the order of a table's rows does not change the splits.
    persons = np.unique(subjects, return_inverse=True)[1]
    linked = np.zeros((persons.max() + 1,) * 2, bool)
    linked[tuple(persons[side] for side in np.nonzero(same))] = True
    groups = connected_components(linked, directed=False)[1][persons]
    if cohort.features is None:
        note_alike(pd.DataFrame(dataset.probes[Likeness]), groups, names.tolist(), "signals")
    else:
        note_alike(cohort.features, groups, subjects.tolist(), "features")
    return groups
