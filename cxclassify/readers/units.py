"""Units as files spell them, and the one that an amplitude suggests."""

import numpy as np

from cxclassify.errors import InputError, notify, suggest
from cxclassify.measures import Array
from cxclassify.signals import Recording

VOLTS = {"V": 1.0, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9}
TESLAS = {"T": 1.0, "pT": 1e-12, "fT": 1e-15}
UNITS = VOLTS | TESLAS | {"counts": 1.0}
_SPELLED = {"volt": "v", "milli": "m", "micro": "u", "mikro": "u", "mu": "u", "nano": "n",
            "\u00b5": "u", "\u03bc": "u", "\u00e2": "", "\x83\xea": "u", "tesla": "t",
            " ": ""}  # fmt: skip
_PLAUSIBLE = {"eeg": (1e-6, 1.5e-4, "V"), "mag": (5e-15, 2e-11, "T"), "grad": (2e-13, 5e-10, "T/m")}


def unit_name(text: str) -> str | None:
    """The key of `UNITS` that a spelling stands for, if any."""
    short = text.strip().lower()
    for long, letter in _SPELLED.items():
        short = short.replace(long, letter)
    return {name.lower().rstrip("s"): name for name in UNITS}.get(short.rstrip("s."))


def volt_name(text: str) -> str | None:
    """The key of `VOLTS` that a spelling stands for, if any."""
    return name if (name := unit_name(text)) in VOLTS else None


def require_unit(text: str, source: str) -> str:
    """The key of `UNITS` that a spelling has to stand for."""
    if (name := unit_name(text)) is None:
        raise InputError(f"{source}: {text!r} is not a known unit. {suggest(text, UNITS)}")
    return name


def _spread(data: Array, sfreq: float) -> float:
    size = min(data.shape[1], max(2, round(sfreq)))
    starts = np.linspace(0, data.shape[1] - size, 15).astype(int)
    with np.errstate(all="ignore"):
        spread = np.array([data[:, start : start + size].std(1) for start in starts])
    spread = spread[np.isfinite(spread) & (spread > 0)]
    return float(np.median(spread)) if spread.size else 0.0


def typical_amplitude(recording: Recording) -> float:
    """The median standard deviation of a second of one channel, which artefacts barely move."""
    return _spread(recording.pick(recording.of_kind(recording.kind)).data, recording.sfreq)


def guess_unit(recording: Recording, unstated: list[bool]) -> None:
    """Bring the EEG channels that state no unit to volts, in place."""
    rows = np.array(unstated) & (np.array(recording.kinds) == recording.kind)
    if rows.any() and recording.kind in ("eeg", "bipolar"):
        size = _spread(recording.data[rows], recording.sfreq) or 2e-5
        unit = min(("V", "mV", "uV"), key=lambda u: abs(np.log(size * VOLTS[u] / 2e-5)))
        recording.data[rows] *= VOLTS[unit]
        message = f"no unit is stated; the amplitude suggests {unit}. Give --unit to be sure."
        notify("unit", message, recording.name)


def note_amplitude(recording: Recording) -> None:
    """Warn of an amplitude that no brain gives."""
    if recording.kind in _PLAUSIBLE:
        low, high, unit = _PLAUSIBLE[recording.kind]
        if (size := typical_amplitude(recording)) and not low <= size <= high:
            side = "above" if size > high else "below"
            recording.notify(
                "amplitude",
                f"its amplitude is {side} the usual {low:g} to {high:g} {unit}. "
                "Check the unit or the gain; --unit overrides the file's.",
            )
