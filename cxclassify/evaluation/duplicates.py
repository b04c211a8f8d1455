"""Find the same signal under two names."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from cxclassify.errors import notify, raise_all
from cxclassify.evaluation.dataset import Dataset
from cxclassify.evaluation.probes import FINGERPRINT_MIXTURES
from cxclassify.features.base import Row
from cxclassify.measures.signals import Array


def _same_signal(fingerprints: list[Row]) -> Array:
    """Compare phases alone, so that neither gain nor a rhythm that everyone shares counts."""
    n_times = min(map(len, fingerprints)) // FINGERPRINT_MIXTURES
    signals = np.array(
        [list(row.values())[: n_times * FINGERPRINT_MIXTURES] for row in fingerprints]
    )
    signals = signals.reshape(len(signals), n_times, -1)
    waves = np.fft.rfft(
        (signals - signals.mean(1, keepdims=True)) * np.hanning(n_times)[:, None], axis=1
    )
    freqs = np.fft.rfftfreq(n_times, 1 / 64)
    phases = np.exp(1j * np.angle(waves[:, (freqs >= 2) & (freqs <= 28)])).reshape(len(signals), -1)
    return np.abs(phases @ phases.conj().T) > 0.9 * max(phases.shape[1], 24)


def copies(fingerprints: list[Row]) -> list[tuple[int, int]]:
    """The pairs of recordings that hold the same signal."""
    return [(int(i), int(j)) for i, j in np.argwhere(np.triu(_same_signal(fingerprints), 1))]


def _same_row(values: Array) -> Array:
    """Equal rows are chance unless several columns are continuous."""
    continuous = [len(np.unique(column)) > len(values) / 2 for column in values.T]
    if sum(continuous) < 3:
        return np.eye(len(values), dtype=bool)
    kind = np.unique(np.nan_to_num(values[:, continuous]), axis=0, return_inverse=True)[1].ravel()
    return kind[:, None] == kind


def split_groups(dataset: Dataset) -> Array:
    """Number the people, joining those who share a recording.

    Refuse copies with different labels.
    """
    cohort = dataset.cohort
    same = (
        _same_signal(dataset.probes["Fingerprint"])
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
    return connected_components(linked, directed=False)[1][persons]
