"""Turn a bare array, and the little that its file says, into a recording."""

from dataclasses import dataclass, field

import numpy as np

from cxclassify.errors import InputError, notify, suggest
from cxclassify.measures import Array
from cxclassify.signals import Annotation, Recording, from_array

UNITS = {
    "V": 1.0,
    "mV": 1e-3,
    "uV": 1e-6,
    "nV": 1e-9,
    "T": 1.0,
    "pT": 1e-12,
    "fT": 1e-15,
    "counts": 1.0,
}
_SPELLED = {
    "volt": "v",
    "milli": "m",
    "micro": "u",
    "nano": "n",
    "\u00b5": "u",
    "\u03bc": "u",
    "tesla": "t",
}


@dataclass(frozen=True)
class ArrayOptions:
    """What the user says of bare arrays. It fills in only what a file leaves unsaid."""

    sfreq: float | None = None
    channels: tuple[str, ...] | None = None
    unit: str | None = None
    variable: str | None = None


@dataclass
class BareArray:
    """What an array file holds. ``oriented`` data is known to be channels x samples."""

    data: Array
    sfreq: float | None = None
    labels: list[str] | None = None
    units: list[str | None] | None = None
    types: list[str] | None = None
    positions: Array | None = None
    oriented: bool = False
    cuts: list[int] = field(default_factory=list)
    markers: list[tuple[int, str]] = field(default_factory=list)
    times: Array | None = None  # in a unit that the file does not state


def unit_name(text: str) -> str | None:
    """The key of `UNITS` that a spelling stands for, if any."""
    short = text.strip().lower()
    for long, letter in _SPELLED.items():
        short = short.replace(long, letter)
    return {name.lower().rstrip("s"): name for name in UNITS}.get(short.rstrip("s"))


def typical_amplitude(recording: Recording) -> float:
    """The median standard deviation of a second of one channel, which artefacts barely move."""
    data = recording.pick(recording.of_kind(recording.kind)).data
    size = min(data.shape[1], max(2, round(recording.sfreq)))
    starts = np.linspace(0, data.shape[1] - size, 15).astype(int)
    with np.errstate(all="ignore"):
        spread = np.array([data[:, start : start + size].std(1) for start in starts])
    spread = spread[np.isfinite(spread) & (spread > 0)]
    return float(np.median(spread)) if spread.size else 0.0


def _orient(data: Array, n_channels: int | None, name: str) -> Array:
    """Return channels x samples, or epochs x channels x samples."""
    shape = " x ".join(map(str, data.shape))
    if data.ndim == 1:
        return data[None]
    if data.ndim > 3:
        raise InputError(f"{name}: an array of {shape} has too many axes for a recording.")
    if n_channels is not None:
        axes = [axis for axis in range(2) if data.shape[axis] == n_channels]
        if not axes:
            raise InputError(f"{name}: {n_channels} channel names do not fit an array of {shape}.")
    elif data.ndim == 2:
        axes = [axis for axis in range(2) if data.shape[axis] * 2 <= data.shape[1 - axis]]
    else:
        axes = [0] if data.shape[1] >= 2 * max(data.shape[0], data.shape[2]) else []
    if data.ndim == 3 and len(axes) == 2:
        axes = [1] if data.shape[2] > data.shape[1] else axes
    if len(axes) != 1:
        raise InputError(
            f"{name}: it is unclear which axis of {shape} holds the channels. "
            "Name them with --channels."
        )
    if data.ndim == 2:
        return data.T if axes[0] else data
    return data if axes[0] else data.transpose(2, 0, 1)


def _rate(bare: BareArray, given: float | None, name: str) -> float:
    if bare.sfreq is not None:
        if given is not None and abs(given / bare.sfreq - 1) > 1e-3:
            notify("sfreq", f"the file's own {bare.sfreq:g} Hz was used, not {given:g} Hz.", name)
            return bare.sfreq
        return given or bare.sfreq
    step = None if bare.times is None else float(np.ptp(bare.times)) / (bare.times.size - 1)
    if given is None:
        hint = f" If its time column is in seconds, that is {1 / step:.6g}." if step else ""
        raise InputError(
            f"{name}: the file does not state its sampling rate. "
            f"Give it with --sfreq, or in a column 'sfreq' of the cohort table.{hint}"
        )
    if step and not any(abs(step * given / unit - 1) < 0.02 for unit in (1, 1e3, 1e6, 1e9, given)):
        raise InputError(
            f"{name}: its time column advances by {step:.6g}, which is not {given:g} Hz."
        )
    return given


def assemble(bare: BareArray, options: ArrayOptions, name: str) -> Recording:
    """Join what the file says with what the user says, and refuse to guess the rate."""
    labels = bare.labels or options.channels
    data = bare.data if bare.oriented else _orient(bare.data, len(labels) if labels else None, name)
    sfreq = _rate(bare, options.sfreq, name)
    if data.ndim == 3 and data.shape[2] < min(0.25 * sfreq, data.shape[0]):
        raise InputError(
            f"{name}: epochs of {data.shape[2]} samples? Store channels x samples x epochs."
        )
    if not labels:
        notify(
            "unnamed-channels",
            "the channels have no names, and so no places. Give --channels.",
            name,
        )
    stated = bare.units or [None] * data.shape[-2]
    units = [
        unit or options.unit for unit in (stated * data.shape[-2] if len(stated) == 1 else stated)
    ]
    for unit in set(units):
        if unit and not unit_name(unit):
            raise InputError(f"{name}: {unit!r} is not a known unit. {suggest(unit, UNITS)}")
    known = [unit_name(unit or "") for unit in units]
    types = bare.types or ["mag" if unit in ("T", "pT", "fT") else "eeg" for unit in known]
    recording = from_array(
        data * np.array([UNITS[unit or "V"] for unit in known])[:, None],
        sfreq,
        labels,
        name=name,
        types=types,
        positions=bare.positions,
        annotations=[Annotation(sample / sfreq, 0.0, label) for sample, label in bare.markers],
        cuts=bare.cuts,
    )
    unstated = np.array([unit is None for unit in known]) & (
        np.array(recording.kinds) == recording.kind
    )
    if unstated.any() and recording.kind in ("eeg", "bipolar"):
        size = typical_amplitude(recording) or 2e-5
        unit = min(("V", "mV", "uV"), key=lambda u: abs(np.log(size * UNITS[u] / 2e-5)))
        recording.data[unstated] *= UNITS[unit]
        notify(
            "unit",
            f"no unit is stated; the amplitude suggests {unit}. Give --unit to be sure.",
            name,
        )
    return recording
