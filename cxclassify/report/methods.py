"""The methods paragraph, written from the steps that really ran."""

from collections.abc import Iterator, Mapping
from typing import Any

from cxclassify.features.bands import band_edges
from cxclassify.recipes.registry import PREPROCESSING

_Step = tuple[str, dict[str, Any]]
_NAMES = {
    "BandRatio": "band power ratios",
    "LogSpectrum": "the binned log spectrum",
    "LempelZiv": "Lempel-Ziv complexity",
    "PermutationLempelZiv": "permutation Lempel-Ziv complexity",
    "Higuchi": "Higuchi's fractal dimension (kmax {kmax})",
    "Compression": "compression complexity",
    "Hjorth": "Hjorth parameters",
    "PermutationEntropy": "permutation entropy (order {order})",
    "SampleEntropy": "sample entropy (m {m}, r {r:g})",
    "Covariance": "channel covariance",
    "Notch": "notch-filtered at the mains frequency where the rate allowed",
    "Denoise": (
        "denoised by low-pass filtering with total variation denoising (cutoff {cutoff:g} Hz)"
    ),
    "CurrentSourceDensity": "transformed to current source density",
    "ICA": "cleared of independent components that followed the eyes or heart",
    "MaxwellFilter": "cleaned by temporal signal space separation",
    "Beamformer": "projected to sources with an LCMV beamformer",
    "Impute": "imputation of medians",
    "TangentSpace": "projection of covariances to their tangent space",
    "RemoveCovariates": "removal of the covariates' effects",
    "StandardScaler": "standardisation",
    "SelectKBest": "selection of features by ANOVA",
    "PCA": "principal component analysis",
    "ShrinkageLDA": "shrinkage linear discriminant analysis",
    "PNN": "a probabilistic neural network",
    "EnhancedPNN": "an enhanced probabilistic neural network",
    "LogisticRegression": "logistic regression",
    "SVC": "a support vector machine",
    "KNeighborsClassifier": "k nearest neighbours",
    "RandomForestClassifier": "a random forest",
    "GradientBoostingClassifier": "gradient boosting",
    "FamilyFusion": (
        "one regularised model for each feature family, weighted by its held-out scores"
    ),
    "Calibrated": "calibration of the probabilities on held-out training people",
    "ChooseVariant": "the choice among feature settings",
    "wpli": "weighted phase lag index",
    "debiased_wpli": "debiased squared weighted phase lag index",
    "pli": "phase lag index",
    "plv": "phase locking value",
    "wsmi": "weighted symbolic mutual information",
    "wavelet_entropy": "relative wavelet entropy",
    "correlation": "absolute correlation",
}
_CLEANING = {kind.__name__ for kind in PREPROCESSING.values()}
_KINDS = {
    "eeg": "EEG channels",
    "mag": "magnetometers",
    "grad": "gradiometers",
    "bipolar": "bipolar derivations",
}


def joined(items: Any, comma: str = ",") -> str:
    """A list as in a sentence."""
    *most, last = [*dict.fromkeys(map(str, items))] or [""]
    return f"{f'{comma} '.join(most)}{';' if comma == ';' else ''} and {last}" if most else last


def _flat(described: Any) -> Iterator[_Step]:
    """The steps in the order they run; a wrapper follows what it wraps."""
    if isinstance(described, list):
        for item in described:
            yield from _flat(item)
    elif isinstance(described, Mapping) and "class" in described:
        name, parameters = described["class"].split()[-1], described["parameters"]
        inner = parameters.get("steps") or parameters.get("transformer_list")
        yield from _flat(
            inner or (parameters["estimator"] if name in ("Calibrated", "Search") else None)
        )
        if not inner:
            yield name, parameters


def _words(name: str) -> str:
    return _NAMES.get(name, name.replace("_", " "))


def _rejection(p: dict[str, Any], eeg: bool, *, adaptive: bool) -> str:
    if p["limit"] == "relative" or (adaptive and not eeg):
        limit = f"{p['factor']:g} times the recording's median"
    else:
        limit = f"{p['limit'] * 1e6:g} µV" if eeg else f"{p['limit']:g} T"
    text = f"cleared of epochs whose peak-to-peak amplitude exceeded {limit}"
    if adaptive:
        text += ", with noisy channels interpolated" + " and the average reference applied" * eeg
    return text


