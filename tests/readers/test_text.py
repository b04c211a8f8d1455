"""Signals as headsets and scripts write them to text."""

import numpy as np
import pandas as pd
import pytest
from writers import EIGHT, RATE, microvolts, seconds_of, table

from cxclassify import InputError, read_cohort, read_recording

DATA = microvolts(seconds=20)


@pytest.mark.parametrize(
    "comment",
    [
        "%Sample Rate = 100 Hz",
        "# sampling frequency: 0.1 kHz",
        "Fs,100",
        "title:x, sampling rate:eeg_100",
    ],
)
def test_general_inputs_and_a_rate_in_a_comment(tmp_path, comment):
    inputs = [f"EXG Channel {i}" for i in range(8)]
    rows = [[t % 256, *row, 0.1, 0, 0, 7] for t, row in enumerate(DATA.T)]
    header = ["Sample Index", *inputs, "Accel X", "Analog 0", "Other", "Other"]
    path = table(tmp_path / "a.txt", [comment], header, *rows, mark=", ")
    assert read_recording(path).of_kind("eeg") == inputs
    found = read_cohort(path, channels=EIGHT)[0].load()
    assert (found.of_kind("eeg"), found.sfreq) == (EIGHT, RATE)
    np.testing.assert_allclose(found.pick(EIGHT).data, DATA * 1e-6)


@pytest.mark.parametrize("clock", ["2021-03-04 {}", "{}", "04.03.2021 {}"])
def test_a_headband_with_band_powers_events_and_a_pause(tmp_path, clock):
    times = pd.Timestamp("2021-03-04 23:59:50") + pd.to_timedelta(
        np.r_[0:1200, 4000:4800] * 10, "ms"
    )
    rows = [
        [clock.format(time.strftime("%H:%M:%S.%f")[:-3]), 0.5, 0.7, *(row[:2] + 800), 1, ""]
        for time, row in zip(times, DATA.T, strict=True)
    ]
    rows.insert(300, [rows[300][0], *[""] * 5, "blink"])
    header = ["TimeStamp", "Alpha_AF7", "Alpha_AF8", "RAW_AF7", "RAW_AF8", "HSI_AF7", "Elements"]
    found = read_cohort(table(tmp_path / "a.csv", header, *rows), sfreq=RATE)[0].load()
    assert (found.of_kind("eeg"), seconds_of(found)) == (["AF7", "AF8"], [12, 8])
    np.testing.assert_allclose(found.pick(["AF7", "AF8"]).data, (DATA[:2] + 800) * 1e-6)
    assert found.annotations == ((3, 0, "blink"),)
    with pytest.raises(InputError, match="not 256 Hz"):
        read_recording(tmp_path / "a.csv", sfreq=256)


@pytest.mark.parametrize(
    ("packet", "within", "late"), [(4, 2e-4, 0.02), (12, 0, 0.03), (100, 0, 0)]
)
@pytest.mark.parametrize(("title", "scale"), [("Time (s)", 1), ("time_ms", 1000)])
def test_times_of_arrival(tmp_path, packet, within, late, title, scale):
    rows = np.arange(2000)
    delays = np.random.default_rng(0).uniform(0, late, 2000)[rows // packet]
    times = rows // packet * packet / RATE + rows % packet * within + delays + 9 * (rows >= 1200)
    path = table(tmp_path / "a.csv", [title, *EIGHT], *np.column_stack([times * scale, DATA.T]))
    found = read_recording(path)
    assert (found.sfreq, seconds_of(found)) == (RATE, [12, 8])


def test_a_known_rate_tells_long_packets_from_epochs(tmp_path):
    rows = np.arange(2000)
    times = rows // 100 + rows % 100 / 500
    path = table(tmp_path / "a.csv", ["time (s)", *EIGHT], *np.column_stack([times, DATA.T]))
    assert seconds_of(read_recording(path, sfreq=RATE)) == [20]
    assert seconds_of(read_recording(path)) == [0.2] * 20
    table(path, *np.column_stack([rows % 256, DATA.T]))
    np.testing.assert_array_equal(read_recording(path, sfreq=RATE, unit="V").data, DATA)


@pytest.mark.parametrize("title", ["{} (u V)", "{}[microvolts]", "{}_uV", "{} µV"])
def test_a_unit_in_the_header(tmp_path, title):
    path = table(tmp_path / "a.csv", map(title.format, EIGHT), *DATA.T * 1000)
    found = read_recording(path, sfreq=RATE)
    assert list(found.channels) == EIGHT
    np.testing.assert_allclose(found.data, DATA / 1000)
    table(path, ["Cz", "Pz", "Oz"], *([f"{a} uV", b, c] for a, b, c in DATA[:3].T))
    with pytest.raises(InputError, match="column Cz"):
        read_recording(path, sfreq=RATE)


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("transposed", [False, True])
def test_a_header_that_only_counts(tmp_path, first, index, transposed):
    frame = pd.DataFrame(DATA if transposed else DATA.T)
    frame.rename(columns=lambda n: n + first).to_csv(tmp_path / "a.csv", index=index)
    found = read_recording(tmp_path / "a.csv", sfreq=RATE, channels=EIGHT, unit="V")
    assert list(found.channels) == EIGHT
    np.testing.assert_array_equal(found.data, DATA)
