"""Any stack gives what its members give alone, and a spectrum need not start at 0 Hz."""

from functools import partial

import numpy as np
import pytest

from cxclassify import InputError
from cxclassify import measures as m

RANDOM = np.random.default_rng(0)
SIGNALS = RANDOM.standard_normal((2, 3, 5, 300))
WEIGHTS = RANDOM.uniform(0.1, 1, (2, 3, 9, 9))
OF_GRAPHS = (
    "strength clustering betweenness normalized_betweenness hubs path_length global_efficiency "
    "efficiency_complexity graph_index_complexity shortest_paths"
)
OF_SIGNALS = (
    "lempel_ziv permutation_lempel_ziv higuchi_fd compression_complexity permutation_entropy "
    "dispersion_entropy sample_entropy"
)
OF_SPECTRA = [
    partial(m.band_power, band=(8, 13)),
    partial(m.band_power, band=(8, 13), relative_to=(2, 30)),
    partial(m.edge_frequency, band=(2, 30)),
    partial(m.median_frequency, band=(2, 30)),
    partial(m.spectral_entropy, band=(2, 30)),
    lambda freqs, psd: m.log_spectrum(freqs, psd, (2, 30), width=1.5)[1],
    lambda freqs, psd: m.log_spectrum(freqs, psd, (2, 30), width=0.25)[1],
    m.aperiodic_slope,
    m.alpha_peak,
]


def assert_member_by_member(function, stack, depth):
    whole = function(stack)
    for index in np.ndindex(stack.shape[:depth]):
        np.testing.assert_allclose(whole[index], function(stack[index]), atol=1e-12)


@pytest.mark.parametrize(
    "function",
    [
        *(getattr(m, name) for name in OF_GRAPHS.split()),
        partial(m.threshold_density, density=0.4),
        partial(m.small_worldness, null="rewired", n_random=2),
        lambda graphs: m.small_worldness(m.threshold_density(graphs, 0.6)),
    ],
)
def test_stacks_of_graphs(function):
    for graphs in (WEIGHTS, (WEIGHTS + WEIGHTS.swapaxes(2, 3)) / 2):
        assert_member_by_member(function, graphs, 2)


@pytest.mark.parametrize(
    "function",
    [
        *(getattr(m, name) for name in OF_SIGNALS.split()),
        *(
            partial(m.band_pass, sfreq=100, low=4, high=8, method=k)
            for k in ("fir", "butterworth", "wavelet")
        ),
        partial(m.lpf_tvd, sfreq=100),
        lambda x: np.stack(m.hjorth(x), -1),
        lambda x: m.multiscale(m.lempel_ziv, x, [1, 7]),
        *(lambda x, f=f: f(*m.power_spectrum(x, 100)) for f in OF_SPECTRA),
    ],
)
def test_stacks_of_signals(function):
    assert_member_by_member(function, SIGNALS, 3)


@pytest.mark.parametrize(
    "function",
    [
        m.correlation,
        m.envelope_correlation,
        partial(m.wsmi, sfreq=100),
        partial(m.relative_wavelet_entropy, sfreq=100),
        *(partial(m.connectivity_over_time, method=k) for k in ("coherence", "plv", "pli", "wpli")),
    ],
)
def test_stacks_of_channels(function):
    assert_member_by_member(function, SIGNALS, 2)


@pytest.mark.parametrize("function", OF_SPECTRA)
def test_a_spectrum_may_be_cropped(function):
    freqs, psd = m.power_spectrum(SIGNALS, 100)
    np.testing.assert_allclose(function(freqs[2:70], psd[..., 2:70]), function(freqs, psd))


@pytest.mark.parametrize(
    ("key", "taken", "refused"), [("order", 2, 1), ("order", 7, 8), ("delay", 1, 0)]
)
def test_the_range_of_ordinal_patterns(key, taken, refused):
    assert 0 < m.permutation_entropy(SIGNALS[0, 0, 0], **{key: taken}) <= 1
    with pytest.raises(InputError, match=key):
        m.permutation_entropy(SIGNALS, **{key: refused})
