"""People count alike and stay whole inside training, and each option does what it says."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from helpers import codes, found, labels, noticed, score, table_cohort, write_recipe
from scipy.spatial.distance import pdist
from scipy.special import logit
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import BaggingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, StratifiedKFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import cxclassify as cx
from cxclassify.classifiers import PNN, Calibrated, EnhancedPNN, FamilyFusion, ShrinkageLDA
from cxclassify.evaluation import Search
from cxclassify.features import BandPower, FeatureSet
from cxclassify.recordings import as_recording


def sample(cases, controls, effect=1.0, width=3, seed=0):
    y = labels(cases, controls)
    return np.random.default_rng(seed).standard_normal((len(y), width)) + effect * (y == "A")[
        :, None
    ], y


def recipe(tmp_path, kind, more=""):
    path = write_recipe(tmp_path / "r.toml", f'[classifier]\nstep = "{kind}"\n{more}')
    path.write_text(f"calibration = false\n{path.read_text()}")
    return path


@pytest.mark.parametrize(
    ("kind", "more"),
    [
        *((kind, "") for kind in ("lda", "fusion", "pnn", "logistic", "svm")),
        ("enhanced_pnn", "radius = 0.01"),
        ("random_forest", "n_estimators = 30\nmin_samples_leaf = 20"),
    ],
)
def test_a_small_class_counts_as_much_as_a_large_one(tmp_path, kind, more):
    model = cx.train(table_cohort(*sample(25, 175, 0.6)), recipe(tmp_path, kind, more))
    assert 0.5 < (model.predict(table_cohort(*sample(300, 0, 0.6, seed=1))) == "A").mean() < 0.85


@pytest.mark.parametrize(
    ("priors", "share"), [("equal", 0.5), (None, 0.1), ([3, 1], 0.75)], ids=str
)
def test_priors_set_the_probability_where_features_say_nothing(priors, share):
    X, y = sample(200, 1800, effect=0)
    for model in (Calibrated(LogisticRegression(), priors=priors), ShrinkageLDA(priors=priors)):
        assert model.fit(X, y).predict_proba(X)[:, 0].mean() == pytest.approx(share, abs=0.02)
    with pytest.raises(cx.InputError, match="2 numbers above 0"):
        ShrinkageLDA(priors=[0, 1]).fit(X, y)


def test_calibration_recovers_the_true_odds_but_few_people_buy_no_certainty():
    X, y = sample(1000, 1000, effect=2, width=1)
    model = Calibrated(LogisticRegression(class_weight={"A": 5})).fit(X, y)
    new = np.array([[0.0], [1], [2]])
    np.testing.assert_allclose(logit(model.predict_proba(new)[:, 0]), [-2, 0, 2], atol=0.3)
    np.testing.assert_allclose(model.decision_function(new), [2, 0, -2], atol=0.3)
    X, y = sample(10, 10, effect=100, width=1)
    few = Calibrated(ShrinkageLDA()).fit(X, y).predict_proba([[100], [1e6]])[:, 0]
    assert few == pytest.approx([1 / 22 + 20 / 22 * 11 / 12, 21 / 22], abs=0.02)


def test_a_threshold_that_too_few_people_cannot_promise_is_remarked_on():
    cohort = table_cohort(*sample(8, 19))
    for target, said in (({"sensitivity": 0.88}, None), ({"specificity": 0.95}, None)):
        assert noticed(cx.train, cohort, **target)[1].get("threshold") == said
    model, notices = noticed(cx.train, cohort, sensitivity=0.9)
    assert "needs 9 people of class A in training. With 8" in notices["threshold"]
    assert "promises only 0.89" in model.card["warnings"][0]["message"]
    for _ in range(2):  # the second time from the cache
        assert (
            "specificity of 0.99"
            in codes(cx.evaluate(cohort, specificity=0.99, splits=2))["threshold"]
        )


def test_shrinkage_and_the_default_spreads():
    X, y = sample(10, 10)
    means = X[:10].mean(0) - X[10:].mean(0)
    within = np.cov(np.vstack([X[:10] - X[:10].mean(0), X[10:] - X[10:].mean(0)]).T, ddof=0)
    shrunk = 0.7 * within + 0.3 * np.diag(within.diagonal())
    coefficients = ShrinkageLDA(0.3).fit(np.c_[X, np.ones(20)], y).coef_
    np.testing.assert_allclose(
        coefficients[0] - coefficients[1], [*np.linalg.solve(shrunk, means), 0]
    )
    usual = np.median(pdist(X))
    for short, spelled in (
        (PNN(), PNN(usual / 4)),
        (EnhancedPNN(), EnhancedPNN(usual / 4, usual / 2)),
        (EnhancedPNN(0.3, 0.8, relative=True), EnhancedPNN(0.3 * usual, 0.8 * usual)),
    ):
        np.testing.assert_allclose(*(m.fit(X, y).predict_proba(X + 0.5) for m in (short, spelled)))


def test_fusion_weighs_families_and_measures_as_it_says():
    names = ["higuchi/a/x", *(f"lempel_ziv/a/{i}" for i in range(4)), "relative_power/a/x"]
    X, y = sample(50, 50, effect=np.array([0, 0, 0, 0, 0, 2]), width=6)
    X = pd.DataFrame(X, columns=names)
    free, even = (FamilyFusion(evenness=e).fit(X, y) for e in (0, 1e6))
    assert free.shares_[1] > 0.85
    assert free.shares_.sum() == pytest.approx(1)
    assert even.weights_[0] == pytest.approx(even.weights_[1], rel=1e-3)
    nearest = FamilyFusion(PNN()).fit(X, y)
    np.testing.assert_allclose(nearest.estimators_[0].points_.std(0), [1, 0.5, 0.5, 0.5, 0.5])
    wild, far = (
        X[:1].assign(**{names[5]: X[names[5]].mean() + z * X[names[5]].std(ddof=0)})
        for z in (99, 5)
    )
    assert free.decision_function(wild) == pytest.approx(free.decision_function(far))


@pytest.mark.parametrize("pipeline", ["default", "band-lzc", LogisticRegression(), PNN()], ids=str)
def test_a_person_recorded_30_times_counts_once(pipeline):
    X, y = sample(20, 20)
    rows = np.repeat(range(40), np.where(np.arange(40) % 10, 1, 30))
    new = table_cohort(*sample(5, 5, seed=1))
    once, often = table_cohort(X, y), table_cohort(X[rows], y[rows], rows)
    np.testing.assert_allclose(*(cx.train(c, pipeline).predict_proba(new) for c in (once, often)))
    first, second = (
        found(cohort, pipeline, splits=2)["metrics"]["brier"] for cohort in (once, often)
    )
    assert first == pytest.approx(second)


@pytest.mark.parametrize(
    "model", [ShrinkageLDA(), Calibrated(ShrinkageLDA()), FamilyFusion()], ids=str
)
def test_recording_everyone_again_with_the_same_result_adds_no_confidence(model):
    (X, y), rows = sample(12, 12, width=30), np.repeat(range(24), 5)
    X = 0.4 * X + X[:, :1]
    np.testing.assert_allclose(
        clone(model).fit(X, y).predict_proba(X),
        clone(model).fit(X[rows], y[rows], groups=rows).predict_proba(X),
        atol=1e-3,
    )


ROWS = np.tile(range(30), 3)
ALIKE = table_cohort(
    sample(15, 15, 0, 6)[0][ROWS] + 0.05 * sample(45, 45, 0, 6, seed=1)[0],
    labels(15, 15)[ROWS],
    ROWS,
)


@pytest.mark.parametrize("cv", [None, 3, StratifiedKFold(4, shuffle=True), GroupKFold(3)], ids=str)
def test_the_folds_of_a_grid_search_keep_people_whole(cv):
    inner = []

    def scoring(fitted, X, y):
        inner.append(fitted.score(X, y))
        return inner[-1]

    search = GridSearchCV(KNeighborsClassifier(), {"n_neighbors": [1]}, scoring=scoring, cv=cv)
    result = cx.evaluate(ALIKE, make_pipeline(StandardScaler(), search), splits=2)
    assert len(inner) == 2 * (getattr(cv, "n_splits", cv) or 5)
    assert np.mean(inner) < 0.7
    assert "inner-folds" not in codes(result)


def test_folds_beyond_reach_are_remarked_on():
    hidden = BaggingClassifier(CalibratedClassifierCV(LogisticRegression(), cv=2), 1)
    assert "estimator__cv of Bagging" in codes(cx.evaluate(ALIKE, hidden, splits=1))["inner-folds"]
    assert "inner-folds" not in codes(cx.evaluate(table_cohort(*sample(15, 15)), hidden, splits=1))


@pytest.mark.parametrize("as_labels", [np.array, list, pd.Series])
def test_inner_folds_keep_people_whole_behind_a_bare_array(as_labels):
    random = np.random.default_rng(0)
    signals = random.standard_normal((30, 4, 256))[ROWS] + 0.1 * random.standard_normal(
        (90, 4, 256)
    )
    recordings = [
        as_recording(1e-5 * x, sfreq=128).replace(meta={"subject": f"p{i:02}"})
        for i, x in zip(ROWS, signals, strict=True)
    ]
    search, y = (
        Search(KNeighborsClassifier(), {"n_neighbors": [1]}, trials=1),
        as_labels(ALIKE.labels),
    )
    bare, named = (
        make_pipeline(step, StandardScaler(), clone(search)).fit(recordings, y)[-1].best_score_
        for step in (BandPower(), FeatureSet([("power", BandPower())]))
    )
    assert bare == named < 0.7


@pytest.mark.parametrize("pipeline", ["default", "graph-complexity"])
def test_metadata_routing_changes_nothing(pipeline):
    expected = score(ALIKE, pipeline, "brier", splits=2, trials=2)
    with sklearn.config_context(enable_metadata_routing=True):
        assert score(ALIKE, pipeline, "brier", splits=2, trials=2) == expected


@pytest.mark.parametrize(("metric", "best"), [("roc_auc", 0), ("brier", 1), ("accuracy", 2)])
def test_a_search_optimises_its_metric(metric, best):
    X, y = sample(30, 120, effect=0.7)
    options = [ShrinkageLDA(priors=[99, 1]), PNN(0.8), KNeighborsClassifier(100)]
    search = Search(
        make_pipeline(PNN()), {"pnn": options[:1] + options[best:][:1]}, trials=6, metric=metric
    )
    assert search.fit(X, y).best_params_["pnn"] is options[best]
    assert 0 < search.best_score_ < 1


def test_a_search_draws_from_its_ranges_and_follows_its_seed_and_folds():
    X, y = sample(20, 20)
    seen = []

    class Spy(PNN):
        def fit(self, X, y):
            seen.append((self.sigma, len(y)))
            return super().fit(X, y)

    def tried(span, **options):
        seen.clear()
        Search(Spy(), {"sigma": span}, trials=8, **options).fit(X, y)
        return np.array(seen[:-1]).T

    wide = {"low": 0.001, "high": 1000.0}
    (even, sizes), (logs, _) = tried(wide, folds=4), tried(wide | {"log": True})
    assert sizes.tolist() == [30] * 32
    assert np.median(logs) < 30 < np.median(even)
    assert set(tried({"low": 2, "high": 4})[0]) <= {2, 3, 4}
    assert not set(even) & set(tried(wide, random_state=1)[0])
