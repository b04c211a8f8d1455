"""Each limit of a measure from both sides, and the shapes of its filters."""

import re

import numpy as np
import pytest
from scipy import optimize, signal

from cxclassify import InputError
from cxclassify import measures as m
from cxclassify.measures.filters import resample

X = np.random.default_rng(0).standard_normal((3, 4, 400))
ONE, FULL = X[0, 0], 1 - np.eye(6)
SPECTRUM = m.power_spectrum(ONE, 100)


def ring(reach, n=9):
    return np.isin((np.arange(n) - np.arange(n)[:, None]) % n, reach) * 1.0


# A function, values that it takes, values that it refuses, and what it says of the first of those.
LIMITS = [
    (lambda n: m.correlation(X[0, :n]), [2], [1], "not shape (1, 400)"),
    (lambda n: m.correlation(X[0, :, :n]), [3], [2], "2 samples where 3"),
    (lambda n: m.envelope_correlation(X[0, :, :n]), [5], [2], "2 samples where 3"),
    (lambda n: m.connectivity_over_epochs(X[:n], 100, (4, 8), "plv"), [2], [1], "two epochs"),
    (lambda x: m.connectivity_over_epochs(x, 100, (4, 8), "plv"), [X], [X[0], X[None]], "(4, 400)"),
    (
        lambda band: m.connectivity_over_epochs(X, 100, band, "plv"),
        [(0, 50), (4, 4.1), (3.9, 4)],
        [(4, 51), (-0.5, 4), (4, 4), (0, 0.1)],
        "band 4-51 Hz does not fit in 0-50 Hz",
    ),
    (lambda band: m.connectivity_over_epochs(X, 100, band, "pli"), [], [(4.1, 4.2)], "4.1-4.2 Hz"),
    (lambda f: m.lpf_tvd(ONE, 100, cutoff=f), [0.5, 49.9], [50, 0.499], "between 0.5 and 50 Hz"),
    (lambda s: m.lpf_tvd(ONE, 100, strength=s), [0.1], [0, -1], "not 30 and 0"),
    (lambda n: m.lpf_tvd(ONE, 100, iterations=n), [1], [0, 1.5], "from 1 to 1000000"),
    (lambda n: m.lpf_tvd(ONE[:n], 100), [8], [7], "7 samples where 8"),
    (lambda c: m.dispersion_entropy(ONE, 7, c), [2, 8], [9, 1], "m=7 and c=9"),
    (lambda c: m.dispersion_entropy(ONE, 6, c, True), [11], [12], "m=6 and c=12"),
    (lambda c: m.dispersion_entropy(ONE, 1, c), [32], [33], "from 2 to 32"),
    (lambda n: m.dispersion_entropy(ONE, n), [1, 8], [9, 0], "from 1 to 8"),
    (lambda n: m.dispersion_entropy(ONE, n, 3, True), [2], [1], "from 2 to 8"),
    (lambda n: m.dispersion_entropy(ONE[:n], 4, delay=5), [17], [16], "16 samples where 17"),
    (lambda n: m.permutation_entropy(ONE[:n], order=4, delay=5), [17], [16], "where 17"),
    (lambda n: m.permutation_lempel_ziv(ONE[:n], order=4, delay=5), [17], [16], "where 17"),
    (lambda n: m.permutation_lempel_ziv(ONE, order=n), [2, 5], [6, 1], "from 2 to 5"),
    (lambda r: m.sample_entropy(ONE, r=r), [0.5], [0, -1], "above 0, not 0"),
    (lambda n: m.sample_entropy(ONE, m=n, r=3), [1, 10], [11, 0], "from 1 to 10,"),
    (lambda n: m.sample_entropy(ONE[:n], m=3, r=9), [5], [4], "4 samples where 5"),
    (lambda n: m.lempel_ziv(ONE[:n]), [2], [1], "1 samples where 2"),
    (m.lempel_ziv, [ONE > 0], [ONE + 0j], "not complex128"),
    (lambda n: m.higuchi_fd(ONE[:n], 7), [14], [13], "13 samples where 14"),
    (lambda k: m.higuchi_fd(ONE, k), [2], [1], "from 2 to"),
    (lambda n: m.compression_complexity(ONE, bins=n), [2, 256], [257, 1], "from 2 to 256"),
    (lambda n: m.compression_complexity(ONE[:n]), [10], [9], "9 samples where 10"),
    (lambda n: m.hjorth(ONE[:n]), [4], [3], "3 samples where 4"),
    (lambda n: m.multiscale(m.lempel_ziv, ONE[:n], [1, 5]), [10], [9], "where 10"),
    (
        lambda band: m.band_pass(ONE, 100, *band),
        [(0, 50), (49, None), (None, 0.9)],
        [(4, 50.5), (50, None), (-0.5, 4), (4, 4)],
        "4 to 50.5 Hz does not fit in the 0-50 Hz",
    ),
    (lambda band: m.band_pass(ONE, 100, *band), [], [(9e-5, 4), (4, 4.00009)], "too long"),
    (lambda lag: m.wsmi(X, 100, lag=lag), [0.006], [0.004], "0.004 s is less than one sample"),
    (lambda n: m.wsmi(X, 100, order=n), [3, 5], [6, 2], "from 3 to 5"),
    (lambda n: m.wsmi(X[..., :n], 100), [8], [7], "where 8"),
    (lambda rate: m.relative_wavelet_entropy(X, rate), [63], [62.5], "not 62.5 Hz"),
    (lambda n: m.relative_wavelet_entropy(X[..., :n], 250), [32], [31], "where 32"),
    (lambda s: m.power_spectrum(ONE, 100, window=s), [0.08], [0.07], "0.07 s holds fewer"),
    (lambda n: m.power_spectrum(ONE[:n], 100), [8], [7], "7 samples where 8"),
    (lambda b: m.band_power(*SPECTRUM, b), [(0, 50.25)], [(4, 50.26)], "end at 50 Hz"),
    (lambda b: m.band_power(*SPECTRUM, b), [(4, 4.1)], [(4, 4), (-0.5, 4), (4.1, 4.5)], "4-4 Hz"),
    *[
        (lambda b, f=f: f(*SPECTRUM, b), [(8, 9)], [(8, 8.5)], "resolve 8-8.5 Hz")
        for f in (m.log_spectrum, m.edge_frequency, m.spectral_entropy, m.alpha_peak)
    ],
    (lambda b: m.aperiodic_slope(*SPECTRUM, b), [(0, 2.5)], [(0, 2)], "resolve 0.5-2 Hz"),
    (lambda w: m.log_spectrum(*SPECTRUM, width=w), [0.1], [0, -1], "above 0, not 0"),
    (lambda s: m.edge_frequency(*SPECTRUM, share=s), [0.01, 0.99], [1, 0, 1.5], "not 1"),
    (lambda d: m.threshold_density(FULL, d), [0.01, 1], [0, 1.1, -1], "not 0"),
    (m.strength, [FULL[:2, :2], -FULL], [FULL[:1, :1], FULL[:2], FULL[:, :2], FULL[0]], "(1, 1)"),
    (m.clustering, [FULL], [FULL * -0.1, FULL + np.nan], "cannot be negative"),
    (lambda n: m.graph_index_complexity(FULL[:n, :n]), [3], [2], "or more, not 2"),
    (m.path_length, [ring([1])], [0 * FULL], "without edges"),
    (m.small_worldness, [ring([1, 2, 8])], [ring([1, 8]), FULL / 2], "two edges a node"),
    (lambda g: m.small_worldness(g, null="rewired"), [FULL], [ring([2], 4)], "no triangle"),
    (lambda n: m.small_worldness(FULL, null="rewired", n_random=n), [1], [0], "from 1 to"),
]


