"""Every option of a feature step reaches its measure. The measures have tests of their own."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from helpers import CHANNELS, noticed, recording
from scipy.signal import hilbert

from cxclassify import InputError
from cxclassify import features as f
from cxclassify import measures as m
from cxclassify import preprocessing as p
from cxclassify.recordings import as_recording
from cxclassify.transforms import ChooseVariant, Impute

CUT = p.Epoch(duration=4).apply(recording())


def epochs(signal=CUT.data):
    return signal.reshape(19, 3, 512).swapaxes(0, 1)


def band(low, high, method="fir"):
    return m.band_pass(CUT.data, 128, low, high, method=method)


def values(step, topic, source=CUT):
    row = step.compute(source)
    return np.array([row[f"{topic}/{name}"] for name in CHANNELS])


def halved(x):
    return x.reshape(*x.shape[:-1], -1, 2).mean(-1)


@pytest.mark.parametrize(
    ("step", "name", "measure"),
    [
        (f.LempelZiv(), "lempel_ziv", m.lempel_ziv),
        (f.Higuchi(), "higuchi", partial(m.higuchi_fd, kmax=10)),
        (f.Higuchi(kmax=4), "higuchi", partial(m.higuchi_fd, kmax=4)),
        (f.Compression(), "compression", partial(m.compression_complexity, bins=32)),
        (f.Compression(bins=8), "compression", partial(m.compression_complexity, bins=8)),
        (f.Hjorth(), "hjorth_mobility", lambda x: 128 * np.diff(x).std(-1) / x.std(-1)),
        (f.Hjorth(), "hjorth_complexity", lambda x: m.hjorth(x)[2]),
        (f.Hjorth(activity=True), "hjorth_log_activity", lambda x: np.log10(x.var(-1))),
        (f.PermutationLempelZiv(), "permutation_lempel_ziv", m.permutation_lempel_ziv),
        (
            f.PermutationLempelZiv(order=4, lag=2 / 128),
            "permutation_lempel_ziv",
            partial(m.permutation_lempel_ziv, order=4, delay=2),
        ),
        (f.PermutationEntropy(), "permutation_entropy", partial(m.permutation_entropy, order=3)),
        (
            f.PermutationEntropy(order=4, lag=3 / 128, scales=(1, 2)),
            "permutation_entropy_x2",
            lambda x: m.permutation_entropy(halved(x), order=4, delay=3),
        ),
        (f.DispersionEntropy(), "dispersion_entropy", partial(m.dispersion_entropy, m=3, c=3)),
        (
            f.DispersionEntropy(m=2, c=5, fluctuation=True, lag=2 / 128),
            "fluctuation_dispersion_entropy",
            partial(m.dispersion_entropy, m=2, c=5, fluctuation=True, delay=2),
        ),
        (f.SampleEntropy(), "sample_entropy", partial(m.sample_entropy, m=2, r=0.2)),
        (
            f.SampleEntropy(m=1, r=0.5, scales=(2,)),
            "sample_entropy_x2",
            lambda x: m.sample_entropy(halved(x), m=1, r=0.5),
        ),
    ],
)
def test_complexity(step, name, measure):
    np.testing.assert_allclose(values(step, f"{name}/broadband"), measure(epochs()).mean(0))


@pytest.mark.parametrize("method", ["fir", "butterworth", "wavelet"])
@pytest.mark.parametrize(
    ("bands", "name", "edges"),
    [
        (["delta", "beta"], "beta", (12, 30)),
        (["6.5-13 Hz"], "6.5-13 Hz", (6.5, 13)),
        ({"mine": (0, 20)}, "mine", (0, 20)),
    ],
)
def test_bands_and_their_filter(method, bands, name, edges):
    np.testing.assert_allclose(
        values(f.Higuchi(bands=bands, filter=method), f"higuchi/{name}"),
        m.higuchi_fd(epochs(band(*edges, method))).mean(0),
    )


@pytest.mark.parametrize("bands", [["8-8"], ["13-8"], {"a/b": (1, 2)}, {"a": (-1, 2)}])
def test_bands_that_are_none(bands):
    with pytest.raises(InputError, match="low edge below its high edge"):
        f.Higuchi(bands=bands).check()


# Sines in delta, theta, alpha, beta and gamma, whose powers are 1, 4, 9, 1 and 1 halves of a µV².
TONES = as_recording(
    1e-6
    * np.array([[1, 2, 3, 1, 1]])
    @ np.sin(np.outer([2.5, 6, 10, 20, 40], np.arange(2048) * np.pi / 64)),
    sfreq=128,
    channels=["Cz"],
)


@pytest.mark.parametrize(
    ("step", "name", "expected"),
    [
        (f.BandPower(), "relative_power/delta", 1 / 16),
        (f.BandPower(), "relative_power/gamma", 1 / 16),
        (f.BandPower(log=True), "log_relative_power/theta", np.log10(4 / 16)),
        (f.BandPower(total=(4, 30)), "relative_power/alpha", 9 / 14),
        (f.BandPower(relative=False), "absolute_power/alpha", 4.5e-12),
        (f.BandPower(relative=False, bands=["broadband"]), "absolute_power/broadband", 8e-12),
        (f.BandRatio(), "band_ratio/theta:alpha", 4 / 9),
        (f.BandRatio(ratios=["8-25:delta"], log=True), "log_band_ratio/8-25:delta", 1),
        (
            f.LogSpectrum(low=2, high=14, width=4, by="channel"),
            "log_spectrum/10Hz",
            np.log10(9 / 14),
        ),
        (f.SpectralShape(low=15, high=30), "median_frequency/broadband", 20),
    ],
)
def test_spectra_of_known_tones(step, name, expected):
    assert step.compute(TONES)[f"{name}/Cz"] == pytest.approx(expected, rel=2e-3, abs=0)


def test_the_shape_of_a_spectrum():
    freqs, psd = m.power_spectrum(epochs(), 128)
    expected = {
        "median_frequency": m.median_frequency(freqs, psd, (1, 45)).mean(0),
        "edge_frequency": m.edge_frequency(freqs, psd, (1, 45)).mean(0),
        "spectral_entropy": m.spectral_entropy(freqs, psd, (1, 45)).mean(0),
        "alpha_peak": m.alpha_peak(freqs, psd.mean(0), (6, 13)),
        "aperiodic_slope": m.aperiodic_slope(freqs, psd.mean(0), (2, 30)),
    }
    step = f.SpectralShape(measures=list(expected))
    for name, value in expected.items():
        np.testing.assert_allclose(values(step, f"{name}/broadband"), value, err_msg=name)
    bins = m.log_spectrum(freqs, psd, (1, 30), width=0.5)[1].mean((0, 1))
    np.testing.assert_allclose(list(f.LogSpectrum().compute(CUT).values()), bins)


ANALYTIC = epochs(hilbert(band(8, 12)))
PHASE = ("coherence", "plv", "pli", "wpli", "debiased_wpli")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, lambda: m.correlation(ANALYTIC.real)),
        ({"filter": "butterworth"}, lambda: m.correlation(epochs(band(8, 12, "butterworth")))),
        ({"method": "envelope_correlation"}, lambda: m.envelope_correlation(ANALYTIC)),
        ({"method": "wavelet_entropy"}, lambda: m.relative_wavelet_entropy(epochs(), 128)),
        *(
            ({"method": name, "over": "time"}, partial(m.connectivity_over_time, ANALYTIC, name))
            for name in PHASE
        ),
        *(
            ({"method": n}, lambda n=n: m.connectivity_over_epochs(epochs(), 128, (8, 12), n)[None])
            for n in PHASE
        ),
    ],
)
def test_coupling(options, expected):
    (matrix,) = f.Connectivity(bands=["alpha"], **options).matrices(CUT).values()
    np.testing.assert_allclose(matrix, expected().mean(0), atol=1e-9)


def test_wsmi_has_a_lag_for_each_band():
    whole = recording(seconds=4, sfreq=250)
    for lags, name, lag in (
        (None, "theta", 0.032),
        (None, "alpha", 0.016),
        ({"alpha": 0.008}, "alpha", 0.008),
    ):
        step = f.Connectivity(method="wsmi", lags=lags)
        matrices, notices = noticed(step.matrices, whole)
        np.testing.assert_allclose(matrices[name], m.wsmi(whole.data, 250, lag=lag), atol=1e-9)
        assert not notices
    assert (
        "16 ms becomes 20 ms"
        in noticed(step.set_params(lags=None).compute, recording(sfreq=100))[1]["lag"]
    )


def test_places_of_coupling():
    step = f.Connectivity(bands=["alpha"])
    matrix = step.matrices(CUT)["alpha"].to_numpy()
    np.testing.assert_allclose(values(step, "correlation/alpha"), matrix.sum(1) / 18)
    head, regions, pairs = (
        step.set_params(by=by).compute(CUT) for by in ("head", "region", "pair")
    )
    assert head == pytest.approx({"correlation/alpha/head": matrix.sum() / 19 / 18})
    assert regions["correlation/alpha/central"] == pytest.approx(matrix[7:12, 7:12].sum() / 20)
    assert (len(regions), len(pairs)) == (6, 19 * 9)
    assert len(step.set_params(method="wavelet_entropy").compute(CUT)) == 19 * 18


WEIGHTS = m.correlation(ANALYTIC.real)


@pytest.mark.parametrize("density", [None, 0.3])
@pytest.mark.parametrize(
    "name",
    "strength clustering betweenness normalized_betweenness hubs path_length global_efficiency "
    "efficiency_complexity graph_index_complexity".split(),
)
def test_graph_measures_of_the_strongest_edges(name, density):
    graphs = m.threshold_density(WEIGHTS, density) if density else WEIGHTS
    expected = getattr(m, name)(graphs).mean(0)
    step = f.Graph(
        bands=["alpha"], measures=[name], densities=[density] * bool(density), by="channel"
    )
    row = step.compute(CUT)
    assert next(iter(row)).startswith(f"{name}_correlation{'_d30' * bool(density)}/alpha/")
    np.testing.assert_allclose(list(row.values()), expected)


@pytest.mark.parametrize("null", ["analytic", "rewired"])
def test_small_worldness_of_the_mean_graph(null):
    options = {"measures": ["small_worldness"], "densities": [0.3], "per_epoch": False}
    (value,) = f.Graph(bands=["alpha"], null=null, **options).compute(CUT).values()
    graph = m.threshold_density(WEIGHTS.mean(0), 0.3)
    assert value == pytest.approx(m.small_worldness(graph, null=null))


def test_distances_become_similarities_and_negative_coupling_none():
    for method, weights in (
        ("wavelet_entropy", 1 / (1 + m.relative_wavelet_entropy(epochs(), 128))),
        ("envelope_correlation", m.envelope_correlation(ANALYTIC).clip(0)),
    ):
        row = f.Graph(method=method, bands=["alpha"], measures=["strength"]).compute(CUT)
        assert list(row.values()) == pytest.approx([m.strength(weights).mean()])


def test_a_hub_at_the_left_front_raises_the_ratio_and_a_broken_graph_is_noticed():
    noise = np.random.default_rng(0).standard_normal((19, 4096))
    step = f.Graph(bands=["broadband"], measures=["anterior_hub_ratio"], densities=[18 / 171])
    for hub, ratio in (("F3", 1 + 18 * 17), ("F4", 1 / (1 + 18 * 17)), ("P3", 1)):
        star = noise + noise[CHANNELS.index(hub)]
        row, notices = noticed(step.compute, as_recording(star, sfreq=128, channels=CHANNELS))
        assert (list(row.values()), notices) == (pytest.approx([ratio]), {})
    assert (
        "fall apart" in noticed(step.set_params(densities=[0.05]).compute, CUT)[1]["disconnected"]
    )
    assert not noticed(step.set_params(measures=["clustering"]).compute, CUT)[1]


def test_covariance_of_bands_and_of_some_channels():
    matrix = np.mean([np.cov(x) for x in epochs(band(4, 8))], 0)
    row = f.Covariance(bands=["theta"]).compute(CUT)
    assert row["covariance/theta/Fp2~O1"] == pytest.approx(matrix[1, 17] * 19 / matrix.trace())
    few = f.Covariance(bands=["theta"], max_channels=4).compute(CUT)
    own = [value for name, value in few.items() if len(set(name.split("/")[2].split("~"))) == 1]
    assert (len(few), np.mean(own)) == pytest.approx((10, 1))


def test_the_tangent_space_is_a_logarithm_after_shrinking():
    names = [f"covariance/a/{pair}" for pair in ("x~x", "x~y", "y~y")]
    table = pd.DataFrame([[1.0, 0, 1, 7], [3, 0, 1, 8]], columns=[*names, "other"])
    vectors = f.TangentSpace(shrinkage=0.5).fit(table[:1]).transform(table)
    np.testing.assert_allclose(vectors, [[0, 0, 0, 7], [np.log(2), 0, 0, 8]], atol=1e-12)
    assert list(vectors)[::3] == ["tangent/a/x~x", "other"]


def test_columns_gaps_and_variants():
    rows = [CUT.replace(meta={"age": age, "Sex": sex}) for age, sex in (("61.5", "F"), ("70", "m"))]
    step = f.Columns(names=["Age", "Sex"]).set_output(transform="pandas")
    assert step.fit_transform(rows).to_dict("list") == {
        "column/Age/value": [61.5, 70],
        "column/Sex/=f": [1, 0],
        "column/Sex/=m": [0, 1],
    }
    table = pd.DataFrame({"x @ a": [1, 2, 9, np.nan], "x @ b": np.nan, "y": 5.0})
    assert Impute().fit(table[:3]).transform(table[3:][["y", "x @ b", "x @ a"]]).iloc[
        0
    ].tolist() == [2, 0, 5]
    assert ChooseVariant(setting="a").fit_transform(table).iloc[2].to_dict() == {"x": 9, "y": 5}
