"""Steps as JSON and raw numbers. Only the classes and attributes listed here can be read back."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline

from cxclassify.classifiers import PNN, Calibrated, EnhancedPNN, FamilyFusion
from cxclassify.errors import InputError
from cxclassify.evaluation.describe import describe
from cxclassify.features import RemoveCovariates, TangentSpace
from cxclassify.features.sets import Chain, flat_steps
from cxclassify.features.table_steps import ChooseVariant, Impute
from cxclassify.model import stand_ins
from cxclassify.model.freezing import as_pipeline
from cxclassify.recipes.registry import FEATURES, PREPROCESSING, Registry
from cxclassify.recipes.steps import check_keys, configured

_TABLE = "feature_names_in_ feature_names_out_"
_CLASSES = "classes_ n_features_in_"
_TREES = f"{_CLASSES} roots_ children_ features_ thresholds_ values_"
# These names are the file format. A class that changes has to keep reading them.
_TYPES: dict[str, tuple[Callable[[], Any], str]] = {
    "variant": (ChooseVariant, f"{_TABLE} kept_"),
    "impute": (Impute, f"{_TABLE} medians_"),
    "tangent_space": (TangentSpace, f"{_TABLE} shrinkage references_"),
    "remove_covariates": (
        RemoveCovariates,
        f"{_TABLE} covariates_ means_ slopes_ bent_ knots_ blank_",
    ),
    "projection": (stand_ins.Projection, "columns_ centre_ factors_"),
    "linear": (stand_ins.Linear, f"{_CLASSES} coef_ intercept_"),
    "pnn": (PNN, f"{_CLASSES} points_ codes_ spreads_ log_weights_"),
    "enhanced_pnn": (EnhancedPNN, f"{_CLASSES} points_ codes_ spreads_ log_weights_"),
    "svm": (
        stand_ins.SupportVectors,
        f"{_CLASSES} kernel_ gamma_ degree_ coef0_ points_ weights_ intercept_",
    ),
    "knn": (stand_ins.Neighbours, f"{_CLASSES} points_ codes_ count_ by_distance_ power_"),
    "forest": (stand_ins.Forest, _TREES),
    "boosting": (stand_ins.Boosting, f"{_TREES} intercept_"),
    "fusion": (
        FamilyFusion,
        f"{_CLASSES} centre_ scale_ share_ families_ columns_ estimators_ weights_ shares_",
    ),
    "calibrated": (partial(Calibrated, None), "estimator_ slope_ offsets_ floor_ threshold_"),
}
_NUMBERS = {"f": "<f8", "i": "<i8", "u": "<i8", "b": "|b1"}


def encode(value: Any, numbers: bytearray) -> Any:
    """Spell out frozen steps, appending their arrays to ``numbers``."""
    if isinstance(value, np.ndarray) and value.dtype.kind in _NUMBERS:
        entry = {
            "type": "array",
            "dtype": _NUMBERS[value.dtype.kind],
            "shape": list(value.shape),
            "offset": len(numbers),
        }
        numbers += value.astype(_NUMBERS[value.dtype.kind]).tobytes()
        return entry
    if isinstance(value, np.ndarray):
        return {"type": "names", "values": value.tolist()}
    if isinstance(value, list):
        return [encode(item, numbers) for item in value]
    if isinstance(value, tuple):
        return {"type": "tuple", "values": encode(list(value), numbers)}
    if isinstance(value, Pipeline):
        return {"type": "pipeline", "values": encode(flat_steps(value), numbers)}
    if not hasattr(value, "fit"):
        return describe(value)
    for name, (make, attributes) in _TYPES.items():
        if type(value) is getattr(make, "func", make):
            return {"type": name} | {
                key: encode(getattr(value, key), numbers) for key in attributes.split()
            }
    raise InputError(f"a model file cannot hold a {type(value).__name__}.")


def decode(entry: Any, numbers: bytes) -> Any:
    """Undo `encode`."""
    if isinstance(entry, list):
        return [decode(item, numbers) for item in entry]
    if not isinstance(entry, dict):
        return entry
    kind = entry["type"]
    if kind == "array" and entry["dtype"] in _NUMBERS.values():
        return np.frombuffer(
            numbers, entry["dtype"], math.prod(entry["shape"]), entry["offset"]
        ).reshape(entry["shape"])
    if kind == "names":
        return np.array([str(name) for name in entry["values"]], object)
    if kind in ("tuple", "pipeline"):
        return (tuple if kind == "tuple" else as_pipeline)(decode(entry["values"], numbers))
    if kind not in _TYPES:
        raise InputError(f"it holds the untrusted type {entry.get('dtype', kind)!r}.")
    make, attributes = _TYPES[kind]
    step = make()
    vars(step).update({key: decode(entry[key], numbers) for key in attributes.split()})
    return step


def _encode_step(step: Any, registry: Registry) -> dict[str, Any]:
    for name, kind in registry.items():
        if type(step) is kind:
            # Every parameter is spelled out, so that a later default cannot change the model.
            return {"step": name, "parameters": describe(step.get_params())}
    raise InputError(
        f"a model file cannot hold a {type(getattr(step, 'transformer', step)).__name__}, which "
        "no recipe can name."
    )


def _decode_step(entry: dict[str, Any], registry: Registry) -> Any:
    if entry["step"] not in registry:
        raise InputError(f"it holds the untrusted step {entry['step']!r}.")
    step = registry[entry["step"]]()
    check_keys(entry["parameters"], step.get_params())
    return configured(step, entry["parameters"])


def encode_chain(chain: Chain) -> dict[str, Any]:
    """Spell out the way from a recording to one feature step."""
    cleaning = [_encode_step(step, PREPROCESSING) for step in chain.cleaning]
    return {
        "cleaning": cleaning,
        "feature": _encode_step(chain.feature, FEATURES),
        "suffix": chain.suffix,
    }


def decode_chain(entry: dict[str, Any]) -> Chain:
    """Undo `encode_chain`."""
    cleaning = tuple(_decode_step(step, PREPROCESSING) for step in entry["cleaning"])
    return Chain(cleaning, _decode_step(entry["feature"], FEATURES), str(entry["suffix"]))
