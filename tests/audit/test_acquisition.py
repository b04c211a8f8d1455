"""What a signal shows of how it was recorded."""

import numpy as np
import pytest
from scipy import signal
from writers import microvolts

from cxclassify.audit import Acquisition
from cxclassify.preprocessing import mains_peaks
from cxclassify.recordings import as_recording


def test_amplitude_and_drift_of_known_tones():
    slow, fast = np.sin(2 * np.pi * np.outer([0.1, 10], np.arange(6000) / 100))
    data = np.outer([1, 2, 3], fast + 0.1 * slow) + np.array([[50], [0], [-9]])
    found = Acquisition().compute(as_recording(data, sfreq=100))
    assert list(found.values()) == pytest.approx([np.log10(np.sqrt(2)), -2, 0], abs=0.03)


@pytest.mark.parametrize(("rate", "lines"), [(124, [50, 60]), (122, [50]), (104, [50]), (102, [])])
def test_mains_are_measured_in_the_first_minute_of_the_longest_stretch(rate, lines):
    data = microvolts(32, 80, rate=rate) + np.sin(2 * np.pi * 51 * np.arange(80 * rate) / rate)
    segments = np.array([[0, 900], [1001, 80 * rate]])
    _, power = signal.welch(data[::2, 1001 : 1001 + 60 * rate], rate, nperseg=2 * rate)
    level = np.median(power, axis=0)
    assert mains_peaks(as_recording(data, sfreq=rate).replace(segments=segments)) == pytest.approx(
        {
            line: level[2 * line - 2 : 2 * line + 3].max() / np.median(level[2 * line - 10 :][:21])
            for line in lines
        }
    )
