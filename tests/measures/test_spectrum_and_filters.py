import numpy as np
import pytest
from scipy import linalg, signal

from cxclassify import measures as m
from cxclassify.errors import InputError
from cxclassify.measures import denoising, filters

FREQS = np.arange(0, 50.5, 0.5)
TIMES = np.arange(5000) / 250


def sine(frequency, times=TIMES):
    return np.sin(2 * np.pi * frequency * times)


@pytest.mark.parametrize("sfreq", [95, 100.5, 500])
def test_power_spectrum_is_welch(sfreq):
    x = np.random.default_rng(0).standard_normal((3, 2100))
    for ours, theirs in zip(
        m.power_spectrum(x, sfreq), signal.welch(x, sfreq, nperseg=round(2 * sfreq)), strict=True
    ):
        np.testing.assert_allclose(ours, theirs)


def test_spectral_entropy_of_real_eeg_matches_antropy(real_epochs):
    import antropy

    x = real_epochs[0, :, :999]  # an odd length has no bin at the Nyquist frequency
    theirs = antropy.spectral_entropy(x, 500, "welch", 999, normalize=True)
    np.testing.assert_allclose(m.spectral_entropy(*m.power_spectrum(x, 500), (0, 250)), theirs)


def test_band_power_of_sines():
    spectrum = m.power_spectrum(3 * sine(10) + sine(6), 250)
    assert m.band_power(*spectrum, (8, 12)) == pytest.approx(4.5)
    assert m.band_power(*spectrum, (4, 8), relative_to=(8, 12)) == pytest.approx(1 / 9)


def test_each_bin_is_in_one_band():
    bands = [(1, 4), (4, 8), (8, 12), (12, 30), (30, 45)]
    assert sum(
        m.band_power(FREQS, FREQS + 1, b, relative_to=(1, 45)) for b in bands
    ) == pytest.approx(1)


def test_shape_of_a_flat_spectrum():
    flat = np.ones_like(FREQS)  # the bins from 1 to 44.5 Hz cover 0.75 to 44.75 Hz
    assert m.median_frequency(FREQS, flat) == pytest.approx(22.75)
    assert m.edge_frequency(FREQS, flat, share=0.9) == pytest.approx(0.75 + 0.9 * 44)
    assert m.spectral_entropy(FREQS, flat) == pytest.approx(1)
    assert m.spectral_entropy(FREQS, FREQS == 10) == 0
    for step in (1, 2):
        np.testing.assert_allclose(m.log_spectrum(FREQS[::step], flat[::step])[1], np.log10(1 / 58))


def test_slope_and_peak_are_told_apart():
    psd = (FREQS + 1e-9) ** -1.5 * (1 + 8 * np.exp(-((FREQS - 9.2) ** 2)))
    assert m.aperiodic_slope(FREQS, psd) == pytest.approx(-1.5, abs=0.01)
    assert m.alpha_peak(FREQS, psd) == pytest.approx(9.2, abs=0.03)


def test_a_band_above_the_rate_is_refused():
    with pytest.raises(InputError, match="above"):
        m.band_power(FREQS, FREQS, (30, 70))
    with pytest.raises(InputError, match="does not fit"):
        m.band_pass(sine(10), 95, 30, 70)


@pytest.mark.parametrize(
    ("method", "error"), [("fir", 0.01), ("butterworth", 0.01), ("wavelet", 0.3)]
)
def test_band_pass_keeps_the_band_without_delay(method, error):
    kept = m.band_pass(5 + sine(3) + sine(10) + sine(25), 250, 8, 12, method=method)
    assert (kept - sine(10))[500:-500].std() < error


def test_resampling_does_not_fold_mains_into_the_signal():
    slower = filters.resample(sine(10) + sine(50), 250, 95)
    np.testing.assert_allclose(slower[95:-95], sine(10, np.arange(1900) / 95)[95:-95], atol=0.01)


def test_notch_takes_harmonics():
    assert (filters.notch(sine(10) + sine(50) + sine(100), 250, 50) - sine(10))[
        500:-500
    ].std() < 0.01


def test_lpf_tvd_meets_the_conditions_for_a_minimum():
    n, penalty = 120, 1.5
    y = 6.0 * (np.arange(n) > 60) + np.random.default_rng(0).standard_normal(n)
    taps = denoising.high_pass_taps(20, 250)
    x, residual = denoising.split_lpf_tvd(y, taps, penalty, 3000)
    high_pass = np.linalg.solve(
        linalg.toeplitz(np.r_[taps[2:], np.zeros(n - 7)]), np.diff(np.eye(n), 4, axis=0)
    )
    np.testing.assert_allclose(residual, high_pass @ (y - x), atol=1e-6)
    gradient = np.tril(np.ones((n, n - 1)), -1).T @ high_pass.T @ residual / penalty
    jumps = np.abs(np.diff(x)) > 0.01
    assert jumps[60]
    assert np.abs(gradient).max() < 1.01
    np.testing.assert_allclose(gradient[jumps], np.sign(np.diff(x))[jumps], atol=0.01)


def test_lpf_tvd_keeps_a_step_that_a_low_pass_smears():
    clean = sine(2) + 4 * (TIMES % 2 > 1)
    noisy = clean + 0.2 * np.random.default_rng(0).standard_normal(TIMES.size)
    denoised = m.lpf_tvd(noisy, 250, cutoff=10)
    assert (denoised - clean).std() < 0.5 * min(
        0.2, (m.band_pass(noisy, 250, None, 10) - clean).std()
    )
    np.testing.assert_allclose(m.lpf_tvd(noisy * 1e-13, 250, cutoff=10) * 1e13, denoised, atol=1e-6)
