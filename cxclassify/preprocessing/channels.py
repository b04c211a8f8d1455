"""Choose the channels to analyse, and mend the few that are missing or dead."""

from typing import Literal

import numpy as np

from cxclassify.errors import listing
from cxclassify.measures import Array
from cxclassify.preprocessing.base import Preprocessor
from cxclassify.preprocessing.interpolation import can_interpolate, interpolate, sensor_geometry
from cxclassify.signals import (
    Recording,
    covered,
    electrode_name,
    restricted,
    standard_electrodes,
    stretches,
    usual_order,
)
from cxclassify.steps import Names, Parameters, Share, declare


def _dropouts(signal: Array, sfreq: float) -> Array:
    """Mark the samples that are not finite, or that stand still for half a second or more."""
    dead = ~np.isfinite(signal)
    still = signal[1:] == signal[:-1]
    shortest = min(signal.size, round(sfreq / 2)) - 1
    if np.count_nonzero(still) >= shortest:
        runs = stretches(still)
        for start, stop in runs[runs[:, 1] - runs[:, 0] >= shortest]:
            dead[start : stop + 1] = True
    return dead


def _without_dropouts(recording: Recording) -> tuple[Recording, list[str]]:
    """Cut out brief dropouts, and name the channels that are dead for too long to do so."""
    dead = np.array([_dropouts(signal, recording.sfreq) for signal in recording.data])
    dead[[name in recording.bads for name in recording.channels]] = False
    if not dead.any():
        return recording, []
    used, names = covered(recording.segments, dead.shape[1]), np.array(recording.channels)
    pause = dead.mean(0) > 0.5
    if not (used & ~pause).any():
        raise recording.error(f"channels {listing(recording.channels)} are flat or not finite.")
    lost = dead[:, used & ~pause].mean(1) > 0.1
    gaps = used & (pause | dead[~lost].any(0))
    if gaps.any():
        culprits = names[~lost & dead[:, gaps & ~pause].any(1)]
        where = f"{listing(culprits)} is" if culprits.size else "most channels are"
        recording.notify(
            "dropout",
            f"left out {gaps.sum() / recording.sfreq:.3g} s in which {where} flat or not finite.",
        )
    finite = recording.replace(data=np.nan_to_num(recording.data, posinf=0, neginf=0))
    return restricted(finite, ~gaps), names[lost].tolist()


def _words(p: Parameters) -> str:
    kinds = {"mag": "magnetometers", "grad": "gradiometers", "bipolar": "bipolar derivations"}
    return f"reduced to {len(p['channels'])} {kinds.get(p['kind'], 'EEG channels')}"


@declare("pick", words=_words)
class PickChannels(Preprocessor):
    """Keep the scalp or MEG channels of one kind, in one order whatever the file's.

    Channels that are missing, marked bad, flat or not finite are interpolated with a notice,
    and brief dropouts are cut out.

    Parameters
    ----------
    kind : "auto" takes magnetometers, or else gradiometers, or else EEG
    channels : the names to keep, in any spelling; by default all of that kind
    max_missing : the share of channels that may be interpolated before a recording is refused
    geometry : the places of channels that a file may lack; set when a cohort is surveyed
    """

    kind: Literal["auto", "eeg", "mag", "grad", "bipolar"] = "auto"
    channels: Names | None = None
    max_missing: Share = 0.2
    geometry: dict[str, tuple[float, ...]] | None = None

    def available(self, recording: Recording) -> Recording:
        """The recording's channels of the wanted kind, unmended."""
        kind = recording.kind if self.kind == "auto" else self.kind
        if kind == "bipolar" and self.kind == "auto":
            raise recording.error(
                f"its channels ({listing(recording.of_kind(kind), 3)}) are bipolar derivations, "
                "not "
                'electrodes. To analyse them, set kind = "bipolar" in the recipe\'s pick step.'
            )
        if kind == "other" or kind not in recording.kinds:
            wanted = "EEG or MEG" if self.kind == "auto" else f"of kind {kind!r}"
            raise recording.error(
                f"none of its channels ({listing(recording.channels)}) is {wanted}."
            )
        return recording.pick(usual_order(recording.of_kind(kind)))

    def wanted(self, recording: Recording) -> list[str]:
        """The names to keep, as this recording spells them."""
        if self.channels is None:
            return list(recording.channels)
        names = (
            name if name in recording.channels else electrode_name(name) or name
            for name in self.channels
        )
        return list(dict.fromkeys(names))

    def clean(self, recording: Recording) -> Recording:
        recording = self.available(recording)
        wanted = self.wanted(recording)
        missing = [name for name in wanted if name not in recording.channels]
        if len(missing) > self.max_missing * len(wanted):
            raise recording.error(
                f"it lacks {len(missing)} of the {len(wanted)} channels needed: {listing(missing)}."
            )
        recording, dead = _without_dropouts(recording.pick([n for n in wanted if n not in missing]))
        causes = {
            "missing": missing,
            "marked bad": [n for n in wanted if n in recording.bads and n not in missing],
            "flat or not finite": dead,
        }
        bad = [name for names in causes.values() for name in names]
        if not bad:
            return recording
        found = "; ".join(f"{listing(names)} ({cause})" for cause, names in causes.items() if names)
        if len(bad) > self.max_missing * len(wanted):
            raise recording.error(
                f"{len(bad)} of {len(wanted)} channels are too many to interpolate: {found}."
            )
        geometry = {
            n: tuple(standard_electrodes()[n]) for n in missing if n in standard_electrodes()
        }
        geometry |= {
            name: tuple(place) for name, place in (self.geometry or {}).items()
        } | sensor_geometry(recording)
        if not can_interpolate(recording, bad, geometry):
            raise recording.error(
                f"{found} cannot be interpolated without known sensor positions. "
                "List the other channels in the recipe's pick step."
            )
        recording.notify("interpolated", f"interpolated {found}.")
        whole = recording.replace(
            data=np.pad(recording.data, [(0, len(missing)), (0, 0)]),
            channels=(*recording.channels, *missing),
            kinds=(recording.kind,) * len(wanted),
            positions=np.vstack([recording.positions, *(geometry[name][:3] for name in missing)]),
        )
        return interpolate(whole.pick(wanted), bad, geometry)
