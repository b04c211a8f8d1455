"""Zero-phase filters and resampling along the last axis."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from cxclassify.errors import InputError, check_choice
from cxclassify.measures.signals import Array

FILTER_METHODS = ("fir", "butterworth", "wavelet")


def _edges(low: float | None, high: float | None) -> tuple[list[float], str]:
    kind = "bandpass" if low and high else "highpass" if low else "lowpass"
    return [edge for edge in (low, high) if edge], kind


@lru_cache(maxsize=64)
def _hamming_taps(sfreq: float, low: float | None, high: float | None) -> Array:
    edges, kind = _edges(low, high)
    transition = min(2.0, edges[0], (high or math.inf) - (low or 0))
    return signal.firwin(math.ceil(3.3 * sfreq / transition) | 1, edges, pass_zero=kind, fs=sfreq)


@lru_cache(maxsize=64)
def _butterworth(sfreq: float, low: float | None, high: float | None, order: int) -> Array:
    edges, kind = _edges(low, high)
    return signal.butter(order, np.squeeze(edges), kind, fs=sfreq, output="sos")


def mirrored(x: Array, before: int, after: int) -> Array:
    """Extend signals with their mirror images."""
    return np.pad(x, [(0, 0)] * (x.ndim - 1) + [(before, after)], mode="reflect")


def _wavelet_band(x: Array, sfreq: float, low: float, high: float, wavelet: str) -> Array:
    """Keep the wavelet packets inside the band, at a rate where they end on whole hertz."""
    import pywt

    check_choice("wavelet", wavelet, pywt.wavelist(kind="discrete"))
    rate = 2.0 ** math.ceil(math.log2(2 * high))
    width = next((w for w in (4.0, 2.0, 1.0) if low % w == 0 and high % w == 0), 0.5)
    level = max(1, round(math.log2(rate / 2 / width)))
    margin = round(2 * sfreq)
    even = resample(mirrored(x, margin, margin), sfreq, rate)
    n = even.shape[-1]
    tree = pywt.WaveletPacket(mirrored(even, 0, -n % 2**level), wavelet, "periodization", level)
    for index, node in enumerate(tree.get_level(level, order="freq")):
        if not low <= (index + 0.5) * rate / 2 ** (level + 1) < high:
            node.data = np.zeros_like(node.data)
    band = resample(tree.reconstruct(update=False)[..., :n], rate, sfreq)
    return band[..., margin : margin + x.shape[-1]]


def band_pass(
    x: ArrayLike,
    sfreq: float,
    low: float | None,
    high: float | None,
    *,
    method: str = "fir",
    order: int = 4,
    wavelet: str = "db10",
) -> Array:
    """Keep the frequencies from ``low`` to ``high`` Hz, without delay. None leaves a side open.

    ``method`` is "fir" (Hamming window, transition at most 2 Hz wide), "butterworth" (of the
    given ``order``, run both ways) or "wavelet" (packets of ``wavelet``). The first two halve
    the amplitude at each edge. The ends are padded with the signal's mirror image.
    """
    check_choice("method", method, FILTER_METHODS)
    nyquist = sfreq / 2
    if not 0 <= (low or 0) < (nyquist if high is None else high) <= nyquist:
        raise InputError(
            f"A band from {low} to {high} Hz does not fit in the 0-{nyquist:g} Hz "
            f"that a sampling rate of {sfreq:g} Hz allows."
        )
    if sfreq / min(low or nyquist, (high or nyquist) - (low or 0)) > 1e6:
        raise InputError(f"A band from {low} to {high} Hz needs too long a filter at {sfreq:g} Hz.")
    signals = np.asarray(x, np.float64)
    high = None if high == nyquist else high
    if not low and high is None:
        return signals
    if low:
        signals = signals - signals.mean(-1, keepdims=True)
    if method == "wavelet":
        return _wavelet_band(signals, sfreq, low or 0.0, high or nyquist, wavelet)
    if method == "butterworth":
        margin = math.ceil(3 * sfreq / (low or high or nyquist))
        sections = _butterworth(sfreq, low, high, order)
        filtered = signal.sosfiltfilt(sections, mirrored(signals, margin, margin), padtype=None)
        return filtered[..., margin:-margin]
    taps = _hamming_taps(sfreq, low, high)
    padded = mirrored(signals, taps.size // 2, taps.size // 2)
    return signal.fftconvolve(padded, taps.reshape([1] * (padded.ndim - 1) + [-1]), "valid", -1)


def notch(x: Array, sfreq: float, frequency: float) -> Array:
    """Remove 2 Hz around a frequency and each of its harmonics below the Nyquist frequency."""
    lines = np.arange(frequency, sfreq / 2, frequency)
    sections = np.vstack([signal.tf2sos(*signal.iirnotch(f, f / 2, sfreq)) for f in lines])
    return signal.sosfiltfilt(sections, x, padlen=min(x.shape[-1] - 1, round(sfreq)))


def quadrature(x: Array) -> Array:
    """The Hilbert transform: the imaginary part of the analytic signal."""
    from scipy.fft import next_fast_len

    n = x.shape[-1]
    return signal.hilbert(x, next_fast_len(n))[..., :n].imag


def rate_ratio(sfreq: float, target: float) -> Fraction:
    """The fraction of small whole numbers by which `resample` changes the rate."""
    return Fraction(target / sfreq).limit_denominator(4096)


@lru_cache(maxsize=8)
def _anti_alias_taps(factor: int) -> Array:
    # Flat to 95% of the lower Nyquist frequency and closed at 100%. SciPy's own filter is
    # half open there, and would fold 50 Hz mains onto 45 Hz at a rate of 95 Hz.
    return signal.firwin(132 * factor + 1, 0.975 / factor)


def resample(x: Array, sfreq: float, target: float) -> Array:
    """Change the sampling rate, without aliasing."""
    up, down = rate_ratio(sfreq, target).as_integer_ratio()
    if up == down:
        return x
    mean = x.mean(-1, keepdims=True)
    taps = _anti_alias_taps(max(up, down))
    return signal.resample_poly(x - mean, up, down, -1, taps, padtype="symmetric") + mean
