"""Every step that a recipe can name. A recipe can reach nothing else."""

from collections.abc import Callable
from functools import partial
from typing import Any

from sklearn.decomposition import PCA
from sklearn.ensemble import GradientBoostingClassifier, RandomForestClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from cxclassify import classifiers, features, preprocessing
from cxclassify.features.table_steps import Impute

Registry = dict[str, Callable[..., Any]]

PREPROCESSING: Registry = {
    "pick": preprocessing.PickChannels,
    "filter": preprocessing.Filter,
    "notch": preprocessing.Notch,
    "resample": preprocessing.Resample,
    "reference": preprocessing.Reference,
    "annotations": preprocessing.SelectAnnotated,
    "epoch": preprocessing.Epoch,
    "reject": preprocessing.RejectEpochs,
    "adaptive_reject": preprocessing.AdaptiveReject,
    "denoise": preprocessing.Denoise,
    "csd": preprocessing.CurrentSourceDensity,
    "ica": preprocessing.ICA,
    "tsss": preprocessing.MaxwellFilter,
    "beamformer": preprocessing.Beamformer,
}
FEATURES: Registry = {
    "band_power": features.BandPower,
    "band_ratio": features.BandRatio,
    "log_spectrum": features.LogSpectrum,
    "spectral_shape": features.SpectralShape,
    "lempel_ziv": features.LempelZiv,
    "permutation_lempel_ziv": features.PermutationLempelZiv,
    "higuchi": features.Higuchi,
    "dispersion_entropy": features.DispersionEntropy,
    "permutation_entropy": features.PermutationEntropy,
    "sample_entropy": features.SampleEntropy,
    "compression": features.Compression,
    "hjorth": features.Hjorth,
    "connectivity": features.Connectivity,
    "graph": features.Graph,
    "covariance": features.Covariance,
    "columns": features.Columns,
}
LEARNING: Registry = {
    "impute": Impute,
    "tangent_space": features.TangentSpace,
    "remove_covariates": features.RemoveCovariates,
    "scale": StandardScaler,
    "select": SelectKBest,
    "pca": partial(PCA, svd_solver="full"),
}
CLASSIFIERS: Registry = {
    "fusion": classifiers.FamilyFusion,
    "lda": classifiers.ShrinkageLDA,
    "pnn": partial(classifiers.PNN, priors="equal", relative=True),
    "enhanced_pnn": partial(classifiers.EnhancedPNN, priors="equal", relative=True),
    "logistic": partial(LogisticRegression, class_weight="balanced", max_iter=2000),
    "svm": partial(SVC, class_weight="balanced"),
    "knn": KNeighborsClassifier,
    "random_forest": partial(RandomForestClassifier, class_weight="balanced", random_state=0),
    "gradient_boosting": partial(GradientBoostingClassifier, random_state=0),
}

# Of other libraries' parameters, only those that are plain values and that a model file can hold.
_TREES = ("n_estimators", "max_depth", "min_samples_leaf", "max_features")
_OPEN_PARAMETERS = {
    "scale": ("with_mean", "with_std"),
    "select": ("k",),
    "pca": ("n_components", "whiten"),
    "fusion": ("evenness",),
    "logistic": ("C", "class_weight", "max_iter"),
    "svm": ("C", "kernel", "gamma", "degree", "coef0", "class_weight"),
    "knn": ("n_neighbors", "weights"),
    "random_forest": (*_TREES, "class_weight"),
    "gradient_boosting": (*_TREES, "learning_rate", "subsample"),
}


def parameters_of(name: str, registry: Registry) -> list[str]:
    """The keys that a recipe may set for a step."""
    every = registry[name]().get_params(deep=False)
    return list(
        _OPEN_PARAMETERS.get(name)
        or [key for key in every if key not in ("sfreq", "ch_names", "geometry")]
    )
