"""Turn a fitted pipeline into one that consists of this package's classes and plain arrays."""

from copy import copy
from typing import Any

import numpy as np
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import (
    ExtraTreesClassifier,
    GradientBoostingClassifier,
    RandomForestClassifier,
)
from sklearn.feature_selection import SelectorMixin
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, RandomizedSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from cxclassify.classifiers import PNN, Calibrated, EnhancedPNN, FamilyFusion, ShrinkageLDA
from cxclassify.errors import InputError
from cxclassify.evaluation.search import Search
from cxclassify.features.sets import flat_steps
from cxclassify.features.table_steps import TableStep
from cxclassify.measures.signals import Array
from cxclassify.model.stand_ins import (
    Boosting,
    Forest,
    Linear,
    Neighbours,
    Projection,
    SupportVectors,
)


def _filled(target: Any, **attributes: Any) -> Any:
    vars(target).update(attributes)
    return target


def _projection(
    n: int, columns: Array | None = None, centre: Any = 0.0, factors: Any = 1.0
) -> Projection:
    kept = np.arange(n) if columns is None else columns
    return _filled(
        Projection(),
        columns_=kept,
        centre_=centre + np.zeros(len(kept)),
        factors_=np.atleast_1d(factors),
    )


def _transformer(step: Any) -> Any:
    if isinstance(step, TableStep):
        return step
    if type(step) is StandardScaler:
        return _projection(
            step.n_features_in_,
            None,
            step.mean_ if step.with_mean else 0.0,
            1 / step.scale_ if step.with_std else 1.0,
        )
    if isinstance(step, SelectorMixin):
        return _projection(step.n_features_in_, step.get_support(indices=True))
    if type(step) is PCA:
        return _projection(
            step.n_features_in_,
            None,
            step.mean_,
            step.components_.T / (np.sqrt(step.explained_variance_) if step.whiten else 1),
        )
    raise _unsupported(step)


def _unsupported(step: Any) -> InputError:
    return InputError(
        f"a model file cannot hold this {type(step).__name__}. "
        "Use the steps that recipes offer, or keep the model with joblib.dump."
    )


def _both_classes(values: Array) -> Array:
    """Share out the log-odds of the second of two classes, given along the first axis."""
    return np.concatenate([-values, values]) / 2 if len(values) == 1 else values


def _support_vectors(svm: SVC, X: Array) -> dict[str, Any]:
    owner = np.repeat(np.arange(len(svm.classes_)), svm.n_support_)
    duels = zip(*np.triu_indices(len(svm.classes_), 1), strict=True)
    weights = [
        (owner == i) * svm.dual_coef_[j - 1] + (owner == j) * svm.dual_coef_[i] for i, j in duels
    ]
    gamma = {"scale": 1 / (X.shape[1] * X.var()) if X.var() else 1.0, "auto": 1 / X.shape[1]}.get(
        svm.gamma, svm.gamma
    )
    return {
        "kernel_": svm.kernel,
        "gamma_": float(gamma),
        "degree_": svm.degree,
        "coef0_": svm.coef0,
        "points_": svm.support_vectors_,
        "weights_": np.array(weights),
        "intercept_": svm.intercept_,
    }


def _tree_table(trees: list[Any], values: list[Array]) -> dict[str, Array]:
    roots = np.cumsum([0, *(tree.node_count for tree in trees)])[:-1]
    children = []
    for root, tree in zip(roots, trees, strict=True):
        pairs = np.column_stack([tree.children_left, tree.children_right])
        children.append(root + np.where(pairs < 0, np.arange(tree.node_count)[:, None], pairs))
    return {
        "roots_": roots,
        "children_": np.vstack(children),
        "features_": np.concatenate([tree.feature for tree in trees]).clip(0),
        "thresholds_": np.concatenate([tree.threshold for tree in trees]),
        "values_": np.vstack(values),
    }


