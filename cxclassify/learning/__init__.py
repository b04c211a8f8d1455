"""Fitting the steps that learn to one training set."""

from cxclassify.learning.explanation import (
    Learned, column_groups, importance, what_was_learned, with_replaced,
)  # fmt: skip
from cxclassify.learning.learners import Training, check_options, fit_learner, make_learner
from cxclassify.learning.search import Search
