"""Least squares whose tests do not assume that everyone varies alike.

Variances are Bell and McCaffrey's (2002) sandwich estimates, with a person's rows as one unit.
Their degrees of freedom are Satterthwaite's, and for several contrasts at once those of an
approximate Hotelling test (Zhang 2012); a response of several parts gets an ANOVA-type test.
Two classes without covariates give Welch's t test, and two rows a person the paired t test.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special, stats

from cxclassify.measures import Array

_FEW = 9  # people in a class whose spread is too uncertain for the usual approximations
_SKEWED = 0.75
_TINY = 1e-12


class FTest(NamedTuple):
    """An F statistic with its degrees of freedom, each with a value for every response."""

    F: Array
    df: Array
    df_residual: Array

    @property
    def p(self) -> Array:
        """The p-values; NaN where the people are too few for the test."""
        return special.fdtrc(self.df, self.df_residual, self.F)

    def or_weaker(self, other: "FTest", where: Array | bool = True) -> "FTest":
        """This test, or the other one where that is allowed and has the larger p."""
        return FTest(*np.where(where & (other.p > self.p), other, self))

    def tamed(self, t: Array, df: Array) -> "FTest":
        """This test, with no more degrees of freedom than its single directions bear out.

        One F cannot have both the long tail of a small class and the short one of a large.
        Each ``t`` along the first axis becomes a normal deviate by its own ``df``, and their
        squares are summed (Alexander and Govern 1994).
        """
        p = special.chdtrc(self.df, (special.ndtri(special.stdtr(df, -np.abs(t))) ** 2).sum(0))
        left = special.fdtridfd(self.df, 1 - p, self.F)
        fewer = (df.min(0) <= _FEW) & (p > self.p) & (left < self.df_residual)
        return self._replace(df_residual=np.where(fewer, left, self.df_residual))


def span(matrix: Array) -> Array:
    """Orthonormal columns that span the same space."""
    axes, sizes, _ = np.linalg.svd(matrix, full_matrices=False)
    return axes[:, sizes > 1e-8]


def lopsided(residuals: Array, classes: Array) -> Array:
    """Mark the columns whose spread within a class cannot be taken at its word.

    In a skewed or coarse feature, a small class looks tight just when its mean is off. There
    a test also has to pass with the variances pooled.
    """
    squares = np.array([np.nanmean(residuals[classes == c] ** 2, 0) for c in np.unique(classes)])
    power = np.nanmean(residuals**2, axis=0)
    skewed = np.abs(np.nanmean(residuals**3, axis=0)) > _SKEWED * power**1.5
    return skewed | (squares.min(0) <= _TINY * power)


def cautious(variances: Array, sizes: Array) -> Array:
    """The classes' variances, with those of small ones no less than the pooled.

    A small class that looks tight by chance must not gain degrees of freedom by it as well.
    """
    pooled = ((sizes - 1) * variances).sum(0) / np.maximum((sizes - 1).sum(0), 1)
    return np.where(sizes <= _FEW, np.maximum(variances, pooled), variances)


class Regression:
    """Tests of contrasts in one design, for any number of responses.

    Responses are shaped (n_rows, n_responses, n_parts), and the parts of one are tested
    together. A contrast is a weight for each row.

    Parameters
    ----------
    design : array of shape (n_rows, n_columns)
    classes : the groups of rows that may each have a spread of their own
    persons : whose each row is, if people have several
    """

    def __init__(
        self, design: Array, classes: ArrayLike | None = None, persons: ArrayLike | None = None
    ) -> None:
        n = len(design)
        self.basis = span(design)
        self.df_residual = n - self.basis.shape[1]
        self.classes = np.zeros(n, int) if classes is None else pd.factorize(np.asarray(classes))[0]
        whose = np.arange(n) if persons is None else pd.factorize(np.asarray(persons))[0]
        self.repeated = whose.max() + 1 < n
        self._whose, self._df_people = whose, self.df_residual * (whose.max() + 1) / n
        leverage = (self.basis**2).sum(1)
        # A row that is fitted exactly, such as the only one of its site, shows no error.
        self._exact = leverage > 1 - 1e-8
        self._free = np.where(self._exact, 1, 1 - leverage)
        # Residuals are smaller than errors, by the share of each person that the fit leaves free.
        self._least_free, self._inflations = np.bincount(whose, self._free), []
        for person in np.flatnonzero(np.bincount(whose) > 1):
            rows = np.flatnonzero(whose == person)
            free, axes = np.linalg.eigh(np.eye(len(rows)) - self.basis[rows] @ self.basis[rows].T)
            free = np.where(free > 1e-8, free, 1)
            self._inflations.append((rows, axes / np.sqrt(free) @ axes.T))
            self._least_free[person] = free.min()
        members = np.eye(self.classes.max() + 1)[self.classes].T
        self._class_means = members / members.sum(1, keepdims=True) / self._free

    def residuals(self, values: Array) -> Array:
        """What the design leaves of the responses."""
        flat = values.reshape(len(values), -1)
        return (flat - self.basis @ (self.basis.T @ flat)).reshape(values.shape)

    def class_means(self, squares: Array) -> Array:
        """Each class's variance, from squared residuals."""
        return self._class_means @ squares

    def _errors(self, values: Array) -> Array:
        errors = self.residuals(values)
        errors[self._exact] = np.sqrt((errors**2).sum(0) / self.df_residual)
        return errors

    def _by_person(self, values: Array) -> Array:
        if not self.repeated:
            return values
        members = np.eye(len(self._least_free))[self._whose].T
        return np.tensordot(members, values, 1)

    def _sandwich(self, contrasts: Array, errors: Array) -> Array:
        """The covariance of each response's estimates, contrast by contrast and part by part."""
        weights = contrasts / np.sqrt(self._free)[:, None]
        for rows, inflation in self._inflations:
            weights[rows] = inflation @ contrasts[rows]
        terms = self._by_person(weights[:, None, :, None] * errors[:, :, None])
        terms = terms.reshape(*terms.shape[:2], -1)
        return np.einsum("nmi,nmj->mij", terms, terms)

    def _doubt(self, contrasts: Array, squares: Array) -> tuple[Array, Array]:
        """The contrasts' precision under each class's spread, and how few people it rests on.

        The second is the sum of their squared shares: for one contrast, 1 / degrees of freedom.
        """
        spreads, sizes = self.class_means(squares), np.bincount(self.classes)[:, None]
        precision, doubt = self._doubt_under(contrasts, spreads)
        if sizes.min() <= _FEW:
            doubt = np.maximum(doubt, self._doubt_under(contrasts, cautious(spreads, sizes))[1])
        return precision, doubt

    def _doubt_under(self, contrasts: Array, spreads: Array) -> tuple[Array, Array]:
        n, q = contrasts.shape
        spreads = (spreads / (spreads.max(0) + 1e-300) + _TINY)[self.classes]
        products = (contrasts[:, :, None] * contrasts[:, None]).reshape(n, -1)
        covariance = (spreads.T @ products).reshape(-1, q, q)
        precision = np.linalg.inv(covariance) if q > 1 else 1 / covariance
        shares = self._by_person(spreads * (products @ precision.reshape(-1, q * q).T))
        return precision, (1 / self._least_free) @ shares**2

    def robust(self, contrasts: Array, values: Array) -> FTest:
        """Test that the contrasts are all zero, for responses of about unit scale."""
        if values.shape[2] > 1:
            tests = [self._of_parts(contrasts, parts) for parts in values.swapaxes(0, 1)]
            return FTest(*np.transpose(tests))
        q, errors = contrasts.shape[1], self._errors(values)
        estimates = (contrasts.T @ values[..., 0]).T[..., None]
        covariance = self._sandwich(contrasts, errors) + _TINY * np.eye(q)
        solved = np.linalg.solve(covariance, estimates) if q > 1 else estimates / covariance
        eta = q * (q + 1) / 2 / self._doubt(contrasts, errors[..., 0] ** 2)[1]
        left = np.where(eta > q - 1, eta - q + 1, np.nan)
        return FTest(
            (estimates * solved).sum((1, 2)) * left / (eta * q), np.full(len(eta), q), left
        )

    def _of_parts(self, contrasts: Array, values: Array) -> tuple[float, float, float]:
        """The ANOVA-type test (Brunner, Dette and Munk 1997) of one response, once whitened.

        Unlike Wald's, it inverts no covariance that a small class would have to supply.
        """
        q, parts = contrasts.shape[1], values.shape[1]
        if self._df_people < parts:
            return np.nan, q * parts, np.nan
        _, sizes, axes = np.linalg.svd(self.residuals(values), full_matrices=False)
        values = values @ axes.T / (sizes + 1e-9 * np.linalg.norm(values))
        errors = self._errors(values[:, None])
        # Whitening shrinks the residuals that it was fitted to, and a wide class's the most.
        own = self._by_person((errors**2).sum((1, 2)) / self._free)
        errors /= np.sqrt(1 - own.clip(max=0.9))[self._whose, None, None]
        precision, doubt = self._doubt(contrasts, (errors**2).sum(2))
        contrasts = contrasts @ np.linalg.cholesky(precision[0])
        covariance = self._sandwich(contrasts, errors)[0]
        total = np.trace(covariance)
        df = total**2 / (covariance**2).sum()
        f = ((contrasts.T @ values) ** 2).sum() / total
        left, spare = df * q / doubt[0], self.df_residual - parts + 1
        # With hardly more people than parts, the whitening itself is the greater doubt.
        return f, df, min(left, min(q, parts) * spare) if spare < parts else left

    def roots(self, contrasts: Array, values: Array) -> Array:
        """Each response's ratios of explained to residual squares, along its principal axes."""
        along = span(contrasts).T @ values.swapaxes(0, 1)
        errors = self.residuals(values).swapaxes(0, 1)
        noise = errors.swapaxes(1, 2) @ errors + _TINY * np.eye(values.shape[2])
        return np.linalg.eigvalsh(along @ np.linalg.solve(noise, along.swapaxes(1, 2))).clip(0)

    def pooled(self, contrasts: Array, values: Array) -> FTest:
        """The test of Pillai's trace, which for one part is the textbook F test."""
        roots, q, parts = self.roots(contrasts, values), contrasts.shape[1], values.shape[2]
        trace, rank = (roots / (1 + roots)).sum(1), min(q, parts)
        df, left = q * parts, rank * (self.df_residual - parts + rank)
        return FTest(*np.broadcast_arrays(left / df * trace / (rank - trace + 1e-300), df, left))

    def _directions(self, contrasts: Array, values: Array) -> tuple[Array, Array]:
        """Independent t values with their df, from the direction that most people inform."""
        axes = np.linalg.eigh(contrasts.T * (contrasts**2).sum(1) @ contrasts)[1]
        contrasts, errors = contrasts @ axes, self._errors(values)
        root = np.linalg.cholesky(self._sandwich(contrasts, errors) + _TINY * np.eye(len(axes)))
        t = np.linalg.solve(root, (contrasts.T @ values[..., 0]).T[..., None])[..., 0].T
        doubts = [self._doubt(one[:, None], errors[..., 0] ** 2)[1] for one in contrasts.T]
        return t, 1 / np.array(doubts)

    def _doubtful(self, values: Array) -> Array:
        marks = lopsided(self.residuals(values).reshape(len(values), -1), self.classes)
        return np.logical_and(marks.reshape(values.shape[1:]).any(1), not self.repeated)

    def test(self, contrasts: Array, values: Array) -> FTest:
        """The `robust` test, or for `lopsided` responses the weaker of it and the `pooled`."""
        test = self.robust(contrasts, values)
        if contrasts.shape[1] > 1 == values.shape[2]:
            test = test.tamed(*self._directions(contrasts, values))
        return test.or_weaker(self.pooled(contrasts, values), self._doubtful(values))

    def estimate(self, contrast: Array, values: Array) -> pd.DataFrame:
        """One contrast of each column of ``values``, with its 95% interval and its p-value."""
        responses = values[..., None]
        errors, mean = self._errors(responses), contrast @ values
        error = np.sqrt(self._sandwich(contrast[:, None], errors)[:, 0, 0])
        df = 1 / self._doubt(contrast[:, None], errors[..., 0] ** 2)[1]
        pooled = np.sqrt((self.residuals(values) ** 2).sum(0) / self.df_residual)
        pooled *= np.linalg.norm(contrast)
        wider = self._doubtful(responses) & (
            pooled * stats.t.isf(0.025, self.df_residual) > error * stats.t.isf(0.025, df)
        )
        error, df = np.where(wider, pooled, error), np.where(wider, self.df_residual, df)
        reach = stats.t.isf(0.025, df) * error
        p = 2 * stats.t.sf(np.abs(mean) / (error + 1e-300), df)
        table = pd.DataFrame({"estimate": mean, "standard_error": error})
        return table.assign(low=mean - reach, high=mean + reach, df=df, p=p)
