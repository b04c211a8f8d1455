"""Validate a model on people from elsewhere."""

from typing import TypedDict

import numpy as np
import pandas as pd

from cxclassify.classifiers import threshold_of
from cxclassify.cohorts import spelling_key
from cxclassify.errors import InputError, listing, notify
from cxclassify.metrics import Metrics, by_person, confusion, intervals, over_people
from cxclassify.model.model import Model
from cxclassify.people import Labels, people


class Validation(TypedDict):
    """What `validate` returns. ``absent`` lists the model's classes that nobody here has."""

    n_subjects: int
    absent: list[str]
    metrics: Metrics
    confusion: list[list[int]]


def validate(model: Model, scores: pd.DataFrame, labels: Labels) -> Validation:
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
    outcomes = by_person(rows, persons, codes, chances[rows], threshold_of(model._scorer.learner))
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
