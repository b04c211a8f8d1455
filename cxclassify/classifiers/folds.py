"""Folds that keep people whole, and fitting that tells an estimator who they are."""

from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, RandomizedSearchCV
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags
from sklearn.utils.validation import has_fit_parameter

from cxclassify.classifiers.base import class_scores
from cxclassify.features.sets import flat_steps
from cxclassify.measures.signals import Array

Split = tuple[Array, Array]


def people(X: Any, groups: Any = None) -> Array:
    """Number the people: by ``groups``, else by the table's "subject" index, else one a row."""
    if groups is None and "subject" in getattr(getattr(X, "index", None), "names", ()):
        groups = X.index.get_level_values("subject")
    if groups is None:
        groups = getattr(X, "groups", None)
    if groups is None or callable(groups) or not np.ndim(groups):
        return np.arange(
            X.shape[0]
            if hasattr(X, "shape")
            else len(X if hasattr(X, "__len__") else np.asarray(X))
        )
    return np.unique(np.asarray(groups), return_inverse=True)[1]


def strata(y: Any, persons: Array) -> list[Array]:
    """The people of each class. Those with several labels form a stratum for each combination."""
    codes = np.unique(y, return_inverse=True)[1]
    labels = np.zeros((persons.max() + 1, codes.max() + 1), bool)
    labels[persons, codes] = True
    kinds = np.unique(labels, axis=0, return_inverse=True)[1].ravel()
    return [np.flatnonzero(kinds == kind) for kind in range(kinds.max() + 1)]


def split_at(in_test: Array) -> Split:
    """The rows outside and inside a mask."""
    return np.flatnonzero(~in_test), np.flatnonzero(in_test)


def person_folds(y: Any, persons: Array, n_folds: int, seed: int | None) -> list[Split]:
    """Deal each class's people out over the folds, like cards."""
    random = np.random.default_rng(seed)
    order = np.concatenate([random.permutation(stratum) for stratum in strata(y, persons)])
    fold = np.empty(len(order), int)
    fold[order] = np.arange(len(order)) % n_folds
    return [split_at(fold[persons] == k) for k in range(min(n_folds, len(order)))]


def inner_folds(y: Array, persons: Array, n_folds: int, seed: int | None) -> list[Split]:
    """Folds inside a training set. If a class has too few people to spare one, the set itself."""
    folds, n_classes = person_folds(y, persons, n_folds, seed), len(np.unique(y))
    if all(len(np.unique(y[train])) == n_classes < len(train) for train, _ in folds):
        return folds
    return [(np.arange(len(y)), np.arange(len(y)))]


def take(X: Any, rows: Array) -> Any:
    """Some rows of a table, an array or a sequence."""
    if hasattr(X, "iloc"):
        return X.iloc[rows]
    return X[rows] if hasattr(X, "shape") else [X[row] for row in rows]


def fit_with_groups(estimator: Any, X: Any, y: Any, groups: Array) -> Any:
    """Fit, passing the people on to an estimator or last step that makes folds of its own."""
    final, prefix = estimator, ""
    while isinstance(final, Pipeline):
        name, final = final.steps[-1]
        prefix += f"{name}__"
    wants = has_fit_parameter(final, "groups") or isinstance(
        final, GridSearchCV | RandomizedSearchCV
    )
    return estimator.fit(X, y, **({f"{prefix}groups": groups} if wants else {}))


def held_out_scores(
    fitted: Any, X: Any, y: Array, persons: Array, n_folds: int, seed: int | None
) -> Array:
    """Scores for each training row from a fit that did not see its person.

    An estimator's own ``held_out_scores_`` serve, unless an earlier step has seen the labels.
    """
    *before, final = flat_steps(fitted)
    if hasattr(final, "held_out_scores_") and not any(
        get_tags(step).target_tags.required for step in before
    ):
        return final.held_out_scores_
    scores = np.empty((len(y), len(fitted.classes_)))
    for train, test in inner_folds(y, persons, n_folds, seed):
        model = fit_with_groups(clone(fitted), take(X, train), y[train], persons[train])
        scores[test] = class_scores(model, take(X, test))
    return scores