def _exceptions(results: Mapping[str, Any]) -> list[str]:
    """Where recordings could not be treated as the steps say."""
    sentences = {
        "short-epochs": (
            "Recordings with too little continuous signal were cut into shorter epochs."
        ),
        "relative-limit": (
            "Where a fixed limit would have rejected most epochs, it followed the recording's own "
            "amplitude."
        ),
        "band-dropped": "Frequencies above what the sampling rate holds were left out.",
    }
    codes = {warning["code"] for warning in results["warnings"]}
    return [text for code, text in sentences.items() if code in codes]


def _cleaning(name: str, p: dict[str, Any], eeg: bool) -> str:
    if name == "PickChannels":
        return f"reduced to {len(p['channels'])} {_KINDS[p['kind']]}"
    if name == "Resample":
        return f"brought to {p['rate']:g} Hz" if p["upsample"] else ""
    if name == "Filter":
        edges = joined(
            f"{side}-pass at {p[key]:g} Hz"
            for side, key in (("high", "low"), ("low", "high"))
            if p[key]
        )
        return f"filtered ({edges}; zero-phase {p['method'].replace('fir', 'FIR')})"
    if name == "Reference":
        reference = f"the {p['to']}" if isinstance(p["to"], str) else joined(p["to"])
        return f"re-referenced to {reference}" if eeg else ""
    if name == "Epoch":
        return f"cut into epochs of {p['duration']:g} s"
    if name == "SelectAnnotated":
        return f"restricted to the annotations {joined(p['labels'])}"
    if name in ("RejectEpochs", "AdaptiveReject"):
        return _rejection(p, eeg, adaptive=name == "AdaptiveReject")
    return _words(name).format(**p)


def _feature(name: str, p: dict[str, Any]) -> str:
    if name == "BandPower":
        text = f"{'log ' * p['log']}{'relative' if p['relative'] else 'absolute'} power"
    elif name == "DispersionEntropy":
        text = f"{'fluctuation ' * p['fluctuation']}dispersion entropy (m {p['m']}, c {p['c']})"
    elif name == "Columns":
        return f"the {'covariates' if p['covariates'] else 'columns'} {joined(p['names'])}"
    elif name in ("SpectralShape", "Graph"):
        text = joined(map(_words, p["measures"])) + (
            f" of {_words(p['method'])} networks" if name == "Graph" else ""
        )
    else:
        text = _words(p.get("method", name)).format(**p)
    bands = band_edges(p.get("bands", ())) if p.get("method") != "wavelet_entropy" else {}
    ranges = [
        f"{edges[0]:g}\u2013{edges[1]:g} Hz" if edges else "broadband" for edges in bands.values()
    ]
    return text + (f" ({', '.join(ranges)})" if any(bands.values()) else "")


def signal_methods(steps: list[Any]) -> str:
    """How recordings became features."""
    if not steps:
        return "Features were read from a table."
    front = list(_flat(steps[:-1]))
    eeg = any(p.get("kind") == "eeg" for _, p in front)
    cleaning = joined(filter(None, (_cleaning(name, p, eeg) for name, p in front)), ";")
    phrases, own = [], []
    for name, p in _flat(steps[-1]):
        if name in _CLEANING:
            own.append(_cleaning(name, p, eeg))
        else:
            phrases.append(_feature(name, p) + (f", on signals {joined(own)}" if any(own) else ""))
            own = []
    features = joined(phrases, ";")
    return (
        f"Recordings were {cleaning}. Features, averaged over epochs, were {features}."
        if features
        else f"Recordings were {cleaning}."
    )


def sizes(classes: Mapping[str, int]) -> str:
    """The classes' sizes in words."""
    return joined(f"{size} {name}" for name, size in classes.items())


def sample(results: Mapping[str, Any]) -> str:
    """Who was studied, in words."""
    kind = "simulated " * results["simulated"]
    return f"{results['n_subjects']} {kind}people ({sizes(results['classes'])})"


def _people(results: Mapping[str, Any]) -> str:
    return (
        f"Data from {sample(results)} were analysed with cxclassify "
        f"{results['versions']['cxclassify']}."
    )