def _boosting(model: GradientBoostingClassifier, first_row: Any) -> Boosting:
    trees = [estimator.tree_ for estimator in model.estimators_.ravel()]
    directions = _both_classes(np.eye(model.estimators_.shape[1])).T
    values = [
        model.learning_rate * tree.value[:, 0] * directions[i % len(directions)]
        for i, tree in enumerate(trees)
    ]
    frozen = _filled(Boosting(), intercept_=0.0, **_tree_table(trees, values))
    # What the trees leave unexplained of any score is the starting score.
    frozen.intercept_ = (
        _both_classes(model.decision_function(first_row).ravel())
        - frozen._scores(np.asarray(first_row))[0]
    )
    return frozen


def _minkowski_power(knn: KNeighborsClassifier) -> float | None:
    """The power of its distance, if that and its weights are such that `Neighbours` has."""
    named = {"euclidean": 2, "l2": 2, "manhattan": 1, "cityblock": 1, "l1": 1, "chebyshev": np.inf}
    if callable(knn.weights) or knn.metric_params:
        return None
    return knn.p if knn.metric == "minkowski" else named.get(knn.metric)


def _classifier(model: Any, X: Any, y: Array) -> Any:
    kind, values = type(model), np.asarray(X, float)
    if kind in (ShrinkageLDA, LogisticRegression, LinearDiscriminantAnalysis):
        frozen = _filled(
            Linear(),
            coef_=_both_classes(model.coef_),
            intercept_=_both_classes(np.atleast_1d(model.intercept_)),
        )
    elif kind in (PNN, EnhancedPNN, FamilyFusion):
        frozen = copy(model)
        vars(frozen).pop("feature_names_in_", None)
        if kind is FamilyFusion:
            parts = zip(model.estimators_, model.columns_, strict=True)
            frozen.estimators_ = [
                freeze(
                    part,
                    model._standardised(values)[:, columns],
                    np.searchsorted(model.classes_, y),
                )
                for part, columns in parts
            ]
    elif kind is SVC and model.kernel in ("rbf", "linear", "poly", "sigmoid"):
        frozen = _filled(SupportVectors(), **_support_vectors(model, values))
    elif kind is KNeighborsClassifier and (power := _minkowski_power(model)):
        frozen = _filled(
            Neighbours(),
            points_=values,
            codes_=np.searchsorted(model.classes_, y),
            count_=model.n_neighbors,
            by_distance_=model.weights == "distance",
            power_=float(power),
        )
    elif kind in (RandomForestClassifier, ExtraTreesClassifier):
        trees = [estimator.tree_ for estimator in model.estimators_]
        frozen = _filled(
            Forest(),
            **_tree_table(
                trees, [tree.value[:, 0] / tree.value[:, 0].sum(1, keepdims=True) for tree in trees]
            ),
        )
    elif kind is GradientBoostingClassifier:
        frozen = _boosting(model, X[:1])
    else:
        raise _unsupported(model)
    return _filled(frozen, classes_=model.classes_, n_features_in_=values.shape[1])


def as_pipeline(steps: list[Any]) -> Pipeline:
    """Number the steps."""
    return Pipeline([(f"step{i}", step) for i, step in enumerate(steps)])


def freeze(fitted: Any, X: Any, y: Array) -> Pipeline:
    """A pipeline that scores as ``fitted`` does, given the rows that it was fitted on."""
    *transformers, last = flat_steps(fitted)
    steps = []
    for step in transformers:
        steps.append(_transformer(step))
        X = step.transform(X)
    if isinstance(last, Search | GridSearchCV | RandomizedSearchCV):
        return as_pipeline(
            [
                *steps,
                *flat_steps(
                    freeze(
                        last.estimator_ if isinstance(last, Search) else last.best_estimator_, X, y
                    )
                ),
            ]
        )
    if isinstance(last, Calibrated):
        return as_pipeline([*steps, _filled(copy(last), estimator_=freeze(last.estimator_, X, y))])
    if not steps or isinstance(steps[-1], TableStep):
        steps.append(_projection(X.shape[1]))  # from here on, columns go by position
    return as_pipeline([*steps, _classifier(last, X, y)])
