"""Group statistics on tables with one row a person. `cxclassify.group_statistics` runs them all."""

from cxclassify.stats.analysis import Statistics
from cxclassify.stats.clusters import cluster_test, neighbours
from cxclassify.stats.models import linear_models, loess, manova, mixed_model
from cxclassify.stats.univariate import correlations, demographics, group_tests, tukey_tests

__all__ = [
    "Statistics",
    "cluster_test",
    "correlations",
    "demographics",
    "group_tests",
    "linear_models",
    "loess",
    "manova",
    "mixed_model",
    "neighbours",
    "tukey_tests",
]
