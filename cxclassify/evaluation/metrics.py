"""Metrics, counted by person."""

from typing import NamedTuple

import numpy as np

from cxclassify.classifiers.calibration import Threshold, decide
from cxclassify.measures.signals import Array

METRICS = ("balanced_accuracy", "roc_auc", "accuracy", "sensitivity", "specificity", "f1", "brier")


class Outcomes(NamedTuple):
    """For each person, or each of a person's labels: a row of theirs, the truth and the verdict."""

    rows: Array
    truth: Array
    predicted: Array
    probabilities: Array


def by_person(
    rows: Array, persons: Array, codes: Array, probabilities: Array, threshold: Threshold | None
) -> Outcomes:
    """Average the probabilities of each person's recordings of one class, and decide on that.

    ``persons`` and ``codes`` cover the whole cohort, ``probabilities`` only its ``rows``.
    """
    keys = persons[rows] * probabilities.shape[1] + codes[rows]
    _, first, unit = np.unique(keys, return_index=True, return_inverse=True)
    mean = np.zeros((len(first), probabilities.shape[1]))
    np.add.at(mean, unit, probabilities)
    mean /= np.bincount(unit)[:, None]
    return Outcomes(rows[first], codes[rows[first]], decide(mean, threshold), mean)


def pooled(outcomes: list[Outcomes]) -> Outcomes:
    """The outcomes of several splits as one."""
    return Outcomes(*(np.concatenate(parts) for parts in zip(*outcomes, strict=True)))


def auc(is_case: Array, scores: Array) -> float:
    """The chance that a case scores above another person; ties count half."""
    others, cases = np.sort(scores[~is_case]), scores[is_case]
    if not (others.size and cases.size):
        return np.nan
    below = np.searchsorted(others, cases, "left") + np.searchsorted(others, cases, "right")
    return float(below.sum() / (2 * others.size * cases.size))


def confusion(truth: Array, predicted: Array, n_classes: int) -> Array:
    """Counts with the true class down and the predicted class across."""
    return np.bincount(truth * n_classes + predicted, minlength=n_classes**2).reshape(n_classes, -1)


def _mean(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if known.size else np.nan


def measure(truth: Array, predicted: Array, probabilities: Array, positive: int | None) -> Array:
    """The values of `METRICS`.

    Without a positive class, each class is one in turn, and they are averaged.
    """
    n_classes = probabilities.shape[1]
    counts = confusion(truth, predicted, n_classes)
    hits, actual, called = np.diag(counts), counts.sum(1), counts.sum(0)
    chosen = np.arange(n_classes) if positive is None else np.array([positive])
    with np.errstate(invalid="ignore", divide="ignore"):
        recall = hits / actual
        specificity = 1 - (called - hits) / (len(truth) - actual)
        f1 = 2 * hits / (actual + called)
    areas = np.array([auc(truth == k, probabilities[:, k]) for k in chosen])
    brier = ((probabilities - np.eye(n_classes)[truth]) ** 2).sum(1).mean() / (
        2 if n_classes == 2 else 1
    )
    return np.array(
        [
            _mean(recall),
            _mean(areas),
            hits.sum() / len(truth),
            _mean(recall[chosen]),
            _mean(specificity[chosen]),
            _mean(f1[chosen]),
            brier,
        ]
    )
