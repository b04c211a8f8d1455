"""The nearest neighbours of scikit-learn, and the plain arrays that they are stored as."""

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.neighbors import KNeighborsClassifier

from cxclassify.classifiers.freezing import Voting, filled, unsupported
from cxclassify.measures import Array
from cxclassify.people import Samples
from cxclassify.steps import declare


@declare("knn", stored="points_ codes_ count_ by_distance_ power_", internal=True)
class Neighbours(Voting):
    """k nearest neighbours, by Minkowski's distance of the given ``power_``."""

    points_: Array
    codes_: Array
    count_: int
    by_distance_: bool
    power_: float

    def _scores(self, X: Array) -> Array:
        distances = cdist(X, self.points_, "minkowski", p=float(self.power_))
        nearest = np.argsort(distances, axis=1, kind="stable")[:, : self.count_]
        weights = np.maximum(np.take_along_axis(distances, nearest, 1), 1e-100) ** -float(
            self.by_distance_
        )
        votes = (weights[..., None] * np.eye(len(self.classes_))[self.codes_[nearest]]).sum(1)
        return votes / votes.sum(1, keepdims=True)


def _freeze(knn: KNeighborsClassifier, X: Samples, y: Array) -> Neighbours:
    named = {"euclidean": 2, "l2": 2, "manhattan": 1, "cityblock": 1, "l1": 1, "chebyshev": np.inf}
    power = knn.p if knn.metric == "minkowski" else named.get(knn.metric)
    if callable(knn.weights) or knn.metric_params or not power:
        raise unsupported(knn)
    return filled(
        Neighbours(),
        points_=np.asarray(X, float),
        codes_=np.searchsorted(knn.classes_, y),
        count_=knn.n_neighbors,
        by_distance_=knn.weights == "distance",
        power_=float(power),
    )


declare("knn", words="k nearest neighbours", keys="n_neighbors weights", freeze=_freeze)(
    KNeighborsClassifier
)
