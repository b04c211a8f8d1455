"""Feature names: ``measure/band/place``, such as ``lempel_ziv/theta/Fp1``."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from cxclassify.steps import family_finder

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


def family(name: str) -> str:
    """The family that its step has declared, or "table" for a foreign name."""
    return family_finder()(name.partition("/")[0]) if name.count("/") > 1 else "table"


@lru_cache(maxsize=64)
def _grouped(names: tuple[str, ...], by: str, _families: object) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        parts = parse(name)
        measure = parts.measure if parts.place else "table"
        key = family(name) if by == "family" else parts.topic if by == "topic" else measure
        groups.setdefault(key, []).append(index)
    return groups


def grouped(names: Iterable[str], by: str) -> dict[str, list[int]]:
    """The positions of the names of each "family", "measure" or "topic".

    Do not change the result.
    """
    listed = names.tolist() if hasattr(names, "tolist") else names
    return _grouped(tuple(listed), by, family_finder())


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


def only_family(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """One family's columns, with any covariates that are to be removed from them."""
    return table.loc[:, [family(column) in (name, "covariates") for column in table]]
