"""Fit and test one pipeline on one split."""

import hashlib
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from cxclassify.classifiers.base import probabilities
from cxclassify.classifiers.calibration import Threshold
from cxclassify.classifiers.fitting import fit_with_groups
from cxclassify.classifiers.folds import Split
from cxclassify.classifiers.people import even_out, take
from cxclassify.errors import InputError
from cxclassify.evaluation.describe import cache_key, describe
from cxclassify.evaluation.importance import importance, what_was_learned
from cxclassify.evaluation.lifting import layers
from cxclassify.evaluation.metrics import Outcomes, by_person
from cxclassify.measures.signals import Array


def fit_learner(learner: Any, X: Any, y: Array, groups: Array, name: str) -> Any:
    """Fit a copy in which people count alike, and name the pipeline if that cannot be done."""
    try:
        with warnings.catch_warnings():
            # A constant feature, or a k above the number of features, harms no selection.
            warnings.filterwarnings("ignore", module="sklearn.feature_selection")
            return fit_with_groups(clone(learner), *even_out(X, y, groups))
    except ValueError as error:
        raise InputError(f"The pipeline {name!r} cannot be fitted: {error}") from error


def threshold_of(fitted: Any) -> Threshold | None:
    """The threshold that training chose, if it chose one."""
    found = (getattr(part, "threshold_", None) for part in layers(fitted))
    return next((threshold for threshold in found if isinstance(threshold, tuple)), None)


@dataclass
class Problem:
    """A learner with the rows it learns from. ``groups`` never straddle a split."""

    name: str
    learner: Any
    X: Any
    groups: Array

    @cached_property
    def key(self) -> str | None:
        """Stands for all of this in cache keys."""
        if not isinstance(self.X, pd.DataFrame):
            return None
        values = hashlib.sha256(np.ascontiguousarray(self.X.to_numpy()).data).hexdigest()
        return cache_key(self.learner, values, self.X.columns.tolist(), self.groups)

    def key_for(self, *more: Any) -> str | None:
        """The cache key of some work on this problem."""
        return self.key and cache_key(self.key, *more)


def run_split(problem: Problem, y: Array, split: Split, explain: bool) -> dict[str, Any]:
    """The test rows' probabilities and, to ``explain`` them, what was learned and mattered."""
    train, test = split
    if len(set(y[train])) < len(set(y)):
        raise InputError(
            "A training set lacks a class. Lower --test-size, or leave out the smallest class."
        )
    fitted = fit_learner(
        problem.learner, take(problem.X, train), y[train], problem.groups[train], problem.name
    )
    result: dict[str, Any] = {
        "probabilities": probabilities(fitted, take(problem.X, test)),
        "threshold": threshold_of(fitted),
    }
    if explain and isinstance(problem.X, pd.DataFrame):
        result |= what_was_learned(fitted, problem.X.columns.tolist())
        result["importance"] = importance(
            fitted, problem.X, np.unique(y, return_inverse=True)[1], train, test
        )
    return describe(result)


def outcomes_of(
    results: list[dict[str, Any]], splits: list[Split], groups: Array, y: Array
) -> list[Outcomes]:
    """Each split's verdict on each of its people."""
    codes = np.unique(y, return_inverse=True)[1]
    return [
        by_person(test, groups, codes, np.array(result["probabilities"]), result["threshold"])
        for result, (_, test) in zip(results, splits, strict=True)
    ]
