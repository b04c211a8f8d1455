"""Feature names: ``measure/band/place``, such as ``lempel_ziv/theta/Fp1``."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

_FAMILIES = {
    (
        "spectrum"
    ): r"(log_)?(relative|absolute)_power|(log_)?band_ratio|log_spectrum|(median|edge)_frequency"
    r"|alpha_peak|spectral_entropy|aperiodic_slope",
    "complexity": r"(permutation_)?lempel_ziv|higuchi|\w*_entropy(_x\d+)?$|compression|hjorth",
    "covariance": r"covariance|tangent",
    "connectivity": r".*(correlation|coherence|plv|pli|wsmi)",
    "columns": r"column$",
    "covariates": r"covariate$",
}
# What marks the columns of one setting when a search tries several.
VARIANT_MARK = " @ "


class FeatureName(NamedTuple):
    """The parts of a name. A name from elsewhere is all ``measure``."""

    measure: str
    band: str = ""
    place: str = ""

    def __str__(self) -> str:
        return "/".join(self) if self.place else self.measure

    @property
    def topic(self) -> str:
        """The name without its place."""
        return f"{self.measure}/{self.band}" if self.place else self.measure


def parse(name: str) -> FeatureName:
    """Split a name into its parts."""
    parts = name.split("/", 2)
    return FeatureName(*parts) if len(parts) == 3 else FeatureName(name)


@lru_cache(maxsize=4096)
def _family(measure: str) -> str:
    if "wavelet_entropy" in measure:
        return "connectivity"
    return next(
        (name for name, pattern in _FAMILIES.items() if re.match(pattern, measure)), measure
    )


def family(name: str) -> str:
    """Spectrum, complexity, connectivity, covariance, columns, or "table" for a foreign name."""
    return _family(name.partition("/")[0]) if name.count("/") > 1 else "table"


@lru_cache(maxsize=64)
def _grouped(names: tuple[str, ...], by: str) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        parts = parse(name)
        key = (
            family(name)
            if by == "family"
            else parts.topic
            if by == "topic"
            else parts.measure
            if parts.place
            else "table"
        )
        groups.setdefault(key, []).append(index)
    return groups


def grouped(names: Iterable[str], by: str) -> dict[str, list[int]]:
    """The positions of the names of each "family", "measure" or "topic".

    Do not change the result.
    """
    return _grouped(tuple(names.tolist() if hasattr(names, "tolist") else names), by)


def is_indicator(name: str) -> bool:
    """Whether this column marks one level of a cohort column, and is 0 for the other levels."""
    parts = parse(name)
    return parts.measure in ("column", "covariate") and parts.place.startswith("=")


def pair_matrix(row: pd.Series) -> pd.DataFrame:
    """The symmetric matrix of features whose places are pairs, such as ``Fp1~Fp2``."""
    pairs = [parse(name).place.split("~") for name in row.index]
    channels = {
        name: i for i, name in enumerate(dict.fromkeys(name for pair in pairs for name in pair))
    }
    first, second = np.array([[channels[name] for name in pair] for pair in pairs]).T
    matrix = np.zeros((len(channels), len(channels)))
    matrix[first, second] = matrix[second, first] = row.to_numpy()
    return pd.DataFrame(matrix, list(channels), list(channels))
