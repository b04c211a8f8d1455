"""Apply what the sidecar files of BIDS say about a recording."""

import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from cxclassify.errors import InputError
from cxclassify.measures import Array
from cxclassify.signals import (
    Annotation,
    Recording,
    covered,
    electrode_name,
    restricted,
    segments_of,
    standard_electrodes,
)
from cxclassify.tables import (
    find_column,
    parse_numbers,
    read_rows,
    read_table,
    read_text,
    require_column,
)

_NOSE_FIRST = ("ctf", "eeglab", "4dbti", "kityokogawa")


def _json(path: Path) -> dict[str, object]:
    try:
        return dict(json.loads(read_text(path)))
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid JSON ({error}).") from None


def _own_name(label: str, recording: Recording) -> str:
    spellings = (label, label.replace(" ", ""), electrode_name(label))
    return next((name for name in spellings if name and name in recording.channels), label)


def _with_channels(recording: Recording, path: Path) -> Recording:
    table = read_table(path, ("name",)).rename(columns=str.lower)
    names = [_own_name(label, recording) for label in table[require_column(table, "name", path)]]
    types = dict(zip(names, table.get("type", []), strict=False))
    kinds = []
    for name, kind in zip(recording.channels, recording.kinds, strict=True):
        stated = types.get(name, "").lower()
        if kind == "eeg" and stated not in ("", "eeg"):
            kind = "eog" if "eog" in stated else "ecg" if stated == "ecg" else "other"
        kinds.append(kind)
    bads = [
        name
        for name, status in zip(names, table.get("status", []), strict=False)
        if status.lower() == "bad"
    ]
    return recording.replace(
        kinds=tuple(kinds), bads=tuple(dict.fromkeys([*recording.bads, *bads]))
    )


def _with_events(recording: Recording, path: Path) -> Recording:
    if len(read_rows(path)) < 2:
        return recording
    table = read_table(path, ("onset",))
    column = find_column(table, "trial_type", "value")
    if column is None:
        return recording
    onsets, durations = (
        parse_numbers(table[require_column(table, name, path)].tolist(), f"{path}, column {name}")
        for name in ("onset", "duration")
    )
    events = [
        Annotation(float(onset), float(np.nan_to_num(duration)), label)
        for onset, duration, label in zip(onsets, durations, table[column], strict=True)
        if np.isfinite(onset)
    ]

    # The signal file usually holds the same events, to within a sample.
    def key(event: Annotation) -> tuple[int, str]:
        return round(event.onset * recording.sfreq), event.label

    merged = {key(event): event for event in (*recording.annotations, *events)}
    segments = segments_of(
        events, recording.data.shape[1], recording.sfreq, recording.segments.ravel().tolist()
    )
    marked = recording.replace(annotations=tuple(sorted(merged.values())), segments=segments)
    return restricted(marked, covered(recording.segments, recording.data.shape[1]))


def _electrode_positions(recording: Recording, path: Path, system: Path | None) -> Array:
    table = read_table(path, ("name",))
    names, *axes = (table[require_column(table, name, path)].tolist() for name in ("name", *"xyz"))
    places = np.column_stack([parse_numbers(axis, str(path)) for axis in axes])
    if system and str(_json(system).get("EEGCoordinateSystem")).lower().startswith(_NOSE_FIRST):
        places = places[:, [1, 0, 2]] * [-1, 1, 1]
    if not np.isfinite(places).any():
        return recording.positions
    places /= 10 ** np.round(
        np.log10(np.nanmedian(np.linalg.norm(places, axis=1)) / 0.1)
    )  # to metres
    stated = dict(zip(names, places, strict=True))
    return np.array(
        [
            old
            if name in standard_electrodes() and np.isfinite(old).all()
            else stated.get(name, old)
            for name, old in zip(recording.channels, recording.positions, strict=True)
        ]
    )


def apply_sidecars(recording: Recording, sidecars: Mapping[str, Path]) -> Recording:
    """Take over channel types, bad channels, events, electrode places and the mains frequency."""
    if "channels" in sidecars:
        recording = _with_channels(recording, sidecars["channels"])
    if "events" in sidecars:
        recording = _with_events(recording, sidecars["events"])
    if "electrodes" in sidecars and recording.kind == "eeg":
        positions = _electrode_positions(
            recording, sidecars["electrodes"], sidecars.get("coordsystem")
        )
        recording = recording.replace(positions=positions)
    if "json" in sidecars and isinstance(
        mains := _json(sidecars["json"]).get("PowerLineFrequency"), int | float
    ):
        recording = recording.replace(line_freq=float(mains))
    return recording
