"""Take a pipeline apart into what depends on one recording alone, and what learns."""

from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils import get_tags

from cxclassify.classifiers import FamilyFusion, ShrinkageLDA
from cxclassify.classifiers.calibration import Calibrated, Wrapper
from cxclassify.errors import InputError
from cxclassify.evaluation.search import Search
from cxclassify.features import Columns, FeatureSet, RemoveCovariates
from cxclassify.features.base import Feature, Row
from cxclassify.features.sets import chains, flat_steps
from cxclassify.features.table_steps import TableStep
from cxclassify.preprocessing.base import Preprocessor
from cxclassify.recordings import Recording

Steps = list[tuple[str, Any]]
_LINEAR = (
    StandardScaler,
    SelectKBest,
    PCA,
    ShrinkageLDA,
    LinearDiscriminantAnalysis,
    LogisticRegression,
)


class Parts(NamedTuple):
    """A pipeline's leading cleaning, its feature step if that learns nothing, and the rest."""

    cleaning: Steps
    features: Any
    learning: Steps

    def front(self) -> Pipeline:
        """The steps that learn nothing."""
        return Pipeline([*self.cleaning, ("features", self.features)])


class ForeignFeature(Feature):
    """A user's own transformer whose ``requires_fit`` tag says that it learns nothing."""

    cacheable: ClassVar[bool] = False

    def __init__(self, transformer: Any) -> None:
        self.transformer = transformer

    def check(self) -> None:
        """There is nothing to check in another's parameters."""

    def compute(self, recording: Recording) -> Row:
        """The transformer's row for one recording."""
        result = self.transformer.transform([recording])
        values = np.asarray(result)
        if values.ndim != 2 or values.dtype.kind not in "fiub":
            raise InputError(f"{type(self.transformer).__name__} gives no row of numbers.")
        names = getattr(result, "columns", [f"x{i}" for i in range(values.shape[1])])
        return dict(zip(map(str, names), values[0].astype(float).tolist(), strict=True))


def _named_steps(item: Any, name: str = "classifier") -> Steps:
    if not isinstance(item, Pipeline):
        return [] if item is None or isinstance(item, str) else [(name, item)]
    found = [pair for own, part in item.steps for pair in _named_steps(part, own)]
    names = [own for own, _ in found]
    return [
        (own if names.count(own) == 1 else f"{own}_{i}", part)
        for i, (own, part) in enumerate(found)
    ]


def take_apart(pipeline: Any) -> Parts:
    """Split a copy of any estimator or pipeline."""
    if not hasattr(pipeline, "get_params"):
        raise InputError(
            f"Expected a recipe or a scikit-learn pipeline, not {type(pipeline).__name__}."
        )
    steps = _named_steps(clone(pipeline))
    n = next(
        (i for i, (_, part) in enumerate(steps) if not isinstance(part, Preprocessor)), len(steps)
    )
    if n < len(steps) and chains(steps[n][1]) is not None:
        return Parts(steps[:n], steps[n][1], steps[n + 1 :])
    return Parts(steps[:n], None, steps[n:])


def lift_foreign(parts: Parts, example: Recording) -> Parts:
    """Treat a user's stateless transformer as the feature step, if it turns recordings to rows."""
    if (
        parts.features is None
        and len(parts.learning) > 1
        and not get_tags(parts.learning[0][1]).requires_fit
    ):
        feature = ForeignFeature(parts.learning[0][1])
        for _, cleaner in parts.cleaning:
            example = cleaner.apply(example)
        try:
            feature.compute(example)
        except (InputError, TypeError):
            return parts
        return Parts(parts.cleaning, feature, parts.learning[1:])
    return parts


def layers(estimator: Any) -> list[Any]:
    """Every step and wrapper of an estimator from the outside in, fitted if it is."""
    steps = flat_steps(estimator)
    last = steps[-1]
    return steps + (
        layers(getattr(last, "estimator_", last.estimator)) if isinstance(last, Wrapper) else []
    )


def _is_linear(steps: Steps) -> bool:
    """Whether these steps can only weigh features, and so cannot read a covariate back."""
    return all(
        type(part) in _LINEAR
        or isinstance(part, TableStep | Calibrated)
        or (type(part) is FamilyFusion and part.estimator is None)
        or (type(part) is SVC and part.kernel == "linear")
        for part in layers(Pipeline(steps))
    )


def _with_covariate_removal(steps: Steps, removal: RemoveCovariates) -> Steps:
    """Add the removal after the other table steps, since the tangent space comes first."""
    holder = steps[-1][1]
    if isinstance(holder, Wrapper) and any(isinstance(part, TableStep) for part in layers(holder)):
        while isinstance(holder, Wrapper):
            holder = holder.estimator
        holder.steps = _with_covariate_removal(holder.steps, removal)
        return steps
    at = max((i + 1 for i, (_, part) in enumerate(steps) if isinstance(part, TableStep)), default=0)
    return [*steps[:at], ("remove_covariates", removal), *steps[at:]]


def with_columns(parts: Parts, columns: Sequence[str], covariates: Sequence[str]) -> Parts:
    """Add columns of the cohort table as features, and others as covariates to remove."""
    added = [("columns", Columns(names=tuple(columns)))] if columns else []
    added += (
        [("covariates", Columns(names=tuple(covariates), covariates=True))] if covariates else []
    )
    if not added:
        return parts
    learning = parts.learning
    if (
        covariates
        and learning
        and not any(isinstance(part, RemoveCovariates) for part in layers(Pipeline(learning)))
    ):
        learning = _with_covariate_removal(learning, RemoveCovariates(linear=_is_linear(learning)))
    return Parts(parts.cleaning, FeatureSet([("features", parts.features), *added]), learning)


def make_learner(
    steps: Steps,
    *,
    seed: int,
    trials: int | None,
    positive: str | None,
    sensitivity: float | None,
    specificity: float | None,
) -> Pipeline:
    """The learning steps as a pipeline, seeded and set as the run asks."""
    if not steps or not hasattr(steps[-1][1], "predict"):
        raise InputError("The pipeline must end in a classifier.")
    learner = Pipeline(steps)
    wants_threshold = sensitivity is not None or specificity is not None
    if wants_threshold and not any(isinstance(part, Calibrated) for part in layers(learner)):
        learner = Pipeline([("calibrated", Calibrated(learner))])
    learner.set_params(
        **{
            name: seed
            for name, value in learner.get_params().items()
            if name.endswith("random_state") and value in (None, 0)
        }
    )
    for part in layers(learner):
        if isinstance(part, Search) and trials is not None:
            part.trials = trials
        if isinstance(part, Calibrated):
            part.positive = positive
            if wants_threshold:
                part.sensitivity, part.specificity = sensitivity, specificity
    return learner
