"""What a channel's label means: its usual name, its kind and its place."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache

import mne
import numpy as np

from cxclassify.errors import listing, notify
from cxclassify.measures import Array

BRAIN_KINDS = ("source", "mag", "grad", "eeg", "bipolar")

_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_REFERENCE = (
    r"ref\d*|reference|le|re|ar|av|avg|avr|average|car|cms|gnd|g\d|(?:[am][12]){1,2}|a1\+a2"
)
_EAR = re.compile(r"[am][12]|[lr]pa|nz|[lr]m|mast.*|ear.*", re.I)
_EYE = re.compile(r".*eog.*|[lr]oc\b.*|pg[12]|eye.*", re.I)
_HEART = re.compile(r".*e[ck]g.*", re.I)
_AUXILIARY = re.compile(
    r".*(emg|trig|status|marker|event|annot|resp|pulse|spo2|sao2|photic|gyro|accel|ergo|battery).*"
    r"|(sti|stim|misc|aux|exg|ext|dc|bip|gsr|eda|temp|plet|ppg|acc|hr|ibi|mk|chin)([\W_\d].*)?"
    r"|(re)?ref\d*|gnd|cms|drl|\$.*",
    re.I,
)
_CAPS = ("GSN-HydroCel-32", "GSN-HydroCel-65_1.0", "GSN-HydroCel-129", "GSN-HydroCel-257",
         "biosemi128", "biosemi160", "biosemi256")  # fmt: skip


@cache
def _template(montage: str) -> dict[str, Array]:
    """Electrode positions in metres: x to the right, y to the front, z up."""
    native = mne.channels.make_standard_montage(montage)
    head = mne.channels.compute_native_head_t(native, verbose="error")
    positions = native.get_positions()["ch_pos"]
    return {name: mne.transforms.apply_trans(head, xyz) for name, xyz in positions.items()}


@cache
def standard_electrodes() -> dict[str, Array]:
    """The scalp electrodes of the 10-05 system, from front to back, with their positions."""
    positions = _template("colin27_1005")
    return {
        name: xyz
        for name, xyz in positions.items()
        if not _EAR.fullmatch(name) and name.lower() not in _OLD_NAMES
    }


@cache
def _spellings() -> dict[str, str]:
    usual = {name.lower(): name for name in standard_electrodes()}
    return (
        usual | {old: usual[new] for old, new in _OLD_NAMES.items()} | {"t1": "FT9", "t2": "FT10"}
    )


def _parts(label: str) -> list[str]:
    """Split a label into its electrode and, unless that is a common one, its reference."""
    bare = re.sub(r"^eeg[\s_.:-]*(?=[a-z])|[\s.]+$", "", label.strip(), flags=re.I)
    bare = re.sub(rf"\s*[-_:/ ]\s*({_REFERENCE})(-\d)?$", "", bare, flags=re.I)
    if re.fullmatch(r".*-\d", bare) and bare[:-2].lower() in _spellings():
        bare = bare[:-2]  # how MNE tells two channels of one name apart
    return [part.strip(" .") for part in re.split(r"\s*[-:\u2013]\s*", bare, maxsplit=1)]


def electrode_name(label: str) -> str | None:
    """The 10-05 name that a label stands for, if any: "EEG T3-LE" is T7."""
    parts = _parts(label)
    return _spellings().get(parts[0].lower()) if len(parts) == 1 else None


def _auxiliary_kind(label: str) -> str | None:
    if _EYE.fullmatch(label):
        return "eog"
    if _HEART.fullmatch(label):
        return "ecg"
    return "other" if _AUXILIARY.fullmatch(label) else None


def _derivations(labels: Sequence[str]) -> dict[str, tuple[str, str]]:
    """The name and kind of each label that is made of 10-05 electrodes."""
    named = {label: [_spellings().get(p.lower(), "") for p in _parts(label)] for label in labels}
    named = {label: parts for label, parts in named.items() if all(parts)}
    references = Counter(parts[1] for parts in named.values() if len(parts) == 2)
    # Fp1-Cz, Fp2-Cz, F3-Cz... is a common reference, where Fp1-F7, F7-T7... is a bipolar chain.
    common = len(references) == 1 and references.total() >= max(3, len(named) - 1)
    return {
        label: (parts[0], "eeg") if len(parts) == 1 or common else ("-".join(parts), "bipolar")
        for label, parts in named.items()
    }


def _cap_positions(names: Sequence[str]) -> dict[str, Array]:
    """The positions of a numbered cap, if the names fill it."""
    for cap in _CAPS:
        positions = _template(cap)
        if set(names) <= set(positions) and len(names) >= 0.95 * len(positions):
            return positions
    return {}


def standard_positions(names: Sequence[str]) -> Array:
    """Where channels of these names usually are; NaN for names that do not say."""
    known = _cap_positions(names) or standard_electrodes()
    return np.array([known.get(name, [np.nan] * 3) for name in names])


def identify(
    labels: Sequence[str], types: Sequence[str], positions: Array, source: str
) -> tuple[tuple[str, ...], tuple[str, ...], Array]:
    """Return the usual name, the kind and the position of each channel.

    ``types`` and ``positions`` are what the file says. Many formats call every channel EEG,
    so the label decides among those.
    """
    names, kinds, places = list(labels), list(types), np.array(positions, float)
    candidates = []
    for i, label in enumerate(labels):
        if types[i] in ("mag", "grad"):
            names[i] = re.sub(r"\s+|-\d{3,4}$", "", label)
        elif types[i] in ("eeg", "csd") or (types[i] == "misc" and electrode_name(label)):
            kinds[i] = _auxiliary_kind(_parts(label)[0]) or "eeg"
            candidates += [i] if kinds[i] == "eeg" else []
        elif types[i] not in ("eog", "ecg"):
            kinds[i] = _auxiliary_kind(label) or "other"
    known = _derivations([labels[i] for i in candidates])
    # In caps with banks A1..A32, B1..B32 and so on, A1 is no ear and C3 not that of 10-20.
    banks = {"A3", "A4", "A5"} <= {_parts(labels[i])[0].upper() for i in candidates}
    standard = not banks and sum(labels[i] in known for i in candidates) * 2 >= len(candidates)
    cap = {} if standard else _cap_positions([_parts(labels[i])[0] for i in candidates])
    for i in candidates:
        parts = _parts(labels[i])
        if standard and labels[i] in known:
            names[i], kinds[i] = known[labels[i]]
            places[i] = np.mean([standard_electrodes()[e] for e in names[i].split("-")], axis=0)
        elif not banks and _EAR.fullmatch(parts[0]):
            kinds[i] = "other"
        elif standard:
            kinds[i] = "eeg" if np.isfinite(places[i]).all() else "other"
        else:
            names[i] = parts[0] if len(parts) == 1 else labels[i]
            places[i] = places[i] if np.isfinite(places[i]).all() else cap.get(names[i], np.nan)
    twice = {name for name, count in Counter(names).items() if count > 1}
    doubtful = [i for i, name in enumerate(names) if name in twice and kinds[i] in BRAIN_KINDS]
    if doubtful:
        clash = listing(labels[i] for i in doubtful)
        notify(
            "duplicate-channel", f"{clash} name the same place, so none of them is used.", source
        )
    for i in doubtful:
        names[i], kinds[i] = f"{labels[i]} ({i + 1})", "other"
    return tuple(names), tuple(kinds), places


def usual_order(names: Sequence[str]) -> list[str]:
    """Sort electrodes from front to back, and other channels by name and number."""
    rank = {name: i for i, name in enumerate(standard_electrodes())}

    def key(name: str) -> tuple[int, str, str]:
        return rank.get(name, len(rank)), re.sub(r"\d+", lambda n: n[0].zfill(9), name), name

    return sorted(names, key=key)
