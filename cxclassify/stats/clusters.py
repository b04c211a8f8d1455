"""Cluster permutation and TFCE over sensors or sources, through MNE."""

from collections.abc import Callable
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse, spatial, stats

from cxclassify.errors import InputError, check_choice
from cxclassify.measures.signals import Array
from cxclassify.recordings.regions import flattened
from cxclassify.stats.design import is_category


def neighbours(positions: ArrayLike, *, sources: bool = False) -> Any:
    """Which channels adjoin: sensors by triangulation of the scalp, sources by distance."""
    places = np.asarray(positions, float)
    distances = spatial.distance.cdist(places, places)
    if sources or len(places) < 5:
        nearest = np.where(distances > 0, distances, np.inf).min(1)
        return sparse.coo_matrix(distances <= 1.5 * np.median(nearest))
    # Planar gradiometers come in pairs at one place.
    sites, site = np.unique(flattened(places).round(4), axis=0, return_inverse=True)
    joined = np.eye(len(sites), dtype=bool)
    for corners in spatial.Delaunay(
        sites, qhull_options="QJ" if len(sites) > 3 else None
    ).simplices:
        joined[np.ix_(corners, corners)] = True
    joined = joined[np.ix_(site.ravel(), site.ravel())]
    # The outline of the triangulation would join sensors across the neck or the face.
    return sparse.coo_matrix(
        joined & (distances <= 2 * np.median(distances[joined & (distances > 0)]))
    )


def _columns(column: pd.Series) -> Array:
    if is_category(column):
        # The last class is the baseline, so that t is the first less the second.
        return pd.get_dummies(column).to_numpy(float)[:, :-1]
    column = column.astype(float)
    return ((column - column.mean()) / (column.std() or 1)).to_numpy(float)[:, None]


def _span(matrix: Array) -> Array:
    axes, sizes, _ = np.linalg.svd(matrix, full_matrices=False)
    return axes[:, sizes > 1e-8]


def _statistic(nuisance: Array, effect: Array) -> tuple[Callable[..., Array], int, int]:
    """An effect's t, or for several columns its F, and the degrees of freedom."""
    rest = effect - nuisance @ (nuisance.T @ effect)
    basis = _span(rest)
    if basis.shape[1] == 1:
        basis = basis * np.sign(basis.T @ rest[:, 0])
    tested, residual = basis.shape[1], len(effect) - nuisance.shape[1] - basis.shape[1]
    if not tested or residual < 1:
        raise InputError("The effect cannot be told from the covariates in these people.")

    def statistic(*parts: Array) -> Array:
        values = np.concatenate(parts)
        along = basis.T @ values
        noise = (
            (values**2).sum(0) - ((nuisance.T @ values) ** 2).sum(0) - (along**2).sum(0)
        ) / residual
        noise = np.maximum(noise, 1e-12)
        return along[0] / np.sqrt(noise) if tested == 1 else (along**2).mean(0) / noise

    return statistic, tested, residual


def cluster_test(
    channels: pd.DataFrame,
    effect: ArrayLike,
    adjacency: Any,
    *,
    covariates: pd.DataFrame | None = None,
    method: str = "cluster",
    permutations: int = 1000,
    seed: int = 0,
) -> pd.DataFrame:
    """Test where one measure depends on a class or a number, corrected over the channels.

    ``channels`` has a row for each person and a column for each channel, and ``adjacency``
    comes from `neighbours`. ``method`` is "cluster", which sums statistics with p < 0.05 over
    adjoining channels, or "tfce". Covariates are allowed for by permuting the residuals of a
    model that holds only them (Freedman and Lane 1983).

    Returns for each channel its t or F, its cluster's number (0 for none) and the corrected p.
    """
    check_choice("method", method, ("cluster", "tfce"))
    design = (
        pd.DataFrame(index=range(len(channels)))
        if covariates is None
        else covariates.reset_index(drop=True)
    )
    tested = pd.Series(np.asarray(effect))
    known = (
        tested.notna().to_numpy()
        & design.notna().all(axis=1).to_numpy()
        & channels.notna().all(axis=1).to_numpy()
    )
    nuisance = _span(
        np.hstack(
            [np.ones((known.sum(), 1)), *(_columns(column) for _, column in design[known].items())]
        )
    )
    statistic, df, df_residual = _statistic(nuisance, _columns(tested[known]))
    values = channels.to_numpy(float)[known]
    values = (values - values.mean(0)) / np.where(np.ptp(values, axis=0) > 0, values.std(0), np.inf)
    residuals = values - nuisance @ (nuisance.T @ values)
    observed = statistic(residuals)
    level = stats.t.isf(0.025, df_residual) if df == 1 else stats.f.isf(0.05, df, df_residual)
    number, p = np.zeros(len(observed), int), np.ones(len(observed))
    if method == "tfce" or np.abs(observed).max() > level:
        # MNE shuffles the rows of all the parts together, so how they are parted does not matter.
        _, clusters, p_values, _ = mne.stats.permutation_cluster_test(
            np.array_split(residuals, 2),
            threshold={"start": 0, "step": max(0.2, np.abs(observed).max() / 50)}
            if method == "tfce"
            else level,
            n_permutations=permutations,
            tail=0 if df == 1 else 1,
            stat_fun=statistic,
            adjacency=adjacency,
            rng=np.random.default_rng(seed),
            buffer_size=None,
            verbose="error",
        )
        for rank, index in enumerate(np.argsort(p_values, kind="stable"), 1):
            number[clusters[index]], p[clusters[index]] = (
                rank * (method == "cluster"),
                p_values[index],
            )
    return pd.DataFrame(
        {
            "place": channels.columns,
            "test": "t" if df == 1 else "F",
            "statistic": observed,
            "cluster": number,
            "p": p,
        }
    )
