"""From a table of classes and covariates to the contrasts of a linear model."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cxclassify.errors import InputError, listing
from cxclassify.measures import Array
from cxclassify.stats.design import is_category
from cxclassify.stats.regression import Regression, span

Term = tuple[str, ...]


def coded(column: pd.Series) -> pd.DataFrame:
    """A number as it is, and a category as each level less the last, both centred."""
    if is_category(column):
        levels, codes = np.unique(column.to_numpy(str), return_inverse=True)
        values = np.eye(len(levels))[codes, :-1]
        names = [f"{level} - {levels[-1]}" for level in levels[:-1]]
    else:
        values, names = column.to_numpy(float)[:, None], [""]
    return pd.DataFrame(values - values.mean(0), columns=names)


def classes_of(column: pd.Series) -> pd.Series | None:
    """The column, if its values mark groups that may differ in spread."""
    return column if is_category(column) or column.nunique() == 2 else None


def unit_columns(matrix: Array) -> Array:
    """Columns of length 1, so that ranks do not depend on units."""
    return matrix / (np.linalg.norm(matrix, axis=0) + 1e-300)


def standardised(values: Array) -> Array:
    """Columns of mean 0 and variance 1; constant ones become 0."""
    return (values - values.mean(0)) / np.where(np.ptp(values, axis=0) > 0, values.std(0), np.inf)


def check_varying(design: pd.DataFrame) -> None:
    """Refuse a column that cannot explain anything."""
    for name, column in design.items():
        if len(values := column.dropna().unique()) < 2:
            found = f"is {listing(values)} for everyone tested" if len(values) else "is empty"
            raise InputError(f"The column {name!r} {found}, so it has no effect. Leave it out.")


class Terms:
    """A linear model of complete rows, whose first column, if a category, holds the classes.

    With ``subjects`` who repeat, a covariate that changes within people also gets each
    person's mean as a term, since it may act otherwise between them.
    """

    def __init__(
        self,
        design: pd.DataFrame,
        interactions: Sequence[tuple[str, str]] = (),
        subjects: ArrayLike | None = None,
    ) -> None:
        check_varying(design)
        design = design.reset_index(drop=True)
        self.blocks: dict[Term, pd.DataFrame] = {
            (str(name),): coded(column) for name, column in design.items()
        }
        for a, b in interactions:
            self.blocks[a, b] = pd.DataFrame(
                {
                    " x ".join(filter(None, (i, j))): first * second
                    for i, first in self.blocks[a,].items()
                    for j, second in self.blocks[b,].items()
                }
            )
        self._always = np.hstack([np.ones((len(design), 1)), *self._person_means(subjects)])
        self.matrix = self._columns(list(self.blocks))
        first = design.iloc[:, 0]
        self.levels = sorted(set(first.astype(str))) if is_category(first) else []
        self._classes = first.astype(str).to_numpy()
        self.fit = Regression(unit_columns(self.matrix), classes_of(first), subjects)
        self.contrasts = {term: self._own_part(term) for term in self.blocks}
        if self.fit.df_residual < 1 or self.fit.basis.shape[1] < self.matrix.shape[1]:
            raise InputError(
                f"The effects of {', '.join(design.columns)} cannot be told apart in these "
                "people. Drop a covariate."
            )

    def _person_means(self, subjects: ArrayLike | None) -> Iterator[Array]:
        mains = [block for term, block in self.blocks.items() if len(term) == 1]
        if subjects is not None and len(mains) > 1 and pd.Index(subjects).has_duplicates:
            known = span(unit_columns(np.hstack(mains)))
            means = pd.concat(mains[1:], axis=1, ignore_index=True)
            scale = np.linalg.norm(means, axis=0)
            means = means.groupby(np.asarray(subjects)).transform("mean").to_numpy() / scale
            yield means[:, np.linalg.norm(means - known @ (known.T @ means), axis=0) > 1e-6]

    def _columns(self, terms: Sequence[Term]) -> Array:
        return np.hstack([self._always, *(self.blocks[term] for term in terms)])

    def _own_part(self, term: Term) -> Array:
        """Type II: what a term adds to all those that do not contain it."""
        others = span(unit_columns(self._columns([t for t in self.blocks if set(term) - set(t)])))
        own = unit_columns(self.blocks[term].to_numpy())
        return span(own - others @ (others.T @ own))

    def _solver(self) -> Array:
        lengths = np.linalg.norm(self.matrix, axis=0)
        return np.linalg.pinv(self.matrix / lengths) / lengths[:, None]

    def coefficients(self) -> dict[tuple[str, str], Array]:
        """The contrast that estimates each term's slope, or each of its levels' differences."""
        names = [(" x ".join(t), level) for t, block in self.blocks.items() for level in block]
        return dict(zip(names, self._solver()[self._always.shape[1] :], strict=True))

    def marginal_means(self) -> dict[str, Array]:
        """The contrast that estimates each class's mean, with the covariates at their means."""
        own, start = next(iter(self.blocks.values())).to_numpy(), self._always.shape[1]
        solver = self._solver()
        return {
            level: solver[0] + own[self._classes == level][0] @ solver[start : start + own.shape[1]]
            for level in self.levels
        }
