"""What results say of each recording, beside its features."""

from typing import TypedDict

import numpy as np
import pandas as pd

from cxclassify.extraction.dataset import Dataset
from cxclassify.extraction.probes import Overview, Positions
from cxclassify.extraction.rows import Cleaned
from cxclassify.steps import describe


class RecordingFacts(Cleaned):
    """Who a recording is. A feature table's rows have only the first three."""

    subject: str
    recording: str
    label: str
    sha256: str
    sfreq: float
    duration: float


class Places(TypedDict, total=False):
    """Each channel's position in metres, and whether the channels are sources."""

    sources: bool
    channels: dict[str, list[float]]


def recording_facts(dataset: Dataset) -> list[RecordingFacts]:
    """Who each recording is, its hash, and what cleaning left of it."""
    cohort = dataset.cohort
    rows = (
        cohort.table[["subject", "recording"]]
        .assign(label=cohort.table[cohort.label] if cohort.label else "")
        .to_dict("records")
    )
    for row, digest, header, cleaned in zip(
        rows, dataset.digests, dataset.headers, dataset.cleaned, strict=False
    ):
        row |= {"sha256": digest, "sfreq": header.sfreq, "duration": header.duration, **cleaned}
    return describe(rows)


def overview_of(dataset: Dataset) -> tuple[pd.DataFrame | None, Places]:
    """The report's features for each recording, and the channels' positions."""
    if Overview not in dataset.probes:
        return None, {}
    index = pd.MultiIndex.from_frame(dataset.cohort.table[["subject", "recording"]])
    row = dataset.probes[Positions][0]
    channels = [key[2:] for key in row if key.startswith("x/")]
    places = {
        name: [row[f"{axis}/{name}"] for axis in "xyz"]
        for name in channels
        if np.isfinite(row[f"x/{name}"])
    }
    return pd.DataFrame(dataset.probes[Overview], index).dropna(axis=1), {
        "sources": bool(row["sources"]),
        "channels": places,
    }
