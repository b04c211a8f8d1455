import math
import os
import shutil
import subprocess
import sys
import zlib
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import entropy, norm

from cxclassify import measures as m
from cxclassify.errors import InputError

NOISE = np.random.default_rng(0).standard_normal(20_000)


def spectral(function):
    return lambda x: function(*m.power_spectrum(x, 100))


SCALE_FREE = {
    "lempel_ziv": m.lempel_ziv,
    "permutation_lempel_ziv": m.permutation_lempel_ziv,
    "higuchi": m.higuchi_fd,
    "dispersion": m.dispersion_entropy,
    "fluctuation": partial(m.dispersion_entropy, fluctuation=True),
    "permutation": m.permutation_entropy,
    "sample": m.sample_entropy,
    "compression": m.compression_complexity,
    "mobility": lambda x: m.hjorth(x)[1],
    "hjorth_complexity": lambda x: m.hjorth(x)[2],
    "multiscale": lambda x: m.multiscale(m.permutation_entropy, x, [1, 3])[..., 1],
    "relative_power": spectral(partial(m.band_power, band=(4, 8), relative_to=(1, 45))),
    "log_spectrum": spectral(lambda f, p: m.log_spectrum(f, p)[1][..., 7]),
    "median": spectral(m.median_frequency),
    "edge": spectral(m.edge_frequency),
    "spectral_entropy": spectral(m.spectral_entropy),
    "slope": spectral(m.aperiodic_slope),
    "peak": spectral(m.alpha_peak),
}
every_measure = pytest.mark.parametrize("measure", SCALE_FREE.values(), ids=SCALE_FREE)


def scan_phrases(symbols):
    """The quadratic definition: extend a phrase while it can be copied from earlier text."""
    text, start, count = bytes(symbols), 0, 0
    while start < len(text):
        stop = start + 1
        while stop <= len(text) and text[start:stop] in text[: stop - 1]:
            stop += 1
        start, count = stop, count + 1
    return count


def patterns(x, order, delay):
    span = (order - 1) * delay + 1
    return [
        tuple(np.argsort(x[t : t + span : delay], stable=True)) for t in range(len(x) - span + 1)
    ]


def test_lempel_ziv_of_the_textbook_string():
    # Zeros are the majority and would equal the median, so the complement is parsed.
    bits = 1 - np.array([int(c) for c in "0001101001000101"])
    assert m.lempel_ziv(bits, normalize=False) == 6
    assert m.lempel_ziv(bits) == 6 * 4 / 16


@given(st.lists(st.integers(0, 3), min_size=2, max_size=300).filter(lambda v: len(set(v)) > 1))
def test_lempel_ziv_equals_the_quadratic_scan(values):
    bits = (np.array(values) >= np.median(values)).tolist()
    assert m.lempel_ziv(values, normalize=False) == scan_phrases(bits)


@pytest.mark.parametrize(("order", "delay"), [(3, 1), (4, 2)])
def test_ordinal_measures_follow_their_formulas(order, delay):
    x = NOISE[:600].cumsum().round()  # with ties
    found = patterns(x, order, delay)
    base, n = math.factorial(order), len(found)
    count = scan_phrases([sorted(set(found)).index(p) for p in found])
    assert m.permutation_lempel_ziv(x, order=order, delay=delay) == pytest.approx(
        count * math.log(n, base) / n
    )
    assert m.permutation_entropy(x, order=order, delay=delay) == pytest.approx(
        entropy(list(Counter(found).values()), base=base)
    )


@pytest.mark.parametrize(
    ("x", "dimension"), [(np.arange(999), 1), (NOISE.cumsum(), 1.5), (NOISE, 2)]
)
def test_higuchi_closed_forms(x, dimension):
    assert m.higuchi_fd(x, kmax=18) == pytest.approx(dimension, abs=0.02)


@pytest.mark.parametrize("fluctuation", [False, True])
def test_dispersion_entropy_follows_its_formula(fluctuation):
    x = NOISE[:500].cumsum()
    classes = np.minimum(np.floor(4 * norm.cdf((x - x.mean()) / x.std())) + 1, 4)
    words = np.lib.stride_tricks.sliding_window_view(classes, 5)[:, ::2]
    counts = np.unique(np.diff(words) if fluctuation else words, axis=0, return_counts=True)[1]
    expected = entropy(counts) / math.log(7**2 if fluctuation else 4**3)
    assert m.dispersion_entropy(x, m=3, c=4, fluctuation=fluctuation, delay=2) == pytest.approx(
        expected
    )


def test_fluctuation_entropy_of_white_noise():
    x = np.random.default_rng(0).standard_normal(1_000_000)
    assert m.dispersion_entropy(x, m=2, c=3, fluctuation=True) == pytest.approx(0.946, abs=1e-3)


@pytest.mark.parametrize("length", [1, 2, 3])
def test_sample_entropy_follows_its_formula(length):
    x = NOISE[:300]
    words = np.lib.stride_tricks.sliding_window_view(x, length + 1)
    close = np.abs(words[:, None] - words) < 0.4 * x.std()
    short, long = (np.triu(close[..., :k].all(-1), 1).sum() for k in (length, length + 1))
    assert m.sample_entropy(x, m=length, r=0.4) == pytest.approx(-math.log(long / short))


