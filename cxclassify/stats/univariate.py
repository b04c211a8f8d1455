"""Tests of one feature at a time. Every table of features has one row a person."""

import warnings
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from cxclassify.measures.signals import Array
from cxclassify.stats.design import is_category, with_fdr

_Test = tuple[str, Any, str, Array]


def _two_groups(a: Array, b: Array, options: dict[str, Any]) -> Iterator[_Test]:
    na, nb = np.isfinite(a).sum(0), np.isfinite(b).sum(0)
    pooled = ((na - 1) * np.nanvar(a, 0, ddof=1) + (nb - 1) * np.nanvar(b, 0, ddof=1)) / (
        na + nb - 2
    )
    hedges = (np.nanmean(a, 0) - np.nanmean(b, 0)) / np.sqrt(pooled) * (1 - 3 / (4 * (na + nb) - 9))
    yield "Welch t", stats.ttest_ind(a, b, equal_var=False, **options), "Hedges g", hedges
    ranks = stats.mannwhitneyu(a, b, **options)
    yield "Mann-Whitney U", ranks, "rank-biserial r", 2 * ranks.statistic / (na * nb) - 1


def _paired(a: Array, b: Array, options: dict[str, Any]) -> Iterator[_Test]:
    effect = np.nanmean(a - b, 0) / np.nanstd(a - b, 0, ddof=1)
    yield "paired t", stats.ttest_rel(a, b, **options), "Cohen dz", effect
    yield (
        "Wilcoxon W",
        stats.wilcoxon(a, b, method="exact" if len(a) <= 50 else "asymptotic", **options),
        "Cohen dz",
        effect,
    )


def _many_groups(samples: list[Array], options: dict[str, Any]) -> Iterator[_Test]:
    n, k = sum(np.isfinite(sample).sum(0) for sample in samples), len(samples)
    anova = stats.f_oneway(*samples, **options)
    yield "ANOVA F", anova, "eta squared", 1 / (1 + (n - k) / (anova.statistic * (k - 1)))
    ranks = stats.kruskal(*samples, **options)
    yield "Kruskal-Wallis H", ranks, "epsilon squared", ranks.statistic / (n - 1)


def group_tests(features: pd.DataFrame, labels: ArrayLike, *, paired: bool = False) -> pd.DataFrame:
    """A parametric and a rank test of each feature, with effect sizes and FDR over the features.

    Of two classes, signs are those of the first in sorted order less the second. If ``paired``,
    both classes list the same people in the same order. Constant features are left out.
    """
    labels = np.asarray(labels)
    features = features.loc[:, features.nunique() > 1]
    samples = {name: features.to_numpy(float)[labels == name] for name in np.unique(labels)}
    options = {"axis": 0, "nan_policy": "omit"}
    with warnings.catch_warnings(action="ignore"):
        parts = list(samples.values())
        tests = (
            _many_groups(parts, options)
            if len(parts) > 2
            else (_paired if paired else _two_groups)(parts[0], parts[1], options)
        )
        means = {f"mean_{name}": np.nanmean(sample, 0) for name, sample in samples.items()}
        tables = [
            pd.DataFrame(
                {
                    "feature": features.columns,
                    "test": test,
                    "statistic": result.statistic,
                    "p": result.pvalue,
                    "effect": effect,
                    "effect_size": size,
                    **means,
                }
            )
            for test, result, effect, size in tests
        ]
    return with_fdr(pd.concat(tables, ignore_index=True), "test")


def tukey_tests(features: pd.DataFrame, labels: ArrayLike) -> pd.DataFrame:
    """Tukey's test of each pair of classes, for each feature."""
    labels, rows = np.asarray(labels), []
    classes = np.unique(labels)
    for name, column in features.items():
        samples = [column[labels == label].dropna() for label in classes]
        if min(map(len, samples)) > 1:
            with warnings.catch_warnings(action="ignore"):
                result = stats.tukey_hsd(*samples)
            rows += [
                (name, classes[i], classes[j], result.statistic[i, j], result.pvalue[i, j])
                for i, j in combinations(range(len(classes)), 2)
            ]
    return pd.DataFrame(rows, columns=["feature", "first", "second", "difference", "p"])


def correlations(
    features: pd.DataFrame, values: ArrayLike, labels: ArrayLike | None = None
) -> pd.DataFrame:
    """Pearson's and Spearman's r of each feature with a column, for "all" and for each class."""
    column = np.asarray(values, float)
    subsets = {"all": np.ones(len(column), bool)}
    if labels is not None:
        subsets |= {
            str(label): np.asarray(labels) == label for label in np.unique(np.asarray(labels))
        }
    rows = []
    for group, members in subsets.items():
        for name, feature in zip(features, features.to_numpy(float).T, strict=True):
            known = members & np.isfinite(column) & np.isfinite(feature)
            x, y = feature[known], column[known]
            if len(x) > 3 and np.ptp(x) and np.ptp(y):
                for method, test in (("Pearson", stats.pearsonr), ("Spearman", stats.spearmanr)):
                    rows.append((name, group, method, len(x), *map(float, test(x, y))))
    return with_fdr(
        pd.DataFrame(rows, columns=["feature", "group", "method", "n", "r", "p"]).astype(
            {"p": float}
        ),
        "group",
        "method",
    )


def demographics(columns: pd.DataFrame, labels: ArrayLike) -> pd.DataFrame:
    """Each column's mean and SD, or counts, in each class, with a test of the difference."""
    labels, rows = np.asarray(labels), []
    classes = np.unique(labels)
    for name, column in columns.items():
        samples = [column[labels == label].dropna() for label in classes]
        if (
            column.nunique() < 2
            or min(map(len, samples)) < 2
            or (is_category(column) and column.nunique() > 8)
        ):
            continue
        if is_category(column):
            counts = pd.crosstab(column.to_numpy(), labels)
            test = {"test": "chi-squared", "p": stats.chi2_contingency(counts).pvalue}
            rows += [
                {
                    "column": name,
                    "value": value,
                    "group": label,
                    "n": counts.loc[value, label],
                    **test,
                }
                for value in counts.index
                for label in classes
            ]
        else:
            with warnings.catch_warnings(action="ignore"):
                test = (
                    {"test": "Welch t", "p": stats.ttest_ind(*samples, equal_var=False).pvalue}
                    if len(classes) == 2
                    else {"test": "ANOVA F", "p": stats.f_oneway(*samples).pvalue}
                )
            rows += [
                {
                    "column": name,
                    "value": "",
                    "group": label,
                    "n": len(s),
                    "mean": s.mean(),
                    "sd": s.std(),
                    **test,
                }
                for label, s in zip(classes, samples, strict=True)
            ]
    return pd.DataFrame(rows, columns=["column", "value", "group", "n", "mean", "sd", "test", "p"])
