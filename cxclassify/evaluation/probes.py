"""Rows that describe a recording for the audit and the report, and never reach a classifier."""

from contextlib import suppress

import numpy as np

from cxclassify import measures
from cxclassify.errors import InputError, collect_notices
from cxclassify.features import BandPower, Connectivity, LogSpectrum
from cxclassify.features.base import Feature, Row
from cxclassify.preprocessing.base import step
from cxclassify.preprocessing.temporal import mains_peaks
from cxclassify.recordings import Recording
from cxclassify.recordings.arrays import typical_amplitude
from cxclassify.recordings.channels import standard_positions
from cxclassify.recordings.regions import spread_out


@step
class Acquisition(Feature):
    """Amplitude, drift and mains noise of the uncleaned signal, in log10."""

    def compute(self, recording: Recording) -> Row:
        """The row of one recording."""
        few = recording.pick(recording.channels[:: max(1, len(recording.channels) // 16)])
        slow = few.by_segment(
            lambda x: measures.band_pass(x - x.mean(-1, keepdims=True), few.sfreq, None, 1)
        )
        rest = few.by_segment(lambda x: x - x.mean(-1, keepdims=True)) - slow
        return {
            "amplitude": float(np.log10(typical_amplitude(recording) + 1e-30)),
            "drift below 1 Hz": float(
                np.log10(np.median(slow.var(1) / (rest.var(1) + 1e-60)) + 1e-30)
            ),
            "mains noise": float(np.log10(max(mains_peaks(recording).values(), default=1))),
        }


@step
class Positions(Feature):
    """Where each channel is, for maps and for clusters."""

    def compute(self, recording: Recording) -> Row:
        """The row of one recording."""
        places = zip(recording.channels, recording.positions.tolist(), strict=True)
        row = {
            f"{axis}/{name}": value
            for name, xyz in places
            for axis, value in zip("xyz", xyz, strict=True)
        }
        return row | {"sources": float(recording.kind == "source")}


@step
class Overview(Feature):
    """The spectrum, band powers and alpha coupling that reports show, as far as they exist."""

    def compute(self, recording: Recording) -> Row:
        """The row of one recording."""
        places = (
            recording.positions
            if recording.kind in ("mag", "grad")
            else standard_positions(recording.channels)
        )
        few = recording.pick([recording.channels[i] for i in spread_out(places, 32)])
        coupling = Connectivity(method="wpli", over="time", bands=("alpha",), by="pair")
        row: Row = {}
        for feature, source in (
            (LogSpectrum(high=40), recording),
            (BandPower(log=True), recording),
            (coupling, few),
        ):
            with suppress(InputError), collect_notices():
                row |= feature.compute(source)
        return row
