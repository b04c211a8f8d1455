"""A plugin with one measure and one classifier. Installing it makes them steps of any recipe."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin

from cxclassify.plugins import measure, register


@measure(family="complexity", words="line length (lag {lag})")
def line_length(x: np.ndarray, lag: int = 1) -> float:
    """The mean step between samples ``lag`` apart, in standard deviations."""
    return np.abs(x[lag:] - x[:-lag]).mean() / x.std()


@register("nearest_median", words="the nearest class median", stored=["medians_"])
class NearestMedian(ClassifierMixin, BaseEstimator):
    """Choose the class whose median is nearest, by Minkowski's distance of some ``power``."""

    def __init__(self, power: float = 1.0) -> None:
        self.power = power

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Note each class's median."""
        self.classes_, codes = np.unique(y, return_inverse=True)
        members = (np.asarray(X)[codes == code] for code in range(len(self.classes_)))
        self.medians_ = np.array([np.median(rows, axis=0) for rows in members])
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Each class's share of nearness."""
        distances = np.linalg.norm(np.asarray(X)[:, None] - self.medians_, self.power, axis=-1)
        nearness = 1 / (distances + 1e-12)
        return nearness / nearness.sum(1, keepdims=True)

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The nearest class."""
        return self.classes_[self.predict_proba(X).argmax(1)]
