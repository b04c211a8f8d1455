import numpy as np
import pandas as pd
import pytest
from helpers import feature_table
from sklearn import metrics as sk

import cxclassify as cx
from cxclassify.evaluation import Evaluation, RepeatedSubsampling
from cxclassify.evaluation.permutation import shuffle_labels
from cxclassify.metrics import by_person, measure


def test_subsamples_are_stratified_grouped_and_seeded():
    groups = np.repeat(np.arange(65), np.arange(65) % 3 + 1)
    y = groups < 36
    splits = list(RepeatedSubsampling().split(y, y, groups))
    for train, test in splits:
        assert not set(groups[train]) & set(groups[test])
        assert len(train) + len(test) == len(y)
        assert (len(set(groups[test])), len(set(groups[test][y[test]]))) in ((13, 7), (13, 8))
    assert len({tuple(test) for _, test in splits}) == 100
    np.testing.assert_array_equal(next(RepeatedSubsampling().split(y, y, groups))[1], splits[0][1])


def test_a_small_class_is_always_on_both_sides():
    y = np.arange(50) < 2
    assert all(
        y[train].sum() == y[test].sum() == 1 for train, test in RepeatedSubsampling(30).split(y, y)
    )


@pytest.mark.parametrize("classes", [2, 3])
def test_metrics_are_those_of_scikit_learn(classes):
    random = np.random.default_rng(0)
    y, p = (
        random.integers(classes, size=50),
        np.repeat(random.dirichlet(np.ones(classes), 25), 2, axis=0),
    )
    verdict, how = p.argmax(1), {"average": "macro"} if classes == 3 else {"pos_label": 0}
    specificities = [sk.recall_score(y != k, verdict != k) for k in range(classes)]
    expected = [
        sk.balanced_accuracy_score(y, verdict),
        sk.roc_auc_score(y, p if classes == 3 else p[:, 1], multi_class="ovr"),
        sk.accuracy_score(y, verdict),
        sk.recall_score(y, verdict, **how),
        np.mean(specificities) if classes == 3 else specificities[0],
        sk.f1_score(y, verdict, **how),
        sk.brier_score_loss(y, p),
    ]
    assert measure(y, verdict, p, 0 if classes == 2 else None) == pytest.approx(expected)


def test_a_person_counts_once_for_each_label():
    p = np.array([[0.9, 0.1], [0.4, 0.6], [0.4, 0.6], [0.2, 0.8], [0.3, 0.7]])
    found = by_person(np.arange(5), np.array([0, 0, 0, 1, 1]), np.array([0, 0, 0, 0, 1]), p, None)
    assert (found.truth.tolist(), found.predicted.tolist()) == ([0, 0, 1], [0, 1, 1])


def test_labels_are_shuffled_among_people_and_within_sites():
    groups, sites = np.repeat(np.arange(20), 2), np.repeat([0, 1], 20)
    y = (groups < 7).astype(int)
    shuffled = shuffle_labels(y, groups, sites, np.random.default_rng(0))
    assert (shuffled[::2] == shuffled[1::2]).all()
    assert (shuffled != y).any()
    assert (shuffled[:20].sum(), shuffled[20:].sum()) == (14, 0)


@pytest.fixture
def table(tmp_path):
    return cx.read_cohort(
        features=feature_table(tmp_path / "f.csv", 60, effect=1.3, site=list("xxyyzz") * 10),
        label="group",
    )


def test_results_are_saved_and_loaded_whole(table, tmp_path):
    result = cx.evaluate(table, ["band-lzc", "graph-complexity"], splits=15, trials=0)
    found = result.results["pipelines"]["graph-complexity"]
    assert set(list(found["selected"])[:2]) == set(list(found["importance"])[:2]) == {"f0", "f1"}
    result.save(tmp_path / "out")
    loaded = Evaluation.load(tmp_path / "out")
    assert loaded.results == result.results
    pd.testing.assert_frame_equal(loaded.predictions, result.predictions, check_dtype=False)


@pytest.mark.parametrize(("cv", "count"), [("kfold", 5), ("loso", 60), ("site", 3)])
def test_other_schemes_test_everyone_once(table, cv, count):
    result = cx.evaluate(table, "band-lzc", cv=cv)
    predictions = result.predictions
    assert (predictions["split"].nunique(), sorted(predictions["subject"])) == (
        count,
        table.groups.tolist(),
    )
    if cv != "kfold":
        pooled = sk.roc_auc_score(predictions["label"] == "A", predictions["p_A"])
        assert result.metrics.loc[("band-lzc", "roc_auc"), "mean"] == pytest.approx(pooled)
