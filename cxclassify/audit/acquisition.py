"""How a recording was made, as far as its signal shows."""

import numpy as np

from cxclassify import measures
from cxclassify.extraction import Probe
from cxclassify.features import Row
from cxclassify.preprocessing import mains_peaks
from cxclassify.readers import typical_amplitude
from cxclassify.signals import Recording


class Acquisition(Probe):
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
