"""Bring the content of an older model file to today's format."""

from typing import Any


def _learned_from_1(entry: Any) -> None:
    if isinstance(entry, dict):
        if entry.get("type") == "knn":
            entry["power_"] = 2.0
        if entry.get("type") == "remove_covariates":
            none = {"type": "array", "dtype": "<i8", "offset": 0}
            entry["bent_"] = entry["blank_"] = none | {"shape": [0]}
            entry["knots_"] = none | {"shape": [0, 0]}
        entry = list(entry.values())
    for part in entry if isinstance(entry, list) else []:
        _learned_from_1(part)


def migrated(content: dict[str, Any]) -> dict[str, Any]:
    """Fill in what older formats left unsaid, so that a model scores as it did."""
    if content["format"] == 1:
        _learned_from_1(content["learner"])
        # Compression came from the machine's library, which counts as ours does but for zlib-ng.
        own_library = "ng" in content["card"]["versions"]["zlib"]
        for chain in content["chains"]:
            if chain["feature"]["step"] == "compression":
                chain["feature"]["parameters"]["library"] = own_library
    return content
