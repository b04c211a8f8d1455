"""What the audit remembers of a recording, and how alike is too alike."""

import numpy as np
import pandas as pd
import pytest
from helpers import noticed
from scipy import signal
from writers import RATE, microvolts

from cxclassify.audit import Fingerprint, Likeness
from cxclassify.audit.fingerprints import same_signal
from cxclassify.audit.likeness import note_alike
from cxclassify.measures import band_pass, resample
from cxclassify.recordings import as_recording

EDGES = [2, 4, 6, 8, 9, 10, 11, 13, 17, 23, 31]


def wrapped(data, rate=RATE):
    return as_recording(data, sfreq=rate)


@pytest.mark.parametrize(
    ("channels", "step", "seconds"), [(2, 1, 4), (3, 1, 239), (21, 1, 5), (22, 2, 5)]
)
def test_likeness_is_of_median_spectra_and_correlations(channels, step, seconds):
    data = microvolts(channels, seconds)
    found = list(Likeness().compute(wrapped(data)).values())
    data = data[::step] - data[::step].mean(0) * (channels > 2)
    waves = signal.spectrogram(data, RATE, np.hanning(RATE), noverlap=0, mode="complex")[2]
    waves = waves[..., :: 1 + seconds // 120]
    powers = np.add.reduceat(np.abs(waves) ** 2, EDGES, axis=1)[:, :-1]
    spectra = np.log(np.median(powers, axis=-1)).T.ravel()
    expected = [*spectra - spectra.mean()]
    for band in (waves[:, 4:13], waves[:, 13:31]):
        for a, b in zip(*np.triu_indices(len(data), 1), strict=True):
            sizes = np.linalg.norm(band[a], axis=0) * np.linalg.norm(band[b], axis=0)
            shared = (band[a] * band[b].conj()).real.sum(0) / sizes
            expected.append(np.arctanh(0.99 * np.median(shared)))
    np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize(
    ("rate", "seconds", "known"), [(63, 4, True), (62, 4, False), (63, 3, False)]
)
def test_likeness_needs_four_seconds_and_31_hertz(rate, seconds, known):
    assert bool(Likeness().compute(wrapped(microvolts(3, seconds, rate=rate), rate))) == known


def doubt(values, what="signals"):
    names = [f"r{i}" for i in range(len(values))]
    found = noticed(note_alike, pd.DataFrame(values), np.arange(len(values)), names, what)[1]
    return found.get("repeated-people", "")


@pytest.mark.parametrize(
    ("people", "pairs", "share", "what", "found"),
    [
        (40, 0, 0, "signals", 0),
        (40, 20, 0.1, "signals", 40),
        (40, 20, 0.04, "signals", 0),
        (40, 1, 0.2, "signals", 2),
        (40, 1, 0.12, "signals", 0),
        (40, 1, 0.2, "features", 0),
        (40, 1, 0.3, "features", 2),
        (8, 1, 0.9, "signals", 2),
        (7, 1, 0.9, "signals", 0),
    ],
)
def test_a_faint_likeness_counts_only_if_most_people_have_one(people, pairs, share, what, found):
    values = np.random.default_rng(0).standard_normal((people, 2000))
    values[1 : 2 * pairs : 2] += values[: 2 * pairs : 2] * share / np.sqrt(1 - share**2)
    said = doubt(values, what)
    assert found / 2 <= (int(said.split(" IDs")[0].split()[-1]) if said else 0) <= found
    assert ("(r0 and r1)" in said) == (found == 2)


@pytest.mark.parametrize(
    ("groups", "loose", "found"), [(6, 0, True), (5, 20, False), (6, 130, False)]
)
def test_crowds_count_if_they_are_many_and_hold_most_rows(groups, loose, found):
    random = np.random.default_rng(0)
    values = random.standard_normal((groups * 20 + loose, 300))
    values[: groups * 20] += 1.5 * random.standard_normal((groups, 300)).repeat(20, 0)
    assert ("of 120 IDs" in doubt(values, "features")) == found


@pytest.mark.parametrize(
    ("change", "same"),
    [
        (lambda x, other: x[:, :200], True),
        (lambda x, other: x[:, 1337:2100], True),
        (lambda x, other: np.hstack([other[:, :450], x]), True),
        (lambda x, other: np.hstack([x[:, :900], other]), True),
        (lambda x, other: x + 0.2 * other + 30 * other[0], True),
        (lambda x, other: x + 2 * other, False),
        (lambda x, other: x[:, ::-1], False),
        (lambda x, other: np.hstack([other[:, :300], x[:, 1000:1350], other[:, 900:]]), False),
    ],
)
def test_how_much_of_a_signal_makes_a_copy(change, same):
    first, other, third = (microvolts(seconds=30, visit=visit) for visit in range(3))
    prints = [Fingerprint().compute(wrapped(x)) for x in (first, change(first, other), third)]
    assert same_signal(prints).tolist() == [[True, same, False], [same, True, False], [0, 0, 1]]


@pytest.mark.parametrize("channels", [2, 3])
def test_a_fingerprint_holds_the_phases_around_each_seconds_strongest_moment(channels):
    data = microvolts(channels, 200, rate=128)
    row = Fingerprint().compute(wrapped(data, 128))
    mixtures = np.random.RandomState(0).standard_normal((3, channels))
    mixed = (mixtures - mixtures.mean(1, keepdims=True) * (channels > 2)) @ data
    power = (band_pass(mixed, 128, 4, 16) ** 2).sum(0)
    expected = {}
    for t in signal.argrelmax(power, order=64)[0]:
        if 128 <= t < len(power) - 128:
            bow = np.polyfit([-1, 0, 1], power[t - 1 : t + 2], 2)
            shift = -bow[1] / (2 * bow[0])
            taper = signal.get_window("hann", 256)
            waves = np.fft.rfft(
                signal.detrend(mixed[:, t - 128 : t + 128], type="constant") * taper
            )
            waves = (waves * np.exp(2j * np.pi * shift * np.fft.rfftfreq(256)))[:, 4:52]
            for i, wave in enumerate(waves):
                expected[f"{(t + shift) / 128:.3f}/{i}"] = sum(2 ** np.flatnonzero(wave.imag > 0))
    assert {key: value for key, value in row.items() if "/" in key} == expected
    start = resample(mixed[:, :1024], 128, 64).T.ravel()
    np.testing.assert_allclose([value for key, value in row.items() if "/" not in key], start)
