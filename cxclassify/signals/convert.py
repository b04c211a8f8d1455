"""Make a `Recording` of an array or an MNE object."""

import re
from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from cxclassify.errors import InputError
from cxclassify.measures import Array
from cxclassify.signals.channels import identify
from cxclassify.signals.recording import Annotation, Recording, stretches

_BREAK = re.compile(r"boundary|edge.*|bad boundary|new segment.*", re.I)


def segments_of(
    annotations: Sequence[Annotation], n_times: int, sfreq: float, cuts: Sequence[int] = ()
) -> Array:
    """The stretches that lie between breaks and outside BAD spans."""
    usable, breaks = np.ones(n_times, bool), list(cuts)
    for onset, duration, label in annotations:
        # An EEGLAB boundary lies between two samples, and its duration is that of what is gone.
        start = max(0, int(np.ceil(onset * sfreq - 0.25)))
        if _BREAK.fullmatch(label.strip()):
            breaks.append(start)
        elif label.strip().lower().startswith("bad"):
            usable[start : max(0, round((onset + duration) * sfreq))] = False
            breaks.append(start)
    return stretches(usable, breaks)


def from_array(
    data: Array,
    sfreq: float,
    labels: Sequence[str] | None = None,
    *,
    name: str = "recording",
    types: Sequence[str] | None = None,
    positions: Array | None = None,
    annotations: Sequence[Annotation] = (),
    cuts: Sequence[int] = (),
    bads: Sequence[str] = (),
) -> Recording:
    """Wrap (n_channels, n_times) or (n_epochs, n_channels, n_times), in volts or tesla."""
    if not 0 < sfreq < 1e6:
        raise InputError(f"{name}: a sampling rate of {sfreq:g} Hz is not possible.")
    if data.ndim == 3:
        cuts = range(0, len(data) * data.shape[2], data.shape[2] or 1)
        data = np.hstack(list(data))
    labels = [f"ch{i + 1}" for i in range(len(data))] if labels is None else list(labels)
    if len(labels) != len(data):
        raise InputError(
            f"{name}: {len(labels)} channel names were given for {len(data)} channels."
        )
    channels, kinds, places = identify(
        labels,
        ["eeg"] * len(labels) if types is None else types,
        np.full((len(labels), 3), np.nan) if positions is None else positions,
        name,
    )
    segments = segments_of(annotations, data.shape[1], sfreq, cuts)
    if not len(segments):
        raise InputError(f"{name}: it holds no usable signal; it is empty or all marked BAD.")
    return Recording(
        data=np.asarray(data, np.float64),
        sfreq=float(sfreq),
        bandwidth=sfreq / 2,
        channels=channels,
        kinds=kinds,
        positions=places,
        segments=segments,
        name=name,
        annotations=tuple(annotations),
        bads=tuple(new for old, new in zip(labels, channels, strict=True) if old in bads),
    )


def from_mne(source: Any, name: str, *, header_only: bool = False) -> Recording:
    """Wrap an `mne.io.Raw` or `mne.Epochs`. ``header_only`` leaves the signal unread."""
    info, sfreq = source.info, source.info["sfreq"]
    if isinstance(source, mne.BaseEpochs):
        data = source.get_data(picks="all", verbose="error")
        seconds = data.shape[2] / sfreq
        labels = {code: label for label, code in source.event_id.items()}
        annotations = [
            Annotation(i * seconds, seconds, labels.get(code, str(code)))
            for i, code in enumerate(source.events[:, 2])
        ]
    else:
        shape = (info["nchan"], source.n_times)
        data = np.broadcast_to(0.0, shape) if header_only else source.get_data(verbose="error")
        marks = source.annotations
        annotations = [
            Annotation(float(onset - source.first_time), float(duration), str(label))
            for onset, duration, label in zip(
                marks.onset, marks.duration, marks.description, strict=True
            )
        ]
    positions = np.array([channel["loc"][:3] for channel in info["chs"]])
    positions[~positions.any(axis=1)] = np.nan
    recording = from_array(
        data,
        sfreq,
        info["ch_names"],
        name=name,
        types=info.get_channel_types(),
        positions=positions,
        annotations=annotations,
        bads=info["bads"],
    )
    geometry = None
    if recording.of_kind("mag", "grad"):
        geometry = info.copy()
        renamed = dict(zip(info["ch_names"], recording.channels, strict=True))
        mne.rename_channels(geometry, renamed, verbose="error")
    return recording.replace(line_freq=info["line_freq"], info=geometry)


def to_info(recording: Recording) -> Any:
    """The `mne.Info` of a recording's channels, with their geometry where it is known."""
    names = list(recording.channels)
    if recording.info is not None and set(names) <= set(recording.info["ch_names"]):
        rows = [recording.info["ch_names"].index(name) for name in names]
        return mne.pick_info(recording.info, rows, verbose="error")
    types = [
        kind if kind in ("eeg", "mag", "grad", "eog", "ecg") else "misc" for kind in recording.kinds
    ]
    info = mne.create_info(names, recording.sfreq, types)
    placed = {
        name: xyz
        for name, kind, xyz in zip(names, types, recording.positions, strict=True)
        if kind == "eeg" and np.isfinite(xyz).all()
    }
    if placed:
        montage = mne.channels.make_dig_montage(placed, coord_frame="head")
        info.set_montage(montage, on_missing="ignore", verbose="error")
    return info
