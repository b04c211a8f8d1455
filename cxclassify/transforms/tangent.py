"""The tangent space of band covariances."""

import math
import re
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import Field

from cxclassify.errors import InputError
from cxclassify.measures import Array
from cxclassify.names import grouped
from cxclassify.people import Labels
from cxclassify.steps import declare
from cxclassify.transforms.base import TableStep


@declare(
    "tangent_space",
    family="covariance",
    measures="tangent",
    words="projection of covariances to their tangent space",
    stored="shrinkage references_",
    linear=True,
)
class TangentSpace(TableStep):
    """Replace `Covariance` columns by their tangent vectors at the training set's mean.

    ``shrinkage`` toward the identity makes a matrix invertible that the average reference or
    ICA has left rank-deficient. Other columns pass unchanged.
    """

    shrinkage: Annotated[float, Field(gt=0, le=1)] = 0.01

    def _blocks(self, names: Any) -> list[list[int]]:
        return [
            columns
            for topic, columns in grouped(names, "topic").items()
            if topic.startswith("covariance/")
        ]

    def _matrices(self, triangles: Array) -> Array:
        n = math.isqrt(2 * triangles.shape[1])
        if n * (n + 1) != 2 * triangles.shape[1]:
            raise InputError(
                "TangentSpace needs every covariance column of a band; put it before selection."
            )
        rows, columns = np.triu_indices(n)
        matrices = np.empty((len(triangles), n, n))
        matrices[:, rows, columns] = matrices[:, columns, rows] = triangles
        return (1 - self.shrinkage) * matrices + self.shrinkage * np.eye(n)

    def fit(self, X: pd.DataFrame, y: Labels | None = None) -> Self:
        """Learn each band's log-Euclidean mean."""
        from pyriemann.geometry.mean import mean_logeuclid

        values = self._start_fit(X)
        self.references_ = [
            mean_logeuclid(self._matrices(values[:, block]))
            for block in self._blocks(self.feature_names_in_)
        ]
        renamed = [re.sub("^covariance/", "tangent/", name) for name in self.feature_names_in_]
        self.feature_names_out_ = np.array(renamed, object)
        return self

    def _transform(self, values: Array) -> Array:
        from pyriemann.geometry.tangentspace import tangent_space

        result = values.copy()
        for block, reference in zip(
            self._blocks(self.feature_names_in_), self.references_, strict=True
        ):
            # Importance sends the same few matrices many times over.
            triangles = np.ascontiguousarray(values[:, block])
            _, first, back = np.unique(
                triangles.view(f"V{triangles[0].nbytes}"), return_index=True, return_inverse=True
            )
            result[:, block] = tangent_space(self._matrices(triangles[first]), reference)[
                back.ravel()
            ]
        return result
