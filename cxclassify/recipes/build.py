"""From a recipe's tables to a plain scikit-learn pipeline."""

import re
from collections.abc import Mapping
from typing import Any

from sklearn.pipeline import Pipeline

from cxclassify.classifiers import Calibrated, FamilyFusion, ShrinkageLDA
from cxclassify.errors import InputError, check_choice
from cxclassify.evaluation.metrics import METRICS
from cxclassify.evaluation.search import Search
from cxclassify.features import Columns, Covariance, RemoveCovariates, TangentSpace
from cxclassify.features.sets import flat_steps
from cxclassify.features.table_steps import ChooseVariant, TableStep
from cxclassify.measures.signals import check_count
from cxclassify.recipes.registry import CLASSIFIERS, FEATURES, LEARNING, PREPROCESSING, Registry
from cxclassify.recipes.space import read_space, variants
from cxclassify.recipes.steps import check_keys, located, make_step, try_out

FORMAT = 1
Steps = list[tuple[str, Any]]
_KEYS = (
    "format",
    "description",
    "preprocessing",
    "features",
    "learning",
    "classifier",
    "search",
    "calibration",
)


def _section(
    recipe: Mapping[str, Any], section: str, registry: Registry, known: dict[str, tuple[str, Any]]
) -> Steps:
    """Make a section's steps, and enter each in ``known`` under a name of its own."""
    entries = recipe.get(section, [])
    if not isinstance(entries, list):
        raise InputError(f"{section} is a list of steps: start each with [[{section}]].")
    steps = []
    for number, entry in enumerate(entries, 1):
        with located(f"{section} {number}"):
            step = make_step(
                entry, registry, ("name", "preprocessing") if registry is FEATURES else ("name",)
            )
            kind = entry["step"]
            name = entry.get(
                "name",
                next(
                    n
                    for n in (kind, *(f"{kind}_{i}" for i in range(2, len(known) + 3)))
                    if n not in known
                ),
            )
            taken = (
                *known,
                *CLASSIFIERS,
                "features",
                "classifier",
                "steps",
                "memory",
                "verbose",
                "variants",
                "sfreq",
            )
            if (
                not isinstance(name, str)
                or not re.fullmatch(r"[A-Za-z0-9]+(_[A-Za-z0-9]+)*", name)
                or name in taken
            ):
                raise InputError(
                    f"the name {name!r} is taken, or is not letters and digits joined by single "
                    "underscores."
                )
            known[name] = kind, step
            own = _section(entry, "preprocessing", PREPROCESSING, {})
        steps.append((name, Pipeline([*own, (name, step)]) if own else step))
    return steps


def _check_needs(features: Steps, learning: Steps) -> None:
    if not features:
        raise InputError("it has no features: add a [[features]] step.")
    made, learned = (
        [flat_steps(step)[-1] for _, step in features],
        {type(step) for _, step in learning},
    )
    if any(isinstance(step, Covariance) for step in made) and TangentSpace not in learned:
        raise InputError("the step 'covariance' needs the learning step 'tangent_space'.")
    if (
        any(isinstance(step, Columns) and step.covariates for step in made)
        and RemoveCovariates not in learned
    ):
        raise InputError("covariates need the learning step 'remove_covariates'.")


def _keep_names(steps: Steps, choices: Mapping[str, Any]) -> None:
    """Have scikit-learn's steps pass DataFrames on wherever a later step reads column names."""
    needs = [isinstance(step, TableStep | FamilyFusion) for _, step in steps]
    needs[-1] |= "fusion" in choices
    for index, (_, step) in enumerate(steps[:-1]):
        if any(needs[index + 1 :]) and not isinstance(step, TableStep):
            step.set_output(transform="pandas")


def _calibrated(learner: Any, options: Any) -> Any:
    check_keys(options, ("priors", "sensitivity", "specificity"))
    options = {
        key: None if (key, value) == ("priors", "cohort") else value
        for key, value in options.items()
    }
    if not isinstance(options.get("priors"), list):
        try_out(Calibrated(ShrinkageLDA(), **options))
    return Calibrated(learner, **options)


def build_pipeline(recipe: Mapping[str, Any]) -> Pipeline:
    """Check a parsed recipe, and make its pipeline."""
    version = recipe.get("format", FORMAT)
    if type(version) is not int or version < 1:
        raise InputError(f"format must be a whole number such as {FORMAT}, not {version!r}.")
    if version > FORMAT:
        raise InputError(
            f"it has format {version!r}, and this cxclassify reads up to {FORMAT}. "
            "Upgrade cxclassify."
        )
    check_keys(recipe, _KEYS)
    known: dict[str, tuple[str, Any]] = {}
    cleaning = _section(recipe, "preprocessing", PREPROCESSING, known)
    features = _section(recipe, "features", FEATURES, known)
    learning = _section(recipe, "learning", LEARNING, known)
    _check_needs(features, learning)
    with located("classifier"):
        entry = recipe.get("classifier", {"step": "lda"})
        classifier = make_step(entry, CLASSIFIERS)
    known[entry["step"]] = entry["step"], classifier
    with located("search"):
        search = recipe.get("search", {})
        check_keys(search, ("trials", "folds", "metric", "space"))
        check_count("trials", search.get("trials", 0), 0)
        check_count("folds", search.get("folds", 2), 2)
        check_choice("metric", search.get("metric", METRICS[0]), METRICS)
        options, choices = read_space(search.get("space", {}), known, entry["step"])
        cleaning, feature_set, settings = variants(cleaning, features, options)
    space = {
        f"{name}__{key}": values
        for name, _ in learning
        for key, values in options.get(name, {}).items()
    }
    if choices:
        space["classifier"] = {
            kind: (estimator, options.get(kind, {})) for kind, estimator in choices.items()
        }
    else:
        space |= {
            f"classifier__{key}": values for key, values in options.get(entry["step"], {}).items()
        }
    if settings:
        learning.insert(0, ("variant", ChooseVariant(setting=settings[0])))
        space["variant__setting"] = settings
    steps = [*learning, ("classifier", classifier)]
    _keep_names(steps, choices)
    if space:
        steps = [
            (
                "search",
                Search(Pipeline(steps), space, **{k: v for k, v in search.items() if k != "space"}),
            )
        ]
    if (calibration := recipe.get("calibration", {})) is not False:
        with located("calibration"):
            steps = [
                (
                    "calibrated",
                    _calibrated(
                        steps[0][1] if space else Pipeline(steps),
                        {} if calibration is True else calibration,
                    ),
                )
            ]
    return Pipeline([*cleaning, ("features", feature_set), *steps])
