"""Complexity of each channel, measured in every epoch and averaged.

The formulas are with the functions of the same names in `cxclassify.measures`.
"""

from collections.abc import Callable
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field

from cxclassify import measures
from cxclassify.features.bands import BROADBAND, Bands, band_signal, usable_bands
from cxclassify.features.base import By, Feature, Row, epoch_mean, summarise
from cxclassify.measures import Array, lag_in_samples
from cxclassify.preprocessing import FilterMethod
from cxclassify.signals import Recording
from cxclassify.steps import Count, Kind, Positive, declare

Measures = dict[str, Callable[[Array], Array]]
_entropy = partial(declare, family="complexity", measures=r"\w*(?<!wavelet)_entropy(_x\d+)?$")


def _complexity(name: str, words: str) -> Callable[[Kind], Kind]:
    return declare(name, family="complexity", measures=name, words=words)


class ChannelMeasure(Feature):
    """A measure of single signals, in each of ``bands``, by channel, region or for the head."""

    bands: Bands = (BROADBAND,)
    by: By = "channel"
    filter: FilterMethod = "fir"

    def _functions(self, sfreq: float) -> Measures:
        raise NotImplementedError

    def measure(self, recording: Recording) -> Row:
        row: Row = {}
        for band, edges in usable_bands(recording, self.bands).items():
            signal = band_signal(recording, edges, self.filter)
            for name, function in self._functions(recording.sfreq).items():
                row |= summarise(
                    recording, epoch_mean(recording.batches(signal), function), name, band, self.by
                )
        return row


class Entropy(ChannelMeasure):
    """An entropy, which can be taken at several ``scales``: means of so many samples."""

    scales: Annotated[tuple[Count, ...], Field(min_length=1)] = (1,)

    def _at_scales(self, name: str, function: Callable[[Array], Array]) -> Measures:
        def coarse(scale: int, x: Array) -> Array:
            return measures.multiscale(function, x, [scale])[..., 0]

        return {
            f"{name}_x{s}" if s > 1 else name: partial(coarse, s) if s > 1 else function
            for s in self.scales
        }


def _delay(sfreq: float, lag: float | None) -> int:
    return 1 if lag is None else lag_in_samples(sfreq, lag)


@_complexity("lempel_ziv", "Lempel-Ziv complexity")
class LempelZiv(ChannelMeasure):
    """Lempel-Ziv complexity of the signal cut at its median."""

    def _functions(self, sfreq: float) -> Measures:
        return {"lempel_ziv": measures.lempel_ziv}


@_complexity("permutation_lempel_ziv", "permutation Lempel-Ziv complexity")
class PermutationLempelZiv(ChannelMeasure):
    """Lempel-Ziv of patterns of ``order`` samples, ``lag`` seconds or one sample apart."""

    order: Annotated[int, Field(ge=2, le=5)] = 3
    lag: Positive | None = None

    def _functions(self, sfreq: float) -> Measures:
        return {
            "permutation_lempel_ziv": partial(
                measures.permutation_lempel_ziv, order=self.order, delay=_delay(sfreq, self.lag)
            )
        }


@_complexity("higuchi", "Higuchi's fractal dimension (kmax {kmax})")
class Higuchi(ChannelMeasure):
    """Higuchi's fractal dimension, from steps of 1 to ``kmax`` samples."""

    kmax: Annotated[int, Field(ge=2, le=1000)] = 10

    def _functions(self, sfreq: float) -> Measures:
        return {"higuchi": partial(measures.higuchi_fd, kmax=self.kmax)}


@_complexity("compression", "compression complexity")
class Compression(ChannelMeasure):
    """Bytes a sample after compression. It depends on the epochs' length."""

    bins: Annotated[int, Field(ge=2, le=256)] = 32
    library: bool = False

    def _functions(self, sfreq: float) -> Measures:
        return {
            "compression": partial(
                measures.compression_complexity, bins=self.bins, library=self.library
            )
        }


@_complexity("hjorth", "Hjorth parameters")
class Hjorth(ChannelMeasure):
    """Hjorth's mobility and complexity and, on request, log ``activity``, which follows gain."""

    activity: bool = False

    def _functions(self, sfreq: float) -> Measures:
        functions: Measures = {
            "hjorth_mobility": lambda x: measures.hjorth(x, sfreq)[1],
            "hjorth_complexity": lambda x: measures.hjorth(x)[2],
        }
        return functions | (
            {"hjorth_log_activity": lambda x: np.log10(measures.hjorth(x)[0])}
            if self.activity
            else {}
        )


@_entropy("permutation_entropy", words="permutation entropy (order {order})")
class PermutationEntropy(Entropy):
    """Entropy of patterns of ``order`` samples, ``lag`` seconds or one sample apart."""

    order: Annotated[int, Field(ge=2, le=7)] = 3
    lag: Positive | None = None

    def _functions(self, sfreq: float) -> Measures:
        return self._at_scales(
            "permutation_entropy",
            partial(measures.permutation_entropy, order=self.order, delay=_delay(sfreq, self.lag)),
        )


@_entropy(
    "dispersion_entropy",
    words=lambda p: (
        f"{'fluctuation ' * p['fluctuation']}dispersion entropy (m {p['m']}, c {p['c']})"
    ),
)
class DispersionEntropy(Entropy):
    """Entropy of patterns of ``m`` samples in ``c`` classes, or of their ``fluctuation``."""

    m: Annotated[int, Field(ge=1, le=8)] = 3
    c: Annotated[int, Field(ge=2, le=32)] = 3
    fluctuation: bool = False
    lag: Positive | None = None

    def _functions(self, sfreq: float) -> Measures:
        settings = {"m": self.m, "c": self.c, "delay": _delay(sfreq, self.lag)}
        function = partial(measures.dispersion_entropy, fluctuation=self.fluctuation, **settings)
        return self._at_scales(f"{'fluctuation_' * self.fluctuation}dispersion_entropy", function)


@_entropy("sample_entropy", words="sample entropy (m {m}, r {r:g})")
class SampleEntropy(Entropy):
    """Sample entropy of stretches of ``m`` samples, within ``r`` standard deviations."""

    m: Annotated[int, Field(ge=1, le=10)] = 2
    r: Positive = 0.2

    def _functions(self, sfreq: float) -> Measures:
        return self._at_scales(
            "sample_entropy", partial(measures.sample_entropy, m=self.m, r=self.r)
        )
