"""The support vector machine of scikit-learn, and the plain arrays that it is stored as."""

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.svm import SVC

from cxclassify.classifiers.base import ScoringClassifier
from cxclassify.classifiers.freezing import Frozen, filled, unsupported
from cxclassify.measures import Array
from cxclassify.people import Samples
from cxclassify.steps import declare


@declare("svm", stored="kernel_ gamma_ degree_ coef0_ points_ weights_ intercept_", internal=True)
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


def _freeze(svm: SVC, rows: Samples, _: Array) -> SupportVectors:
    if svm.kernel not in ("rbf", "linear", "poly", "sigmoid"):
        raise unsupported(svm)
    X, owner = np.asarray(rows, float), np.repeat(np.arange(len(svm.classes_)), svm.n_support_)
    duels = zip(*np.triu_indices(len(svm.classes_), 1), strict=True)
    weights = [
        (owner == i) * svm.dual_coef_[j - 1] + (owner == j) * svm.dual_coef_[i] for i, j in duels
    ]
    named = {"scale": 1 / (X.shape[1] * X.var()) if X.var() else 1.0, "auto": 1 / X.shape[1]}
    return filled(
        SupportVectors(),
        kernel_=svm.kernel,
        gamma_=float(named.get(svm.gamma, svm.gamma)),
        degree_=svm.degree,
        coef0_=svm.coef0,
        points_=svm.support_vectors_,
        weights_=np.array(weights),
        intercept_=svm.intercept_,
    )


declare(
    "svm",
    words="a support vector machine",
    defaults={"class_weight": "balanced"},
    keys="C kernel gamma degree coef0 class_weight",
    freeze=_freeze,
    linear=lambda svm: svm.kernel == "linear",
)(SVC)
