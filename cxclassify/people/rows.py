"""Whose each row is, and making people count alike however often they were recorded."""

from collections.abc import Sequence
from typing import Any, TypeAlias, cast

import numpy as np
import pandas as pd

from cxclassify.measures import Array
from cxclassify.people.owners import owners_of

# A row for each recording: its features, or the recording itself.
Samples: TypeAlias = pd.DataFrame | Array | Sequence[Any]
Labels: TypeAlias = pd.Series | Array | Sequence[Any]


def people(X: Samples, groups: Labels | None = None, y: Labels | None = None) -> Array:
    """Number the people: by ``groups``, a "subject" index, a `Cohort`, or where ``y`` came from.

    Failing these, each row is one.
    """
    if groups is None and isinstance(X, pd.DataFrame | pd.Series) and "subject" in X.index.names:
        groups = X.index.get_level_values("subject")
    if groups is None:
        groups = getattr(X, "groups", None)
    if groups is None or callable(groups) or not np.ndim(groups):
        groups = owners_of(y)
    if groups is None:
        sized = X if hasattr(X, "__len__") or hasattr(X, "shape") else np.asarray(X)
        return np.arange(sized.shape[0] if hasattr(sized, "shape") else len(sized))
    return np.unique(np.asarray(groups), return_inverse=True)[1]


def take(X: Samples, rows: Array) -> Any:
    """Some rows of a table, an array or a sequence."""
    if hasattr(X, "iloc"):
        return X.iloc[rows]
    return cast(Array, X)[rows] if hasattr(X, "shape") else [X[row] for row in rows]


def units(y: Labels, persons: Array) -> Array:
    """Number each person's rows of one class, which is what metrics count as one."""
    codes = np.unique(y, return_inverse=True)[1].ravel()
    return np.unique(persons * (codes.max() + 1) + codes, return_inverse=True)[1]


def rows_each(y: Labels, persons: Array) -> float:
    """How many rows a person has of one class, on average."""
    return len(persons) / (units(y, persons).max() + 1)


def even_shares(y: Labels, persons: Array) -> tuple[Array, Array]:
    """Part each person's rows of one class into as many shares as the fewest anyone has.

    Returns each share's first row, and each row's share.
    """
    unit = units(y, persons)
    counts, position = np.bincount(unit), pd.Series(unit).groupby(unit).cumcount().to_numpy()
    share = pd.factorize(unit * counts.min() + position * counts.min() // counts[unit])[0]
    return np.unique(share, return_index=True)[1], share


def even_out(X: Samples, y: Labels, persons: Array) -> tuple[Any, Any, Array]:
    """Give everyone the same number of rows, so that any estimator weighs them alike.

    Surplus rows of features are averaged. Of recordings, which cannot be, some are chosen.
    """
    if len(set(persons)) == len(persons) or len(y) != len(persons):
        return X, y, persons
    first, share = even_shares(y, persons)
    if len(first) == len(persons):
        return X, y, persons
    rows = take(X, first)
    if isinstance(X, pd.DataFrame) and all(kind.kind in "fiub" for kind in X.dtypes):
        rows = X.groupby(share).mean().set_axis(rows.index)
    elif isinstance(X, np.ndarray) and X.ndim == 2 and X.dtype.kind in "fiub":
        rows = pd.DataFrame(X).groupby(share).mean().to_numpy()
    return rows, np.asarray(y)[first], persons[first]
