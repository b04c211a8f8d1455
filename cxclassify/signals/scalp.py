"""Which region and which side of the head a channel belongs to."""

import re
from collections.abc import Sequence

import numpy as np

from cxclassify.measures import Array
from cxclassify.signals.places import standard_electrodes

REGIONS = ("anterior", "central", "posterior")


def _by_name(names: Sequence[str]) -> bool:
    return all(name in standard_electrodes() for name in names)


def regions(names: Sequence[str], positions: Array) -> Array:
    """The region of each channel, or "" where its place is unknown.

    10-05 electrodes go by name. Other sensors go by thirds of the array, front to back.
    """
    if _by_name(names):
        rows = [0 if re.match(r"AF|F(?![CT])", n) else 2 if n[0] in "POI" else 1 for n in names]
        return np.array(REGIONS)[rows]
    depth = -positions[:, 1]
    known = np.isfinite(depth)
    if not known.any():
        return np.full(len(names), "")
    thirds = np.linspace(depth[known].min(), depth[known].max(), 4)[1:3]
    return np.where(known, np.array(REGIONS)[np.digitize(np.nan_to_num(depth), thirds)], "")


def sides(names: Sequence[str], positions: Array) -> Array:
    """The side of each channel: "left", "right", or "" on the midline or where unknown."""
    if _by_name(names):
        numbers = [re.search(r"\d+", name) for name in names]
        return np.array([("right", "left")[int(n[0]) % 2] if n else "" for n in numbers])
    x = np.nan_to_num(positions[:, 0])
    midline = 0.04 * np.abs(x).max()
    return np.where(x < -midline, "left", np.where(x > midline, "right", ""))


def flattened(positions: Array) -> Array:
    """Project sensors onto a disc as seen from above, keeping the angle from the vertex."""
    x, y, z = (positions - head_centre(positions)).T
    across = np.maximum(np.hypot(x, y), 1e-12)
    return np.column_stack([x, y]) * (np.arctan2(across, z) / across)[:, None]


def head_centre(positions: Array) -> Array:
    """The centre of the sphere that fits the sensors best; a usual one if they are too few."""
    design = np.column_stack([2 * positions, np.ones(len(positions))])
    if len(positions) < 8 or np.linalg.cond(design) > 1e3:
        return np.array([0.0, 0.015, 0.045])
    return np.linalg.lstsq(design, (positions**2).sum(1))[0][:3]


def spread_out(positions: Array, count: int) -> list[int]:
    """The indices of ``count`` channels that cover the head evenly."""
    if len(positions) <= count:
        return list(range(len(positions)))
    if not np.isfinite(positions).all():
        return np.linspace(0, len(positions) - 1, count).round().astype(int).tolist()
    chosen, nearest = [0], np.full(len(positions), np.inf)
    while len(chosen) < count:
        nearest = np.minimum(nearest, np.linalg.norm(positions - positions[chosen[-1]], axis=1))
        nearest[chosen] = -1
        chosen.append(int(np.argmax(nearest.round(6))))
    return sorted(chosen)
