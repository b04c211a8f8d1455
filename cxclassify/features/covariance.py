"""Band covariance, and the step that learns its tangent space inside a fold."""

import math
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import Field

from cxclassify.errors import InputError
from cxclassify.features.bands import BANDS, Bands, band_signal, usable_bands
from cxclassify.features.base import Feature, Row, epoch_mean
from cxclassify.features.names import FeatureName, grouped
from cxclassify.features.table_steps import TableStep
from cxclassify.measures.signals import Array
from cxclassify.preprocessing.base import step
from cxclassify.recordings import Recording
from cxclassify.recordings.channels import standard_positions
from cxclassify.recordings.regions import spread_out


def _covariances(epochs: Array) -> Array:
    centred = epochs - epochs.mean(-1, keepdims=True)
    return centred @ centred.swapaxes(1, 2)


@step
class Covariance(Feature):
    """The upper triangle of each band's covariance, scaled to a mean variance of 1.

    Follow it with `TangentSpace`. Of more than ``max_channels``, an even spread is used.
    """

    bands: Bands = tuple(BANDS)
    max_channels: Annotated[int, Field(ge=2)] = 32

    def _measure(self, recording: Recording) -> Row:
        # Electrodes and sources stand elsewhere on each head, so there the names decide.
        places = (
            recording.positions
            if recording.kind in ("mag", "grad")
            else standard_positions(recording.channels)
        )
        rows = spread_out(places, self.max_channels)
        upper = np.triu_indices(len(rows))
        pairs = [
            f"{recording.channels[rows[i]]}~{recording.channels[rows[j]]}"
            for i, j in zip(*upper, strict=True)
        ]
        row: Row = {}
        for band, edges in usable_bands(recording, self.bands).items():
            matrix = epoch_mean(
                recording.batches(band_signal(recording, edges)), lambda x: _covariances(x[:, rows])
            )
            values = (matrix[upper] * len(rows) / np.trace(matrix)).tolist()
            row |= {
                str(FeatureName("covariance", band, pair)): value
                for pair, value in zip(pairs, values, strict=True)
            }
        return row


@step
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

    def fit(self, X: pd.DataFrame, y: Any = None) -> Self:
        """Learn each band's log-Euclidean mean."""
        from pyriemann.geometry.mean import mean_logeuclid

        values = self._start_fit(X)
        self.references_ = [
            mean_logeuclid(self._matrices(values[:, block]))
            for block in self._blocks(self.feature_names_in_)
        ]
        self.feature_names_out_ = np.array(
            [
                name.replace("covariance/", "tangent/", 1)
                if name.startswith("covariance/")
                else name
                for name in self.feature_names_in_
            ],
            object,
        )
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