@pytest.mark.parametrize(
    ("function", "taken", "refused", "words"), LIMITS, ids=[limit[3] for limit in LIMITS]
)
def test_a_limit_from_both_sides(function, taken, refused, words):
    for value in taken:
        assert np.isfinite(function(value)).all()
    for i, value in enumerate(refused):
        with pytest.raises(InputError, match=None if i else re.escape(words)):
            function(value)


@pytest.mark.parametrize(
    ("band", "level", "rate"),
    [((4, 8), 1, 16), ((8, 12), 2, 32), ((6, 10), 3, 32), ((8, 13), 4, 32), ((0.5, 4), 3, 8)],
)
def test_wavelet_bands_are_the_widest_packets_that_fit_their_edges(band, level, rate):
    import pywt

    x = np.pad(ONE[:256] - ONE[:256].mean(), 2 * rate, "reflect")
    tree = pywt.WaveletPacket(x, "db10", "periodization", level)
    for i, node in enumerate(tree.get_level(level, "freq")):
        node.data = node.data * (band[0] <= i * rate / 2 ** (level + 1) < band[1])
    expected = tree.reconstruct(False)[2 * rate : -2 * rate]
    if band[1] < rate / 2:
        np.testing.assert_allclose(m.band_pass(ONE[:256], rate, *band, method="wavelet"), expected)
    else:
        tone = np.sin(2 * np.pi * np.mean(band) * np.arange(1000) / 100)
        assert m.band_pass(tone, 100, *band, method="wavelet").std() == pytest.approx(0.7, abs=0.05)


