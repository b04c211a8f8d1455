"""Find the features that form a map over sensors or sources."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cxclassify.measures import Array
from cxclassify.names import grouped, parse
from cxclassify.signals import electrode_name, standard_electrodes


def channel_maps(
    features: pd.DataFrame, positions: Mapping[str, Any]
) -> Iterator[tuple[str, pd.DataFrame, Array]]:
    """The name, columns and places of each measure and band with five placed channels or more.

    Where ``positions`` is silent, 10-05 electrodes are placed by name.
    """
    for topic, columns in grouped(features.columns, "topic").items():
        names = {index: parse(features.columns[index]).place for index in columns}
        places = {
            i: positions.get(name, standard_electrodes().get(electrode_name(name) or ""))
            for i, name in names.items()
            if name and "~" not in name
        }
        placed = [index for index, place in places.items() if place is not None]
        if len(placed) >= 5:
            yield (
                topic,
                features.iloc[:, placed].set_axis([names[i] for i in placed], axis=1),
                np.array([places[i] for i in placed]),
            )
