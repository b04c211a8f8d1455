"""Make and check one step of a recipe."""

import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from sklearn.base import clone

from cxclassify.errors import InputError, suggest
from cxclassify.features.table_steps import TableStep
from cxclassify.preprocessing.base import Stateless
from cxclassify.preprocessing.parameters import checked
from cxclassify.recipes.registry import (
    CLASSIFIERS,
    FEATURES,
    LEARNING,
    PREPROCESSING,
    Registry,
    parameters_of,
)

_SECTIONS = {
    "preprocessing": PREPROCESSING,
    "features": FEATURES,
    "learning": LEARNING,
    "classifier": CLASSIFIERS,
}


@contextmanager
def located(place: object) -> Iterator[None]:
    """Say where in the recipe any refusal within the block arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def check_keys(table: Any, valid: Collection[str]) -> None:
    """Refuse anything but a table of known keys."""
    if not isinstance(table, Mapping):
        raise InputError(f"expected a table of keys and values, not {table!r}.")
    for key in table:
        if key not in valid:
            raise InputError(f"there is no key {key!r}. {suggest(key, valid)}")


def try_out(estimator: Any) -> None:
    """Let an estimator judge its own parameters, by fitting it to a small made-up table."""
    small = clone(estimator)
    # Only their type and sign are in question, and large ones would not fit the table.
    counts = {
        k: min(v, 2)
        for k, v in small.get_params(deep=False).items()
        if k in ("n_estimators", "n_components", "n_neighbors") and type(v) is int
    }
    try:
        with warnings.catch_warnings(action="ignore"):
            small.set_params(**counts).fit(
                np.random.default_rng(0).standard_normal((12, 3)), np.arange(12) % 2
            )
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(str(error)) from None


def configured(step: Any, parameters: Mapping[str, Any]) -> Any:
    """A copy of a step with some parameters changed, and checked."""
    step = clone(step)
    if isinstance(step, Stateless | TableStep):
        step.set_params(
            **{key: checked(type(step), key, value) for key, value in parameters.items()}
        )
        if isinstance(step, Stateless):
            step.check()
    elif parameters:
        try_out(step.set_params(**parameters))
    return step


def check_step_name(name: Any, registry: Registry) -> None:
    """Refuse an unknown step, or one that belongs in another section."""
    if not isinstance(name, str) or name not in registry:
        home = next((section for section, steps in _SECTIONS.items() if str(name) in steps), None)
        raise InputError(
            f"the step {name!r} belongs under {home}."
            if home
            else f"there is no step {name!r}. {suggest(name, registry)}"
        )


def make_step(entry: Any, registry: Registry, extra: tuple[str, ...] = ()) -> Any:
    """The estimator that a table with a ``step`` key spells out."""
    if not isinstance(entry, Mapping) or "step" not in entry:
        check_keys(
            entry,
            ["step", *(key for name in registry for key in parameters_of(name, registry)), *extra],
        )
        raise InputError(f"the key 'step' is missing. {suggest('', registry)}")
    name = entry["step"]
    check_step_name(name, registry)
    with located(f"step {name!r}"):
        own = parameters_of(name, registry)
        check_keys(entry, ["step", *extra, *own])
        return configured(
            registry[name](), {key: value for key, value in entry.items() if key in own}
        )