def test_the_half_hertz_edges_of_a_wavelet_band():
    tones = np.sin(2 * np.pi * np.outer([2.2, 2.75, 6.25, 6.8], np.arange(3200) / 16))
    gains = m.band_pass(tones, 16, 2.5, 6.5, method="wavelet").std(1) / tones.std(1)
    assert gains.round().tolist() == [0, 1, 1, 0]


@pytest.mark.parametrize(
    ("low", "high", "taps"), [(4, 30, 165), (1, None, 331), (None, 1.5, 221), (10, 10.5, 661)]
)
def test_a_fir_filter_is_as_long_as_its_narrowest_transition_needs(low, high, taps):
    pulse = np.zeros(2001)
    pulse[1000], pulse[[0, -1]] = 1, -0.5
    edges = [edge for edge in (low, high) if edge]
    expected = signal.firwin(taps, edges, pass_zero=not low, fs=100)
    found = m.band_pass(pulse, 100, low, high)[1000 - taps // 2 :][:taps]
    np.testing.assert_allclose(found, expected, atol=1e-12)
    np.testing.assert_array_equal(m.band_pass(pulse, 100, None, 50), pulse)


def test_resampling_is_flat_to_95_percent_and_closed_at_100():
    tones = np.sin(2 * np.pi * np.outer([5, 47.5, 50.2], np.arange(6000) / 300)) + 7
    gains = (resample(tones, 300, 100)[:, 400:-400] - 7).std(1) * np.sqrt(2)
    np.testing.assert_allclose(gains, [1, 1, 0], atol=0.006)


def test_the_aperiodic_line_is_refitted_without_what_stands_above_it():
    freqs, power = SPECTRUM[0], SPECTRUM[1] / (1 + SPECTRUM[0])
    x, y = np.log10(freqs[4:60]), np.log10(power[4:60])
    kept = np.ones(56, bool)
    for _ in range(4):
        line = np.polyfit(x[kept], y[kept], 1)
        rest = y - np.polyval(line, x)
        rest -= np.median(rest)
        kept = rest <= 1.5 * 1.4826 * np.median(np.abs(rest))
    assert m.aperiodic_slope(freqs, power) == pytest.approx(line[0])
    top = 8 + np.argmax(rest[8:23])
    bow = np.polyfit(freqs[top + 3 : top + 6], -rest[top - 1 : top + 2], 2)
    peak = optimize.minimize_scalar(lambda f: np.polyval(bow, f)).x
    assert m.alpha_peak(freqs, power) == pytest.approx(np.clip(peak, 6, 13), abs=1e-4)
