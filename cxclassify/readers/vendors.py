"""Open the formats of amplifier and MEG makers, through MNE."""

import re
import warnings
from pathlib import Path
from typing import Any

import mne

from cxclassify.errors import InputError, notify

FILE_SUFFIXES = frozenset(
    ".edf .bdf .gdf .vhdr .ahdr .fif .gz .set .cnt .raw .eeg .nxe .data .sqd "
    ".con .cdt .nedf .lay .ns3 .dat .bin".split()
)
FOLDER_SUFFIXES = frozenset({".ds", ".mff", ".mefd"})
_DAMAGE = re.compile(
    r"does not match the file size|truncat|invalid tag|incomplete|discontinu", re.I
)


def is_bti(path: Path) -> bool:
    """Whether this is the data file of a 4D/BTi system, which has no suffix of its own."""
    return bool(re.match(r"[ce],rf", path.name) or (not path.suffix and "pdf" in path.name))


def bti_file(folder: Path) -> Path | None:
    """The data file of a folder that is one 4D/BTi run."""
    runs = sorted(filter(is_bti, folder.iterdir())) if (folder / "config").is_file() else []
    return runs[0] if len(runs) == 1 else None


def _open_bti(path: Path) -> Any:
    def companion(usual: str, tag: str) -> Path | None:
        places = (path.with_name(usual), path.with_name(path.name.replace("pdf", tag)))
        return next((place for place in places if place != path and place.exists()), None)

    if (config := companion("config", "config")) is None:
        raise InputError(f"{path}: its companion file 'config' is missing.")
    return mne.io.read_raw_bti(path, config, companion("hs_file", "hs"))


def _open(path: Path) -> Any:
    suffix = path.suffix.lower()
    if path.is_dir() and suffix not in FOLDER_SUFFIXES:
        path = bti_file(path) or path
    if is_bti(path):
        return _open_bti(path)
    if suffix == ".raw":
        return mne.io.read_raw_egi(path)
    if suffix == ".set":
        try:
            return mne.io.read_raw_eeglab(path)
        except TypeError:  # how MNE says that the file holds epochs
            return mne.read_epochs_eeglab(path)
    if path.name.lower().endswith((".fif", ".fif.gz")):
        try:
            return mne.io.read_raw_fif(path, allow_maxshield="yes")
        except ValueError:
            return mne.read_epochs(path, proj=False)
    if suffix in (".edf", ".bdf"):
        with path.open("rb") as file:
            if file.read(197)[195:] == b"+D":
                notify(
                    "damaged", "it is marked discontinuous; its pieces are read as one.", str(path)
                )
        try:
            return mne.io.read_raw(path)
        except Exception:  # MNE raises a bare Exception for annotations that are not UTF-8
            return mne.io.read_raw(path, encoding="latin1")
    return mne.io.read_raw(path)


def open_vendor_file(path: Path) -> Any:
    """An `mne.io.Raw` or `mne.Epochs`. What MNE says of damage becomes a notice."""
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        source = _open(path)
    for warning in caught:
        if _DAMAGE.search(str(warning.message)):
            notify("damaged", " ".join(str(warning.message).split()), str(path))
    return source
