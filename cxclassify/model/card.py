"""What a model consists of."""

from typing import Any, NamedTuple, NotRequired, TypedDict

from sklearn.base import BaseEstimator

from cxclassify.audit import StoredNotice
from cxclassify.features import Chain
from cxclassify.learning import Learned
from cxclassify.model.novelty import TrainingRange


class Needed(TypedDict):
    """A plugin's step, and where it came from."""

    step: str
    package: str
    version: str
    module: str


class Card(TypedDict):
    """What a model was trained on, and how."""

    name: str
    label: str | None
    classes: dict[str, int]
    positive: str | None
    threshold: float | None
    n_subjects: int
    n_features: int
    kind: str | None
    channels: list[str]
    sfreq: float | None
    learned: Learned
    recipe: str | None
    learning_steps: dict[str, Any]
    settings: dict[str, Any]
    versions: dict[str, str]
    warnings: list[StoredNotice]
    training_digests: list[str]
    plugins: NotRequired[list[Needed]]


class Scorer(NamedTuple):
    """The way from a recording to its probabilities, and the range of the training features."""

    chains: list[Chain]
    columns: list[str]
    learner: BaseEstimator
    usual: TrainingRange
