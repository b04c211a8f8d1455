"""Linear discriminants for far more features than people."""

from typing import Any, Self

import numpy as np

from cxclassify.classifiers.base import LinearClassifier, balanced_weights, log_priors
from cxclassify.classifiers.folds import people
from cxclassify.errors import InputError
from cxclassify.measures.signals import Array


def _ledoit_wolf(gram: Array, n_features: int) -> float:
    """Ledoit and Wolf's shrinkage, from the products between centred samples."""
    n = len(gram)
    total = (gram**2).sum() / n**2
    spread = total - (np.trace(gram) / n) ** 2 / n_features
    noise = ((np.diag(gram) ** 2).sum() / n - total) / n
    return float(np.clip(noise / spread, 1e-6, 1)) if spread > 1e-12 else 1.0


class ShrinkageLDA(LinearClassifier):
    """Linear discriminant analysis, with the pooled correlations shrunk toward zero.

    It solves in the space of samples, so that 10,000 features take milliseconds where
    scikit-learn's shrinkage solvers take minutes.

    Parameters
    ----------
    shrinkage : above 0 and at most 1, or "auto" for the estimate of Ledoit and Wolf
    priors : "equal", None for the training set's shares, or a number for each class
    """

    def __init__(self, shrinkage: float | str = "auto", *, priors: Any = "equal") -> None:
        self.shrinkage = shrinkage
        self.priors = priors

    def fit(self, X: Any, y: Any) -> Self:
        """Learn the discriminant of features shaped (n_samples, n_features)."""
        X, codes = self._start_fit(X, y)
        if self.shrinkage != "auto" and (
            isinstance(self.shrinkage, str) or not 0 < self.shrinkage <= 1
        ):
            raise InputError(
                f"shrinkage must be 'auto', or above 0 and at most 1, not {self.shrinkage!r}."
            )
        centre = X.mean(0)
        means = np.array([X[codes == code].mean(0) for code in range(len(self.classes_))])
        within = X - means[codes]
        scale = np.maximum(within.std(0), 1e-6 * X.std(0))
        scale[np.ptp(X, axis=0) == 0] = np.inf
        within, means = within / scale, (means - centre) / scale
        gram = within @ within.T
        amount = (
            _ledoit_wolf(gram, X.shape[1]) if self.shrinkage == "auto" else float(self.shrinkage)
        )
        # Woodbury's identity for the inverse of amount * I + (1 - amount) * within' within / n.
        rest = (1 - amount) / len(X)
        dual = np.linalg.solve(amount * np.eye(len(X)) + rest * gram, within @ means.T)
        weights = (means - rest * dual.T @ within) / amount
        self.shrinkage_, self.coef_ = amount, weights / scale
        self.intercept_ = (
            log_priors(self.priors, np.bincount(codes))
            - (weights * means).sum(1) / 2
            - self.coef_ @ centre
        )
        return self


def _left_out(hat: Array, targets: Array, groups: Array) -> Array:
    """What a least-squares fit would predict for each person had it not seen them."""
    residuals, rest = targets - hat @ targets, np.eye(len(hat)) - hat
    errors = residuals / np.maximum(np.diag(rest), 1e-12)[:, None]
    for group in np.flatnonzero(np.bincount(groups) > 1):
        rows = np.flatnonzero(groups == group)
        errors[rows] = np.linalg.lstsq(rest[np.ix_(rows, rows)], residuals[rows])[0]
    return targets - errors


class BayesianLDA(LinearClassifier):
    """Ridge regression onto the classes, with the penalty that the training data make likeliest.

    Classes count equally. The less the features tell, the closer its scores shrink to zero.
    Features should be on one scale.

    Attributes
    ----------
    held_out_scores_ : each training row's scores with its person left out, in closed form
    """

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Learn from features shaped (n_samples, n_features); ``groups`` are the people."""
        persons = people(X, groups)
        X, codes = self._start_fit(X, y)
        n, n_classes = len(X), len(self.classes_)
        root = np.sqrt(balanced_weights(codes))[:, None]
        centre = (root**2 * X).mean(0)
        design = root * (X - centre)
        # Scaled so that the scores of two classes differ by about their log-odds.
        targets = root * n_classes * (np.eye(n_classes)[codes] - 1 / n_classes)
        power, axes = np.linalg.eigh(design @ design.T)
        power, along = np.maximum(power, 0), axes.T @ targets
        penalties = (power.mean() or 1.0) * np.logspace(-1.5, 2.5, 33)[:, None]
        kept = penalties / (power + penalties)
        evidence = np.log(kept).sum(1) - (n - 1) * np.log(kept @ (along**2).sum(1))
        self.penalty_ = float(penalties[np.argmax(evidence), 0])
        self.coef_ = (axes @ (along / (power + self.penalty_)[:, None])).T @ design
        self.intercept_ = -self.coef_ @ centre
        mean = root @ root.T / n
        hat = mean + (axes * power / (power + self.penalty_)) @ axes.T
        # Leaving a person out tips the intercept against their class, which is taken back.
        self.held_out_scores_ = (
            _left_out(hat, targets, persons) - _left_out(mean, targets, persons)
        ) / root
        return self
