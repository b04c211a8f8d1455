import itertools
import math
from collections import Counter
from functools import partial

import mne
import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import hilbert

from cxclassify import measures as m
from cxclassify.measures import PHASE_METHODS

X = np.random.default_rng(0).standard_normal((8, 4, 256))
MATRICES = {
    "correlation": m.correlation,
    "envelope": m.envelope_correlation,
    "wsmi": partial(m.wsmi, sfreq=125),
    "rwe": partial(m.relative_wavelet_entropy, sfreq=250),
    **{f"{k}_time": partial(m.connectivity_over_time, method=k) for k in PHASE_METHODS},
    **{
        k: partial(m.connectivity_over_epochs, sfreq=125, band=(8, 12), method=k)
        for k in PHASE_METHODS
    },
}


@pytest.mark.parametrize("method", PHASE_METHODS)
def test_phase_measures_follow_their_formulas(method):
    a, b = hilbert(X[0, :2] - X[0, :2].mean(1, keepdims=True))
    s = a * b.conj()
    products = np.outer(s.imag, s.imag)[~np.eye(256, dtype=bool)]
    expected = {
        "coherence": abs(s.mean()) / np.sqrt(np.mean(abs(a) ** 2) * np.mean(abs(b) ** 2)),
        "plv": abs(np.mean(s / abs(s))),
        "pli": abs(np.sign(s.imag).mean()),
        "wpli": abs(s.imag.mean()) / abs(s.imag).mean(),
        "debiased_wpli": products.sum() / abs(products).sum(),
    }
    assert m.connectivity_over_time(X, method)[0, 0, 1] == pytest.approx(expected[method])


def test_a_lag_counts_and_a_copy_does_not():
    phase = 2 * np.pi * 10 * np.arange(500) / 250
    x = np.array([np.sin(phase), np.sin(phase - 1), 3 * np.sin(phase)])
    assert m.connectivity_over_time(x, "wpli")[0] == pytest.approx([0, 1, 0])
    assert m.connectivity_over_time(x, "plv")[0] == pytest.approx([0, 1, 1])


def test_one_observation_is_refused():
    with pytest.raises(m.SignalError, match="two epochs"):
        m.connectivity_over_epochs(X[:1], 125, (8, 12), "plv")


def test_correlations_match_numpy():
    x = X[0] - X[0].mean(1, keepdims=True)
    np.testing.assert_allclose(m.correlation(x), abs(np.corrcoef(x)) - np.eye(4), atol=1e-12)
    np.testing.assert_allclose(
        m.envelope_correlation(x), np.corrcoef(abs(hilbert(x))) - np.eye(4), atol=1e-12
    )


def test_wsmi_follows_its_formula():
    a, b = ([tuple(np.argsort(x[t : t + 5 : 2])) for t in range(252)] for x in X[0, :2])
    expected = sum(
        n / 252 * math.log(n * 252 / (a.count(p) * b.count(q)))
        for (p, q), n in Counter(zip(a, b, strict=True)).items()
        if q not in (p, p[::-1])
    )
    assert m.wsmi(X, 125, lag=0.016, low_pass=False)[0, 0, 1] == pytest.approx(
        expected / math.log(6)
    )
    assert not m.wsmi(np.array([X[0, 0], X[0, 0], -X[0, 0]]), 125).any()


def test_relative_wavelet_entropy_follows_its_formula():
    x = X[0] - X[0].mean(1, keepdims=True)
    levels = pywt.wavedec(x, "bior5.5", "periodization", 4)
    expected = np.zeros((4, 4))
    for i, j, w in itertools.product(range(4), range(4), range(16)):
        p, q = (
            np.array(
                [
                    np.sum(c[k, w * n : (w + 1) * n] ** 2)
                    for c, n in zip(levels, (1, 1, 2, 4, 8), strict=True)
                ]
            )
            for k in (i, j)
        )
        expected[i, j] += np.sum(p / p.sum() * np.log(p / p.sum() / (q / q.sum()))) / 16
    np.testing.assert_allclose(m.relative_wavelet_entropy(x, 125), expected, rtol=1e-4)
    assert expected[0, 1] != pytest.approx(expected[1, 0])


@pytest.mark.parametrize("source", ["simulated", "real"])
def test_mne_connectivity_agrees(source, request):
    import mne_connectivity

    x, sfreq = (
        (X, 128.0)
        if source == "simulated"
        else (request.getfixturevalue("real_epochs")[:, :4], 500.0)
    )
    epochs = mne.EpochsArray(x, mne.create_info(4, sfreq, "eeg"))
    lower = np.tril_indices(4, -1)
    results = mne_connectivity.spectral_connectivity_epochs(
        epochs,
        method=["coh", "plv", "pli", "wpli", "wpli2_debiased"],
        mode="fourier",
        fmin=8,
        fmax=12,
        faverage=True,
    )
    matrices = m.connectivity_over_epochs(x, sfreq, (8, 12), PHASE_METHODS)
    for ours, theirs in zip(matrices, results, strict=True):
        np.testing.assert_allclose(ours[lower], theirs.get_data("dense")[..., 0][lower], atol=1e-9)
    theirs = mne_connectivity.wsmi(epochs, kernel=3, tau=4, anti_aliasing=False, average=True)
    ours = m.wsmi(x, sfreq, lag=4 / sfreq, low_pass=False).mean(0)
    np.testing.assert_allclose(ours[lower], theirs.get_data("dense")[lower], atol=1e-9)
    theirs = mne_connectivity.envelope_correlation(hilbert(x), orthogonalize=False)
    ours = m.envelope_correlation(hilbert(x))[0]
    np.testing.assert_allclose(ours[lower], theirs.get_data("dense")[0, ..., 0][lower], atol=1e-9)


@pytest.mark.parametrize("measure", MATRICES.values(), ids=MATRICES)
@given(
    order=st.permutations(range(4)),
    scale=st.sampled_from([1e-13, 1e-6, 1e6]),
    offset=st.floats(-9, 9),
)
def test_order_scale_and_offset_change_nothing(measure, order, scale, offset):
    changed = measure((X[:, order] + offset) * scale)
    np.testing.assert_allclose(changed, measure(X)[..., order, :][..., order], atol=1e-6)


@pytest.mark.parametrize("measure", MATRICES.values(), ids=MATRICES)
def test_float32_works_and_a_flat_channel_is_named(measure):
    x = np.asfortranarray(X, np.float32)
    np.testing.assert_allclose(measure(x), measure(np.ascontiguousarray(x, float)))
    x[5, 2] = 1
    with pytest.raises(m.SignalError, match=r"\[5, 2\] is flat"):
        measure(x)
