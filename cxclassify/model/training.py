"""Train a model on a whole cohort, and validate one on another."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from cxclassify.classifiers.base import probabilities
from cxclassify.classifiers.people import even_out, even_shares, people
from cxclassify.errors import InputError, collect_notices, listing, notify
from cxclassify.evaluation.confounds import audit_confounds
from cxclassify.evaluation.dataset import build_dataset, pick_step
from cxclassify.evaluation.describe import describe, versions
from cxclassify.evaluation.duplicates import split_groups
from cxclassify.evaluation.fingerprints import Fingerprint
from cxclassify.evaluation.folds import fit_learner, threshold_of
from cxclassify.evaluation.importance import column_groups, what_was_learned
from cxclassify.evaluation.intervals import intervals, over_people
from cxclassify.evaluation.lifting import Parts
from cxclassify.evaluation.metrics import by_person, confusion
from cxclassify.evaluation.probes import Acquisition
from cxclassify.evaluation.results import warnings_of
from cxclassify.evaluation.run import class_sizes, make_problem
from cxclassify.evaluation.runner import Runner
from cxclassify.evaluation.settings import Settings
from cxclassify.features import Columns
from cxclassify.features.sets import chains
from cxclassify.model.freezing import freeze
from cxclassify.model.model import Model
from cxclassify.model.novelty import TrainingRange
from cxclassify.model.seen import row_digests
from cxclassify.preprocessing import Epoch, Resample
from cxclassify.recipes.files import origin
from cxclassify.recordings import Cohort
from cxclassify.recordings.labels import spelling_key

_TRAVELLING = ("confound", "threshold", "coarse-features", "inner-folds")


def _trial_rows(table: pd.DataFrame) -> pd.DataFrame:
    """The training rows, and strangers: mixtures of two, and rows pieced together from many."""
    random, values = np.random.default_rng(0), table.to_numpy(float)
    count = int(np.clip(2**20 // table.shape[1], 100, 2000))
    first, second = values[random.integers(len(values), size=(2, count))]
    pieced = first.copy()
    for columns in column_groups(table.columns.tolist(), fine=True).values():
        pieced[:, columns] = values[:, columns][random.integers(len(values), size=count)]
    mixed = first + random.uniform(size=(count, 1)) * (second - first)
    return pd.DataFrame(np.vstack([values, mixed, pieced]), columns=table.columns)


def _frozen(fitted: Any, table: pd.DataFrame, y: Any) -> tuple[Any, str]:
    """The storable form, if it scores exactly alike; else the fitted steps and the reason."""
    try:
        frozen = freeze(fitted, table, y)
    except InputError as error:
        return fitted, str(error)
    rows = _trial_rows(table)
    if not np.allclose(probabilities(frozen, rows), probabilities(fitted, rows), atol=1e-6):
        return fitted, (
            "a model file would not score as this classifier does. Use the settings that recipes "
            "offer, and no k-NN where neighbours lie at equal distances."
        )
    return frozen, ""


def _keep_epoch_length(parts: Parts, seconds: float) -> None:
    """If every training file forced shorter epochs, cut new recordings alike."""
    for _, step in parts.cleaning:
        if isinstance(step, Epoch) and step.shortest and seconds < 0.99 * step.duration:
            step.duration = seconds


def train_model(cohort: Cohort, pipeline: Any, settings: Settings, runner: Runner) -> Model:
    """Fit a pipeline on everyone, with the same code that evaluation runs in each split."""
    sizes = class_sizes(cohort, 2)
    name, recipe = origin(pipeline)
    with collect_notices() as notices:
        dataset = build_dataset(
            cohort,
            {name: pipeline},
            runner,
            columns=settings.columns,
            covariates=settings.covariates,
            raw_probes=[Acquisition(), Fingerprint()],
        )
        groups = split_groups(dataset)
        audit_confounds(dataset, groups)
        problem, parts = make_problem(dataset, name, groups, settings), dataset.parts[name]
        if not isinstance(problem.X, pd.DataFrame):
            raise InputError(
                "train needs a feature step that learns nothing. "
                "Fit other pipelines with their own fit."
            )
        fitted = fit_learner(problem.learner, problem.X, cohort.labels, groups, name)
    steps = chains(parts.front()) or []
    if len(seconds := {log["epoch_seconds"] for log in dataset.cleaned}) == 1:
        _keep_epoch_length(parts, seconds.pop())
    pick, rate = (
        pick_step(parts),
        next((step.rate for _, step in parts.cleaning if isinstance(step, Resample)), None),
    )
    if cohort.features is not None:
        steps, rate = (
            [chain._replace(cleaning=()) for chain in steps if isinstance(chain.feature, Columns)],
            None,
        )
    columns = problem.X.columns.tolist()
    card = {
        "name": name,
        "label": cohort.label,
        "classes": sizes,
        "positive": cohort.positive,
        "threshold": (threshold_of(fitted) or (None, None))[1],
        "n_subjects": len(set(cohort.groups)),
        "n_features": len(columns),
        "kind": pick.kind if rate else None,
        "channels": pick.channels if rate else [],
        "sfreq": rate,
        "learned": what_was_learned(fitted, columns),
        "recipe": recipe,
        "learning_steps": problem.learner,
        "settings": {
            k: v
            for k, v in asdict(settings).items()
            if k in ("trials", "sensitivity", "specificity", "columns", "covariates", "seed")
        },
        "versions": versions(),
        # Without the files' names, since a model travels.
        "warnings": warnings_of(
            [n._replace(source="") for n in notices if n.source or n.code in _TRAVELLING]
        ),
        "training_digests": sorted(
            {*(digest[:16] for digest in dataset.digests), *row_digests(problem.X)}
        ),
    }
    for notice in notices:
        notify(*notice)
    learner, unsavable = _frozen(fitted, *even_out(problem.X, cohort.labels, groups)[:2])
    usual = TrainingRange.of(problem.X.to_numpy()[even_shares(cohort.labels, groups)[0]])
    return Model(describe(card), steps, columns, learner, usual, unsavable)


def validate(model: Model, scores: pd.DataFrame, labels: Any) -> dict[str, Any]:
    """The metrics of an external validation, by person, from `Model.score` and true labels."""
    known = {spelling_key(name): code for code, name in enumerate(model.classes)}
    codes = np.array([known.get(spelling_key(label), -1) for label in labels])
    if foreign := sorted(
        {str(label) for label, code in zip(labels, codes, strict=True) if code < 0}
    ):
        if (codes < 0).all():
            raise InputError(
                f"The labels {listing(foreign)} are none of the model's classes, "
                f"{listing(model.classes)}."
            )
        notify(
            "no-label", f"Left out of the metrics, as no class of the model: {listing(foreign)}."
        )
    rows, persons = np.flatnonzero(codes >= 0), people(scores, scores["subject"])
    chances = scores[[f"p_{name}" for name in model.classes]].to_numpy()
    outcomes = by_person(rows, persons, codes, chances[rows], threshold_of(model._learner))
    if seen := int(scores["warnings"].str.contains("[seen-in-training]", regex=False).sum()):
        notify(
            "seen-in-training",
            f"{seen} of these recordings were trained on, so this is no external validation.",
        )
    positive = model.classes.index(model.card["positive"]) if model.card["positive"] else None
    if absent := [name for code, name in enumerate(model.classes) if code not in outcomes.truth]:
        notify(
            "absent-class",
            f"Nobody here is {listing(absent)}, so there is no balanced accuracy, nor any other "
            "metric that needs them.",
        )
    return {
        "n_subjects": len(set(persons[rows])),
        "absent": absent,
        "metrics": intervals(over_people(outcomes, persons, positive, retrained=False)),
        "confusion": confusion(outcomes.truth, outcomes.predicted, len(known)).tolist(),
    }
