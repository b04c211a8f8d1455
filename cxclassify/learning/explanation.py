"""What a fitted classifier selected, and what it relies on."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypedDict

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin

from cxclassify.classifiers import FamilyFusion, Wrapper, layers, probabilities
from cxclassify.learning.search import Search
from cxclassify.measures import Array
from cxclassify.names import VARIANT_MARK, family, parse

_MOST_GROUPS = 100
_BATCH = 2**22  # values in one call to the classifier


class Learned(TypedDict, total=False):
    """What a fit chose."""

    settings: dict[str, object]
    selected: list[str]
    weights: dict[str, float]


def what_was_learned(fitted: BaseEstimator, columns: Sequence[str] | None) -> Learned:
    """The selected features, the families' shares and the winning settings, where there are any."""
    learned: Learned = {}
    names = None if columns is None else np.array(columns, object)
    *steps, final = layers(fitted)
    for step in steps:
        if isinstance(step, Search) and step.best_params_:
            learned["settings"] = {
                k: type(v).__name__ if hasattr(v, "fit") else v
                for k, v in step.best_params_.items()
            }
        if isinstance(step, Wrapper) or names is None:
            continue
        if isinstance(step, SelectorMixin):
            names = names[step.get_support()]
            learned["selected"] = names.tolist()
        else:
            try:
                names = step.get_feature_names_out(names)
            except (AttributeError, ValueError):
                names = None
    if isinstance(final, FamilyFusion) and len(final.families_) > 1:
        learned["weights"] = dict(zip(final.families_, final.shares_.tolist(), strict=True))
    return learned


def column_groups(columns: Sequence[str], *, fine: bool) -> dict[str, list[int]]:
    """Columns that are changed together: each alone if ``fine``, else by measure and band.

    A covariance matrix always stays whole, and the bins of a spectrum join in spans of 4 Hz.
    """
    groups: dict[str, list[int]] = {}
    for index, column in enumerate(columns):
        name = parse(column.partition(VARIANT_MARK)[0])
        if family(column) == "covariates":
            continue
        key = str(name) if fine and name.measure != "covariance" else name.topic
        if not fine and name.measure == "log_spectrum" and name.band.endswith("Hz"):
            low = float(name.band[:-2]) // 4 * 4
            key = f"log_spectrum/{low:g}-{low + 4:g}Hz"
        groups.setdefault(key, []).append(index)
    return groups


def with_replaced(
    score: Callable[[pd.DataFrame], Array],
    rows: pd.DataFrame,
    groups: Sequence[list[int]],
    stand_ins: Array,
) -> Iterator[Array]:
    """For each group, the scores when its columns are taken from ``stand_ins`` instead."""
    values, step = rows.to_numpy(), max(1, _BATCH // rows.size)
    for first in range(0, len(groups), step):
        batch = groups[first : first + step]
        changed = np.repeat(values[None], len(batch), axis=0)
        for copy, columns in zip(changed, batch, strict=True):
            copy[:, columns] = stand_ins[:, columns]
        table = pd.DataFrame(changed.reshape(-1, values.shape[1]), columns=rows.columns, copy=False)
        yield from score(table).reshape(len(batch), len(rows), -1)


def importance(
    fitted: BaseEstimator, X: pd.DataFrame, codes: Array, train: Array, test: Array
) -> dict[str, float]:
    """How much the test rows' Brier score rises when a group of features is a training person's.

    Of very many groups, those whose class means differ most in the training set are tried.
    """
    groups = column_groups(X.columns.tolist(), fine=X.shape[1] <= 40)
    seen = X.to_numpy()[train]
    if len(groups) > _MOST_GROUPS:
        apart = pd.DataFrame(seen).groupby(codes[train]).mean().std().to_numpy() / (
            np.nanstd(seen, axis=0) + 1e-300
        )
        groups = dict(
            sorted(groups.items(), key=lambda item: -np.nan_to_num(apart[item[1]]).mean())[
                :_MOST_GROUPS
            ]
        )
    rows = np.tile(test, max(1, 12 // len(test)))
    stand_ins = seen[np.random.default_rng(test.tolist()).integers(len(train), size=len(rows))]
    truth = np.eye(codes.max() + 1)[codes[rows]]
    outputs = with_replaced(
        partial(probabilities, fitted), X.iloc[rows], [[], *groups.values()], stand_ins
    )
    base, *changed = (
        ((p - truth) ** 2).sum(1).mean() / (2 if truth.shape[1] == 2 else 1) for p in outputs
    )
    return {name: float(score - base) for name, score in zip(groups, changed, strict=True)}
