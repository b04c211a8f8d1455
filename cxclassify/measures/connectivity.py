"""Linear and phase coupling between channels.

Signals are shaped (..., n_channels, n_times), and matrices (..., n_channels, n_channels)
with a zero diagonal.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cxclassify.errors import InputError, check_choice
from cxclassify.measures.filters import quadrature
from cxclassify.measures.signals import Array, SignalError, as_signals, kernel
from cxclassify.measures.spectrum import Band

PHASE_METHODS = ("coherence", "plv", "pli", "wpli", "debiased_wpli")


def as_channels(x: ArrayLike, shortest: int) -> Array:
    """Return checked signals that have at least two channels."""
    signals = as_signals(x, shortest)
    if signals.ndim < 2 or signals.shape[-2] < 2:
        raise InputError(f"Connectivity needs two channels or more, not shape {signals.shape}.")
    return signals


def without_diagonal(matrices: Array) -> Array:
    """Set the diagonals to zero, in place."""
    nodes = np.arange(matrices.shape[-1])
    matrices[..., nodes, nodes] = 0
    return matrices


def _normalised_products(z: Array) -> Array:
    unit = z / np.linalg.norm(z, axis=-1, keepdims=True)
    return without_diagonal(unit @ unit.conj().swapaxes(-1, -2))


def correlation(x: ArrayLike) -> Array:
    """Absolute Pearson correlation between channels."""
    signals = as_channels(x, 3)
    return np.minimum(np.abs(_normalised_products(signals - signals.mean(-1, keepdims=True))), 1)


def _analytic(x: ArrayLike) -> Array:
    """Complex input is taken to be analytic already."""
    given = np.asarray(x)
    if np.iscomplexobj(given):
        return as_channels(given.real, 2) + 1j * given.imag
    signals = as_channels(given, 2)
    signals = signals - signals.mean(-1, keepdims=True)
    return signals + 1j * quadrature(signals)


def envelope_correlation(x: ArrayLike) -> Array:
    """Pearson correlation between the amplitude envelopes of band-passed or analytic signals."""
    envelopes = as_signals(np.abs(_analytic(x)), 3)
    return _normalised_products(envelopes - envelopes.mean(-1, keepdims=True))


@kernel
def _lag_index(real: Array, imag: Array, method: int) -> Array:
    """PLI (0), wPLI (1) or debiased wPLI (2) of unit-norm (groups, observations, channels)."""
    n_groups, n_observations, n = real.shape
    result = np.zeros((n_groups, n, n))
    total, size, extra = np.empty(n), np.empty(n), np.empty(n)
    for g in range(n_groups):
        for i in range(1, n):
            total[:i], size[:i], extra[:i] = 0.0, 0.0, 0.0
            for t in range(n_observations):
                re, im = real[g, t], imag[g, t]
                own_re, own_im = re[i], im[i]
                for j in range(i):
                    lag = own_im * re[j] - own_re * im[j]
                    total[j] += lag
                    size[j] += abs(lag)
                    extra[j] += lag * lag if method else (lag > 0) - (lag < 0)
            for j in range(i):
                if size[j] < 1e-10:  # copies of one signal: only rounding is left of the lag
                    value = 0.0
                elif method == 0:
                    value = abs(extra[j]) / n_observations
                elif method == 1:
                    value = abs(total[j]) / size[j]
                else:
                    value = (total[j] ** 2 - extra[j]) / max(size[j] ** 2 - extra[j], 1e-300)
                result[g, i, j] = result[g, j, i] = value
    return result


def phase_coupling(z: Array, method: str) -> Array:
    """Coupling of complex values shaped (..., n_channels, n_observations)."""
    check_choice("method", method, PHASE_METHODS)
    if z.shape[-1] < 2:
        raise SignalError(f"is too short: {method} over epochs needs two epochs or more")
    if method == "coherence":
        return np.abs(_normalised_products(z))
    if method == "plv":
        return np.abs(_normalised_products(z / np.maximum(np.abs(z), 1e-300)))
    unit = z / np.linalg.norm(z, axis=-1, keepdims=True)
    unit = unit.reshape(-1, *z.shape[-2:]).swapaxes(1, 2)
    parts = np.ascontiguousarray(unit.real), np.ascontiguousarray(unit.imag)
    return _lag_index(*parts, PHASE_METHODS.index(method) - 2).reshape(*z.shape[:-1], -1)


def fourier_coefficients(epochs: ArrayLike, sfreq: float, band: Band) -> Array:
    """Hann-tapered coefficients from low to high Hz inclusive, as (bins, channels, epochs)."""
    signals = as_channels(epochs, 4)
    if signals.ndim != 3:
        raise InputError(f"Expected (n_epochs, n_channels, n_times), not shape {signals.shape}.")
    if not 0 <= band[0] < band[1] <= sfreq / 2:
        raise InputError(f"The band {band[0]:g}-{band[1]:g} Hz does not fit in 0-{sfreq / 2:g} Hz.")
    n = signals.shape[-1]
    freqs = np.fft.rfftfreq(n, 1 / sfreq)
    freqs = freqs[(freqs >= max(band[0] - 1e-9, 1e-9)) & (freqs <= band[1] + 1e-9)]
    if not freqs.size:
        raise SignalError(f"is too short to resolve {band[0]:g}-{band[1]:g} Hz")
    # For the few bins of one band a matrix product beats the FFT. Centring the basis
    # removes each signal's mean.
    basis = np.hanning(n)[:, None] * np.exp(-2j * np.pi * np.outer(np.arange(n) / sfreq, freqs))
    basis -= basis.mean(0)
    waves = (signals.reshape(-1, n) @ basis.view(np.float64)).view(np.complex128)
    return np.ascontiguousarray(waves.reshape(*signals.shape[:2], -1).T)


def connectivity_over_epochs(
    epochs: ArrayLike, sfreq: float, band: Band, method: str | Sequence[str]
) -> Array:
    """How steady the phase difference is from epoch to epoch, averaged over a band's bins.

    With S the cross-spectrum of two channels in one epoch, and means taken over epochs:

    - "coherence": |mean S| / sqrt(mean power of one * mean power of the other)
    - "plv": |mean S / |S||
    - "pli": |mean sign(Im S)|
    - "wpli": |mean Im S| / mean |Im S|
    - "debiased_wpli": an estimate of squared wPLI without the bias of few observations

    ``epochs`` is shaped (n_epochs, n_channels, n_times). One epoch alone is refused. Several
    methods share one transform, and give a stack of matrices.
    """
    waves = fourier_coefficients(epochs, sfreq, band)
    if isinstance(method, str):
        return phase_coupling(waves, method).mean(0)
    return np.array([phase_coupling(waves, name).mean(0) for name in method])


def connectivity_over_time(x: ArrayLike, method: str) -> Array:
    """How steady the phase difference is within each epoch of band-passed or analytic signal.

    The methods are those of `connectivity_over_epochs`, with S the product of one analytic
    signal and the other's conjugate, and means taken over time.
    """
    return phase_coupling(_analytic(x), method)