def test_compression_follows_its_formula():
    x = np.random.default_rng(0).standard_normal(1000)
    low, high = np.percentile(x, [10, 90])
    symbols = np.digitize(x, np.linspace(low, high, 33)[1:-1])
    size = len(zlib.compress(bytes(symbols.tolist())))
    assert m.compression_complexity(x, library=True) == size / 1000


@pytest.mark.skipif("ng" in zlib.ZLIB_RUNTIME_VERSION, reason="needs the original zlib")
@pytest.mark.parametrize("length", [10, 60, 250, 3000, 40_000, 140_000])
@pytest.mark.parametrize("bins", [2, 32, 256])
def test_compression_counts_as_the_original_zlib_does(length, bins):
    noise, time = np.random.default_rng(length).standard_normal((2, length)), np.arange(length)
    rare = np.sin(time / 300) + noise[0] ** 7 / 100
    x = [
        *noise,
        noise[0].cumsum(),
        np.sin(time / 3),
        np.sin(time / 9) + noise[1] / 30,
        time % 7,
        rare,
    ]
    np.testing.assert_array_equal(
        m.compression_complexity(x, bins=bins), m.compression_complexity(x, bins=bins, library=True)
    )


def test_kernels_import_and_run_where_no_cache_can_be_written(tmp_path):
    package = Path(m.__file__).parents[1]
    shutil.copytree(package, tmp_path / "cxclassify", ignore=shutil.ignore_patterns("__pycache__"))
    # A file in each folder's place stops an administrator too, as permissions would not.
    for blocked in ("cxclassify/measures/__pycache__", "home"):
        (tmp_path / blocked).touch()
    kept = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    code = "import cxclassify.measures as m; print(m.path_length([[0, 2], [2, 0]]))"
    printed = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, env=kept | {"HOME": str(tmp_path / "home")}
    )
    assert float(printed) == 0.5


def test_hjorth_of_a_sine():
    sine = 2 * np.sin(2 * np.pi * 5 * np.arange(10_000) / 1000)
    assert m.hjorth(sine, 1000) == pytest.approx((2, 2 * np.pi * 5, 1), rel=1e-3)


def test_multiscale_measures_the_coarse_signal():
    values = m.multiscale(m.sample_entropy, NOISE[:1001], [1, 2])
    coarse = (NOISE[:1000:2] + NOISE[1:1000:2]) / 2
    assert values == pytest.approx([m.sample_entropy(NOISE[:1001]), m.sample_entropy(coarse)])


@pytest.mark.parametrize("source", ["simulated", "real"])
def test_peers_agree(source, request):
    import antropy
    import EntropyHub

    rows = (
        NOISE[:3000].reshape(3, -1)
        if source == "simulated"
        else request.getfixturevalue("real_epochs")[0, :3]
    )
    for x in np.ascontiguousarray(rows):
        assert m.lempel_ziv(x, normalize=False) == antropy.lziv_complexity(x >= np.median(x))
        assert m.higuchi_fd(x, kmax=18) == pytest.approx(antropy.higuchi_fd(x, kmax=18))
        assert m.permutation_entropy(x, order=5) == pytest.approx(
            antropy.perm_entropy(x, 5, normalize=True)
        )
        assert m.sample_entropy(x) == pytest.approx(antropy.sample_entropy(x))
        assert m.hjorth(x)[1:] == pytest.approx(antropy.hjorth_params(x))
        for form in (False, True):
            theirs = EntropyHub.DispEn(x, m=3, c=3, Fluct=form, Norm=True)[0]
            assert m.dispersion_entropy(x, fluctuation=form) == pytest.approx(theirs)


@every_measure
@given(
    seed=st.integers(0, 999), scale=st.sampled_from([1e-13, 1e-6, 1e6]), offset=st.floats(-50, 50)
)
def test_scale_and_offset_change_nothing(measure, seed, scale, offset):
    x = np.random.default_rng(seed).standard_normal((2, 400))
    np.testing.assert_allclose(measure((x + offset) * scale), measure(x), rtol=1e-6)


@every_measure
def test_any_shape_type_and_memory_order(measure):
    x = NOISE[:4800].astype(np.float32).reshape(800, 3, 2).T[..., ::2]
    one_by_one = [[measure(np.array(row, float)) for row in block] for block in x]
    np.testing.assert_allclose(measure(x), one_by_one, rtol=1e-9)
    assert np.ndim(one_by_one[0][0]) == 0


@every_measure
@pytest.mark.parametrize(
    ("value", "problem"), [(3.0, "flat"), (np.nan, "finite"), (np.inf, "finite")]
)
def test_one_rule_for_unusable_signals(measure, value, problem):
    x = NOISE[:2400].reshape(2, 3, 400).copy()
    x[1, 2, slice(None) if problem == "flat" else 17] = value
    with pytest.raises(m.SignalError, match=problem) as caught:
        measure(x)
    assert caught.value.index == (1, 2)
    with pytest.raises(m.SignalError, match="too short"):
        measure(NOISE[:1])


def test_undefined_values_are_refused():
    with pytest.raises(m.SignalError, match="repeats exactly"):
        m.higuchi_fd([0, 1] * 50)
    with pytest.raises(m.SignalError, match="no two stretches"):
        m.sample_entropy(NOISE[:8])
    with pytest.raises(InputError, match="kmax must be"):
        m.higuchi_fd(NOISE, kmax=1)
