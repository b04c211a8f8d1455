"""Options and estimators from both sides of their limits."""

import json

import numpy as np
import pytest
from helpers import labels, table_cohort
from sklearn.base import clone
from sklearn.feature_selection import SelectKBest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import cxclassify as cx
from cxclassify.classifiers import PNN, EnhancedPNN, ShrinkageLDA
from cxclassify.classifiers.fitting import held_out_scores
from cxclassify.evaluation import Evaluation, RepeatedSubsampling, Search
from cxclassify.evaluation.permutation import shuffle_labels
from cxclassify.people import even_out

X, Y = np.random.default_rng(0).standard_normal((20, 3)), labels(10, 10)
COHORT = table_cohort(X, Y)


@pytest.mark.parametrize(
    ("option", "taken", "refused"),
    [
        ("seed", [0, 2**32 - 1], [-1, 2**32]),
        ("splits", [1], [0]),
        ("trials", [0], [-1]),
        ("permutations", [0], [-1]),
        ("test_size", [0.01], [0, 1, 1.5]),
        ("sensitivity", [0.01], [0, 1]),
        ("specificity", [0.99], [0, 1]),
    ],
)
def test_the_range_of_an_option(option, taken, refused):
    for value in taken:
        result = cx.evaluate(COHORT, ShrinkageLDA(), **{"splits": 1, option: value})
        assert result.results["settings"][option] == value
    for value in refused:
        with pytest.raises(cx.InputError, match=f"--{option.replace('_', '-')} must.*not {value}"):
            cx.evaluate(COHORT, ShrinkageLDA(), **{option: value})


@pytest.mark.parametrize(
    ("estimator", "key", "taken", "refused"),
    [
        (PNN(), "sigma", [0.5], [0, -1, np.inf]),
        (EnhancedPNN(), "radius", [0, 0.5], [-0.1]),
        (Search(PNN(), {"sigma": [1, 2]}, trials=1), "folds", [2], [1]),
        (Search(PNN(), {"sigma": [1, 2]}), "trials", [0], [-1]),
    ],
)
def test_the_range_of_a_parameter(estimator, key, taken, refused):
    for value in taken:
        assert len(clone(estimator).set_params(**{key: value}).fit(X, Y).predict(X)) == 20
    for value in refused:
        with pytest.raises(cx.InputError, match=key):
            clone(estimator).set_params(**{key: value}).fit(X, Y)


@pytest.mark.parametrize(("count", "size"), [(0, 0.2), (1, 0), (1, 1)])
def test_subsamples_that_cannot_be_drawn(count, size):
    with pytest.raises(cx.InputError):
        next(RepeatedSubsampling(count, test_size=size).split(X, Y))


@pytest.mark.parametrize(
    ("pipeline", "options", "message"),
    [
        (ShrinkageLDA(), {"sensitivity": 0.5, "specificity": 0.5}, "not both"),
        (StandardScaler(), {}, "must end in a classifier"),
        (PNN(sigma=-1), {}, "cannot be fitted: sigma"),
        (len, {}, "not builtin_function"),
    ],
)
def test_pipelines_that_cannot_be_evaluated(pipeline, options, message):
    with pytest.raises(cx.InputError, match=message):
        cx.evaluate(COHORT, pipeline, splits=1, **options)


def test_someone_with_both_labels_exchanges_their_own():
    y, random = np.array([*"AC"] * 30), np.random.default_rng(0)
    shuffled = shuffle_labels(y, np.arange(60) // 2, None, random).reshape(30, 2)
    assert set(map("".join, shuffled)) == {"AC", "CA"}


def test_the_rows_of_an_array_are_averaged_down_too():
    rows, y, _ = even_out(X[:4], np.array([*"AAAC"]), np.array([0, 0, 0, 1]))
    np.testing.assert_allclose(rows, [X[:3].mean(0), X[3]])
    assert y.tolist() == ["A", "C"]


def test_results_that_are_newer_or_not_whole(tmp_path):
    result = cx.evaluate(COHORT, ShrinkageLDA(), splits=1)
    result.save(tmp_path)
    (tmp_path / "predictions.csv").unlink()
    with pytest.raises(cx.InputError, match="not whole results"):
        Evaluation.load(tmp_path)
    (tmp_path / "results.json").write_text(json.dumps(result.results | {"format": 2}))
    with pytest.raises(cx.InputError, match="format 2; upgrade"):
        Evaluation.load(tmp_path)


class Knowing(ShrinkageLDA):
    def fit(self, X, y):
        self.held_out_scores_ = np.zeros((len(y), 2))
        return super().fit(X, y)


@pytest.mark.parametrize(("first", "serve"), [(StandardScaler(), True), (SelectKBest(k=1), False)])
def test_held_out_scores_serve_only_if_no_earlier_step_has_seen_the_labels(first, serve):
    fitted = make_pipeline(first, Knowing()).fit(X, Y)
    assert held_out_scores(fitted, X, Y, np.arange(20), 3, 0).any() != serve