def scheme(results: Mapping[str, Any]) -> str:
    """The cross-validation in words."""
    settings, count = results["settings"], results["n_splits"]
    return {
        "subsample": (
            f"{count} random splits, each testing {settings['test_size']:.0%} of the people"
        ),
        "kfold": f"{count}-fold cross-validation",
        "loso": "leaving out one person at a time",
        "site": f"leaving out each of the {count} values of {settings['site']!r} in turn",
    }[settings["cv"]]


def evaluation_methods(results: Mapping[str, Any], pipeline: str) -> str:
    """The paragraph for one pipeline of an evaluation."""
    found = results["pipelines"][pipeline]
    learned = [
        f"a search of {p['trials']} Optuna trials on {p['folds']} inner folds" * bool(p["trials"])
        if name == "Search"
        else _words(name)
        for name, p in _flat(found["steps"]["learned"])
        if name != "TangentSpace" or any("covariance/" in key for key in found["importance"])
    ]
    if any(
        name == "Search" and p["trials"] and "classifier" in p["space"]
        for name, p in _flat(found["steps"]["learned"])
    ):
        learned.append("the choice of the classifier itself")
    interval = (
        "a bootstrap over people, with the variance doubled for overlapping training sets"
        if results["settings"]["cv"] in ("loso", "site")
        else "the variance correction of Nadeau and Bengio (2003)"
    )
    sentences = [
        _people(results),
        signal_methods(found["steps"]["per_recording"]),
        *_exceptions(results),
        f"Performance was estimated by {scheme(results)}, with no person on both sides of a split.",
        "Everything that learns was fitted on the training people alone: "
        f"{joined(filter(None, learned), ';')}.",
        f"Metrics were counted by person, and 95% intervals use {interval}.",
    ]
    if "audit_scope" in results:  # earlier results were not computed so
        sentences.append("No interval is narrower than the score interval for the classes' sizes.")
        if results["settings"]["cv"] == "loso":
            sentences.append("One person of each other class was kept out of training as well.")
    if "sites" in found:
        sentences.append("Classes were compared within each site, and the sites then averaged.")
    if test := found.get("permutation"):
        sentences.append(
            f"Significance was tested by repeating all learning with {len(test['null'])} "
            f"permutations of the labels among people, on {test['n_splits']} splits each."
        )
    return " ".join(sentences)


def allowing(results: Mapping[str, Any]) -> str:
    """The clause that names the covariates of group statistics, if they had any."""
    covariates = results["settings"]["covariates"]
    return f", allowing for {joined(covariates)}" if covariates else ""


def statistics_methods(results: Mapping[str, Any], tables: Mapping[str, Any]) -> str:
    """The paragraph for group statistics."""
    settings = results["settings"]
    sentences = {
        "group_tests": (
            "With one value a person, each feature was tested with "
            f"{joined(tables['group_tests']['test'])}, and the false discovery rate was "
            "controlled over features (Benjamini and Hochberg)."
            + " No rank test's p is below that of Brunner and Munzel."
            * (not results["paired"])
        ),
        "tukey": (
            "The ANOVA was Welch's, and where it gave p < 0.05, classes were compared with "
            "Tukey's test in the form of Games and Howell."
        ),
        "linear_models": (
            f"Linear models gave type II F tests{allowing(results)}, with the robust variances of "
            "Bell and McCaffrey (2002)."
        ),
        "scalp_tests": (
            "Each measure's mean over the head was tested in a linear model with robust "
            "variances, which also gave coefficients and marginal means with 95% intervals."
        ),
        "correlations": (
            f"Pearson and Spearman correlations were computed with {joined(settings['correlate'])}."
        ),
        "clusters": (
            f"Each map was tested by cluster permutation{' and by TFCE' * settings['tfce']} with "
            f"{settings['permutations']} permutations{allowing(results)}, on a statistic that "
            "lets the classes differ in spread."
        ),
        "mixed_models": (
            "Mixed models over channels had random effects for each person, each of their "
            "conditions and its regions, and every term could act differently by region."
        ),
        "manova": (
            "Graph measures were tested across densities by MANOVA, with Pillai's trace, whose p "
            "gave way to that of a test for unequal covariances where this was larger."
        ),
    }
    return " ".join(
        [
            _people(results),
            signal_methods(results["steps"]["per_recording"]),
            *_exceptions(results),
            *(text for name, text in sentences.items() if name in tables),
        ]
    )
