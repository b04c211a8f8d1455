"""Notice a recording that is unlike everything a model was trained on."""

from typing import NamedTuple, Self

import numpy as np

from cxclassify.measures import Array


def _distance(z: Array) -> Array:
    """The root mean square, capped so that no single feature decides it."""
    return np.sqrt(np.minimum(np.nan_to_num(z) ** 2, 100).mean(1))


class TrainingRange(NamedTuple):
    """The training features' mean and standard deviation, and how far from them is unusual."""

    centre: Array
    scale: Array
    limit: float

    @classmethod
    def of(cls, values: Array) -> Self:
        """The limit is three quartile ranges above the training rows' leave-one-out distances."""
        n, known = len(values), np.isfinite(values)
        centre = np.where(known, values, 0).sum(0) / np.maximum(known.sum(0), 1)
        offsets = np.where(known, values - centre, 0)
        squares = (offsets**2).sum(0)
        with np.errstate(all="ignore"):
            others = np.sqrt(np.maximum(squares - offsets**2 * n / (n - 1), 0) / max(n - 2, 1))
            low, middle, high = np.percentile(
                _distance(offsets * n / (n - 1) / others), [25, 50, 75]
            )
        return cls(
            centre, np.sqrt(squares / (n - 1)), float(max(high + 3 * (high - low), 1.5 * middle))
        )

    def distances(self, values: Array) -> Array:
        """How many standard deviations each row typically lies from the training mean."""
        with np.errstate(all="ignore"):
            return _distance((values - self.centre) / np.where(self.scale > 0, self.scale, np.inf))
