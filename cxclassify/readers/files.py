"""References to recordings on disk, and the one path from any input to a `Recording`."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import mne
import numpy as np

from cxclassify.errors import InputError, notify
from cxclassify.outputs import PathLike
from cxclassify.readers.array_files import read_array_file
from cxclassify.readers.arrays import ArrayOptions, assemble, typical_amplitude
from cxclassify.readers.discovery import ARRAY_SUFFIXES, TEXT_SUFFIXES, main_file
from cxclassify.readers.sidecars import apply_sidecars
from cxclassify.readers.text_signals import read_text_signal
from cxclassify.readers.vendors import open_vendor_file
from cxclassify.signals import Recording, from_array, from_mne

_PLAUSIBLE = {"eeg": (1e-6, 1.5e-4, "V"), "mag": (5e-15, 2e-11, "T"), "grad": (2e-13, 5e-10, "T/m")}


def check_present(path: Path) -> None:
    """Refuse a file that is missing, empty, or only a pointer to content kept elsewhere."""
    pointer = path.is_symlink() and not path.exists() and "annex" in str(path.readlink())
    if path.is_file() and path.stat().st_size < 400:
        pointer = path.read_bytes().startswith((b"/annex/objects", b"version https://git-lfs"))
    if pointer:
        raise InputError(
            f"{path}: this is a link whose content was not downloaded. "
            "Fetch it with 'datalad get', 'git annex get' or 'git lfs pull'."
        )
    if not path.exists():
        raise InputError(f"{path}: there is no such file.")
    if path.is_file() and not path.stat().st_size:
        raise InputError(f"{path}: the file is empty.")


@dataclass(frozen=True)
class RecordingFile:
    """Where a recording is and how to read it. Small enough to send to any worker.

    ``name`` is what results call it, ``label`` what messages call it, and ``meta`` its row of
    the cohort table.
    """

    path: Path
    name: str
    label: str
    options: ArrayOptions = field(default_factory=ArrayOptions)
    meta: Mapping[str, str] = field(default_factory=dict)
    sidecars: Mapping[str, Path] = field(default_factory=dict)

    def _read(self, header_only: bool) -> Recording:
        for file in (self.path, main_file(self.path)):
            check_present(file)
        suffix = self.path.suffix.lower()
        if suffix in TEXT_SUFFIXES:
            return assemble(read_text_signal(self.path), self.options, self.label)
        if suffix in ARRAY_SUFFIXES:
            with warnings.catch_warnings(action="ignore"):
                bare = read_array_file(self.path, self.options.variable)
            return assemble(bare, self.options, self.label)
        return from_mne(open_vendor_file(main_file(self.path)), self.label, header_only=header_only)

    def load(self, *, header_only: bool = False) -> Recording:
        """Read the file. With ``header_only`` the signal may be left as zeros."""
        try:
            with np.errstate(all="ignore"):
                recording = apply_sidecars(self._read(header_only), self.sidecars)
        except InputError:
            raise
        except Exception as error:  # the readers of damaged files fail in every way there is
            cause = " ".join(str(error).split())[:300].rstrip(".") or type(error).__name__
            raise InputError(f"{self.label}: cannot be read: {cause}.") from error
        if not header_only and recording.kind in _PLAUSIBLE:
            low, high, unit = _PLAUSIBLE[recording.kind]
            if (size := typical_amplitude(recording)) and not low <= size <= high:
                found = (
                    f"{'above' if size > high else 'below'} the usual {low:g} to {high:g} {unit}"
                )
                notify(
                    "amplitude",
                    f"its amplitude is {found}. Check the unit or the gain.",
                    self.label,
                )
        return recording.replace(meta=self.meta)


def file_reference(path: PathLike, options: ArrayOptions | None = None) -> RecordingFile:
    """A reference to one file, which stands for one person."""
    given = Path(path)
    meta = {
        "subject": given.name.removesuffix(".gz").removesuffix(given.suffix).removesuffix(".fif")
    }
    return RecordingFile(
        given.absolute(), given.as_posix(), str(given), options or ArrayOptions(), meta
    )


def read_recording(
    path: PathLike,
    *,
    sfreq: float | None = None,
    channels: Sequence[str] | None = None,
    unit: str | None = None,
    variable: str | None = None,
) -> Recording:
    """Read one file. The keywords say of a bare array what the file does not."""
    options = ArrayOptions(sfreq, tuple(channels) if channels else None, unit, variable)
    return file_reference(path, options).load()


def as_recording(
    source: Any,
    *,
    sfreq: float | None = None,
    channels: Sequence[str] | None = None,
    name: str = "recording",
) -> Recording:
    """Make a `Recording` of a path, an `mne.io.Raw`, an `mne.Epochs`, or an array in volts.

    An array is shaped (n_channels, n_times) or (n_epochs, n_channels, n_times), and needs
    ``sfreq``.
    """
    if isinstance(source, Recording):
        return source
    if isinstance(source, RecordingFile):
        return source.load()
    if isinstance(source, str | os.PathLike):
        return read_recording(source, sfreq=sfreq, channels=channels)
    if isinstance(source, mne.io.BaseRaw | mne.BaseEpochs):
        return from_mne(source, name)
    data = np.asarray(source)
    if data.ndim not in (2, 3) or data.dtype.kind not in "fiu":
        raise InputError(
            f"{name}: expected a Recording, Raw, Epochs, or real numbers shaped "
            f"(n_channels, n_times), but got {type(source).__name__} of shape {data.shape}."
        )
    if sfreq is None:
        raise InputError(f"{name}: an array needs its sampling rate. Set sfreq.")
    return from_array(data, sfreq, channels, name=name)
