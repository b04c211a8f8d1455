"""Splits, search, metrics, comparison and audit."""

from cxclassify.evaluation.results import Evaluation
from cxclassify.evaluation.search import Search
from cxclassify.evaluation.splits import RepeatedSubsampling

__all__ = ["Evaluation", "RepeatedSubsampling", "Search"]
