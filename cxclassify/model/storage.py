"""Save and load models, and check on loading that they still score as they did."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cxclassify.classifiers.base import probabilities
from cxclassify.errors import InputError, listing, notify
from cxclassify.evaluation.describe import versions
from cxclassify.measures.signals import Array
from cxclassify.model.archive import read_archive, write_archive
from cxclassify.model.encoding import decode, decode_chain, encode, encode_chain
from cxclassify.model.migration import migrated
from cxclassify.model.model import Model
from cxclassify.model.novelty import TrainingRange
from cxclassify.model.probe import probe_rows
from cxclassify.outputs import PathLike


def _replay(model: Model) -> tuple[list[str], Array, Array]:
    """The probe's feature names and values, and the scores of rows from the training mean to it."""
    found = [pair for row in probe_rows(model._chains) for pair in row.items()]
    probe, centre = dict(found), model._range.centre
    far = np.array(
        [probe.get(name, mean) for name, mean in zip(model._columns, centre, strict=True)]
    )
    if not found:
        far = centre + model._range.scale * np.cos(np.arange(len(centre))) * [
            "covariance/" not in name for name in model._columns
        ]
    rows = pd.DataFrame(
        [centre + share * (far - centre) for share in (0, 0.1, 1)], columns=model._columns
    )
    return (
        [name for name, _ in found],
        np.array([value for _, value in found]),
        probabilities(model._learner, rows),
    )


def save_model(model: Model, path: Path) -> None:
    """Write a model file."""
    numbers = bytearray()
    try:
        if model._unsavable:
            raise InputError(model._unsavable)
        content = {
            "card": model.card,
            "chains": [encode_chain(chain) for chain in model._chains],
            "columns": model._columns,
            "learner": encode(model._learner, numbers),
            "range": encode(list(model._range), numbers),
            "probe": encode(list(_replay(model)), numbers),
        }
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    write_archive(path, content, bytes(numbers))


def _difference(model: Model, expected: list[Any]) -> str | None:
    names, values, scores = _replay(model)
    if names != expected[0]:
        return "other features"
    # Values near zero are held to a small share of their spread in training.
    spread = dict(zip(model._columns, model._range.scale, strict=True))
    slack = 1e-5 * np.array([spread.get(name, 1e-3) for name in names])
    if changed := [
        name
        for name, same in zip(names, np.isclose(values, expected[1], 1e-6, slack), strict=True)
        if not same
    ]:
        return f"another {listing(changed, 2)}"
    return None if np.allclose(scores, expected[2], atol=1e-6) else "other probabilities"


def load_model(path: PathLike, *, verify: bool = True) -> Model:
    """Read a model file. It runs no code from the file.

    A synthetic signal is scored and compared with what it gave in training. If today's
    software gives anything else the model is refused, or without ``verify`` only warned of.
    """
    content, numbers = read_archive(Path(path))
    try:
        content = migrated(content)
        model = Model(
            dict(content["card"]),
            [decode_chain(chain) for chain in content["chains"]],
            [str(name) for name in content["columns"]],
            decode(content["learner"], numbers),
            TrainingRange(*decode(content["range"], numbers)),
        )
        difference = _difference(model, decode(content["probe"], numbers))
        moved = [
            f"{name} {old} to {versions().get(name)}"
            for name, old in model.card["versions"].items()
            if versions().get(name) != old
        ]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # anything may be wrong in a file that was put together by hand
        raise InputError(f"{path}: it is damaged ({type(error).__name__}: {error}).") from None
    if difference:
        problem = (
            f"its probe signal now gives {difference}, so its scores have changed too (versions "
            f"changed: {listing(moved) or 'none'})."
        )
        if verify:
            raise InputError(
                f"{path}: {problem} Install the old versions, train again, or accept this with "
                "--no-verify."
            )
        notify("probe", problem, str(path))
    return model
