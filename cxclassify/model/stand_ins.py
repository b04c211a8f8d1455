"""Fitted scikit-learn steps as plain arrays, which no upgrade of that library can change."""

from typing import Any, Self

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.base import BaseEstimator, TransformerMixin

from cxclassify.classifiers.base import Classifier, LinearClassifier, ScoringClassifier
from cxclassify.measures.signals import Array


class Frozen:
    """A step that has learned all it ever will."""

    def fit(self, X: Any, y: Any = None) -> Self:
        """Do nothing."""
        return self


class Projection(Frozen, TransformerMixin, BaseEstimator):
    """Scaling, selection or PCA: some ``columns_``, less ``centre_``, times ``factors_``."""

    columns_: Array
    centre_: Array
    factors_: Array

    def transform(self, X: Any) -> Array:
        """The new features."""
        centred = np.asarray(X)[:, self.columns_] - self.centre_
        return centred * self.factors_ if self.factors_.ndim == 1 else centred @ self.factors_


class Linear(Frozen, LinearClassifier):
    """LDA or logistic regression."""


class SupportVectors(Frozen, ScoringClassifier):
    """A support vector machine: for each pair of classes, weights on the kernels of ``points_``."""

    kernel_: str
    gamma_: float
    degree_: int
    coef0_: float
    points_: Array
    weights_: Array
    intercept_: Array

    def _kernel(self, X: Array) -> Array:
        if self.kernel_ == "rbf":
            return np.exp(-self.gamma_ * cdist(X, self.points_, "sqeuclidean"))
        products = X @ self.points_.T
        if self.kernel_ == "linear":
            return products
        shifted = self.gamma_ * products + self.coef0_
        return shifted**self.degree_ if self.kernel_ == "poly" else np.tanh(shifted)

    def _scores(self, X: Array) -> Array:
        duels = self._kernel(X) @ self.weights_.T + self.intercept_
        if len(self.classes_) == 2:
            return np.hstack([-duels, duels]) / 2
        # Each class gets its votes, and less than a third of one for its margins.
        first, second = (
            np.eye(len(self.classes_))[side] for side in np.triu_indices(len(self.classes_), 1)
        )
        margins = duels @ (first - second)
        return (duels >= 0) @ first + (duels < 0) @ second + margins / (3 * (np.abs(margins) + 1))


class _Voting(Frozen, Classifier):
    def predict_proba(self, X: Any) -> Array:
        """Each class's share of the votes."""
        return self._checked_scores(X)


class Neighbours(_Voting):
    """k nearest neighbours, by Minkowski's distance of the given ``power_``."""

    points_: Array
    codes_: Array
    count_: int
    by_distance_: bool
    power_: float

    def _scores(self, X: Array) -> Array:
        distances = cdist(X, self.points_, "minkowski", p=float(self.power_))
        nearest = np.argsort(distances, axis=1, kind="stable")[:, : self.count_]
        weights = np.maximum(np.take_along_axis(distances, nearest, 1), 1e-100) ** -float(
            self.by_distance_
        )
        votes = (weights[..., None] * np.eye(len(self.classes_))[self.codes_[nearest]]).sum(1)
        return votes / votes.sum(1, keepdims=True)


class _Trees:
    """Decision trees in one table of nodes. A leaf points to itself."""

    roots_: Array
    children_: Array
    features_: Array
    thresholds_: Array
    values_: Array

    def _total(self, X: Array) -> Array:
        values = X.astype(np.float32)  # as the trees were grown
        nodes = np.tile(self.roots_, (len(X), 1))
        while True:
            right = np.take_along_axis(values, self.features_[nodes], 1) > self.thresholds_[nodes]
            # Children follow their parents, so that even a damaged table cannot loop.
            following = np.maximum(self.children_[nodes, right.astype(int)], nodes)
            if np.array_equal(following, nodes):
                return self.values_[nodes].sum(1)
            nodes = following


class Forest(_Trees, _Voting):
    """A random forest."""

    def _scores(self, X: Array) -> Array:
        return self._total(X) / len(self.roots_)


class Boosting(_Trees, Frozen, ScoringClassifier):
    """Gradient-boosted trees."""

    intercept_: Array

    def _scores(self, X: Array) -> Array:
        return self._total(X) + self.intercept_
