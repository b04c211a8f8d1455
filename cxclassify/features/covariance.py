"""The covariance of the channels in each band."""

from typing import Annotated

import numpy as np
from pydantic import Field

from cxclassify.features.bands import BANDS, Bands, band_signal, usable_bands
from cxclassify.features.base import Feature, Row, epoch_mean
from cxclassify.measures import Array
from cxclassify.names import FeatureName
from cxclassify.signals import Recording, spread_out, standard_positions
from cxclassify.steps import declare


def _covariances(epochs: Array) -> Array:
    centred = epochs - epochs.mean(-1, keepdims=True)
    return centred @ centred.swapaxes(1, 2)


@declare("covariance", family="covariance", measures="covariance", words="channel covariance")
class Covariance(Feature):
    """The upper triangle of each band's covariance, scaled to a mean variance of 1.

    Follow it with `TangentSpace`. Of more than ``max_channels``, an even spread is used.
    """

    bands: Bands = tuple(BANDS)
    max_channels: Annotated[int, Field(ge=2)] = 32

    def measure(self, recording: Recording) -> Row:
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
