"""Scikit-learn transformers from recordings to named features."""

from cxclassify.features.columns import Columns
from cxclassify.features.complexity import (
    Compression,
    DispersionEntropy,
    Higuchi,
    Hjorth,
    LempelZiv,
    PermutationEntropy,
    PermutationLempelZiv,
    SampleEntropy,
)
from cxclassify.features.connectivity import Connectivity
from cxclassify.features.covariance import Covariance, TangentSpace
from cxclassify.features.covariates import RemoveCovariates
from cxclassify.features.graphs import Graph
from cxclassify.features.sets import FeatureSet
from cxclassify.features.spectrum import BandPower, BandRatio, LogSpectrum, SpectralShape

__all__ = [
    "BandPower",
    "BandRatio",
    "Columns",
    "Compression",
    "Connectivity",
    "Covariance",
    "DispersionEntropy",
    "FeatureSet",
    "Graph",
    "Higuchi",
    "Hjorth",
    "LempelZiv",
    "LogSpectrum",
    "PermutationEntropy",
    "PermutationLempelZiv",
    "RemoveCovariates",
    "SampleEntropy",
    "SpectralShape",
    "TangentSpace",
]
