"""Steps as JSON and raw numbers. Only what a step has declared can be read back."""

import math
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline

from cxclassify.classifiers import as_pipeline, filled
from cxclassify.errors import InputError, check_keys
from cxclassify.features import Chain
from cxclassify.preprocessing import Stateless
from cxclassify.steps import (
    Section,
    configured,
    declaration_of,
    declarations,
    declared,
    describe,
    flat_steps,
)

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
    if not (own := declaration_of(value)) or own.stored is None:
        raise InputError(f"a model file cannot hold a {type(value).__name__}.")
    # This package's steps score by their stored attributes alone, but a plugin's need not.
    settings = {"parameters": describe(value.get_params(deep=False))} if own.plugin else {}
    attributes = {key: encode(getattr(value, key), numbers) for key in own.attributes()}
    return {"type": own.name, **settings, **attributes}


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
    own = next((d for d in declarations() if d.name == kind and d.stored is not None), None)
    if own is None:
        raise InputError(f"it holds the untrusted type {entry.get('dtype', kind)!r}.")
    step = own.make().set_params(**entry["parameters"]) if own.plugin else own.make()
    return filled(step, **{key: decode(entry[key], numbers) for key in own.attributes()})


def _encode_step(step: Stateless) -> dict[str, Any]:
    if not (own := declaration_of(step)):
        kind = type(getattr(step, "transformer", step)).__name__
        raise InputError(f"a model file cannot hold a {kind}, which no recipe can name.")
    # Every parameter is spelled out, so that a later default cannot change the model.
    return {"step": own.name, "parameters": describe(step.get_params())}


def _decode_step(entry: dict[str, Any], section: Section) -> BaseEstimator:
    if not (own := declared(section).get(entry["step"])):
        raise InputError(f"it holds the untrusted step {entry['step']!r}.")
    check_keys(entry["parameters"], own.make().get_params())
    return configured(own.make(), entry["parameters"])


def encode_chain(chain: Chain) -> dict[str, Any]:
    """Spell out the way from a recording to one feature step."""
    cleaning = [_encode_step(step) for step in chain.cleaning]
    return {"cleaning": cleaning, "feature": _encode_step(chain.feature), "suffix": chain.suffix}


def decode_chain(entry: dict[str, Any]) -> Chain:
    """Undo `encode_chain`."""
    cleaning = tuple(_decode_step(step, "preprocessing") for step in entry["cleaning"])
    return Chain(cleaning, _decode_step(entry["feature"], "features"), str(entry["suffix"]))
