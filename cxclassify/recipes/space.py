"""Read a recipe's search space."""

import itertools
import json
from collections.abc import Iterator, Mapping
from typing import Any

from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline

from cxclassify.errors import InputError, check_keys, located, suggest
from cxclassify.features import FeatureSet
from cxclassify.preprocessing import Stateless
from cxclassify.recipes.steps import SECTIONS, named_step
from cxclassify.steps import Steps, configured, declared

_MOST_VARIANTS = 64
Space = dict[str, dict[str, Any]]  # step, parameter, options


def _entries(table: Any) -> Iterator[tuple[str, Any]]:
    """``select.k`` means the same with and without quotation marks."""
    check_keys(table, table if isinstance(table, Mapping) else ())
    for key, value in table.items():
        if "." not in key and isinstance(value, Mapping):
            yield from ((f"{key}.{inner}", options) for inner, options in value.items())
        else:
            yield key, value


def _ends(options: Any) -> list[Any]:
    """The values that must be valid: all of a list, or both ends of a range."""
    if isinstance(options, list) and options:
        return options
    if isinstance(options, Mapping):
        check_keys(options, ("low", "high", "log"))
        low, high, log = options.get("low"), options.get("high"), options.get("log", False)
        numbers = (
            isinstance(low, int | float) and isinstance(high, int | float) and isinstance(log, bool)
        )
        if numbers and (0 if log else -1e300) < options["low"] < options["high"] < 1e300:
            return [low, high]
    raise InputError(
        "expected a list of values, or a range such as {low = 0.1, high = 10.0, log = true}."
    )


def read_space(
    table: Any, steps: Mapping[str, tuple[str, BaseEstimator]], classifier: str
) -> tuple[Space, dict[str, BaseEstimator]]:
    """Check a space against the recipe's steps, given by name as (kind, estimator).

    Returns the options by step, and the classifiers to choose from.
    """
    entries = dict(_entries(table))
    kinds = entries.pop("classifier", [])
    with located("classifier"):
        if not isinstance(kinds, list):
            raise InputError("expected a list of classifiers.")
        choices = {kind: named_step(kind, "classifier").make() for kind in map(str, kinds)}
    if classifier in choices:
        choices[classifier] = steps[classifier][1]
    steps = {**steps, **{kind: (kind, estimator) for kind, estimator in choices.items()}}
    valid = [
        f"{name}.{key}"
        for name, (kind, _) in steps.items()
        if not choices or name != classifier or name in choices
        for key in declared(*SECTIONS)[kind].parameters()
    ]
    space: Space = {}
    for key, options in entries.items():
        if key not in valid:
            raise InputError(f"there is no setting {key!r}. {suggest(key, [*valid, 'classifier'])}")
        name, _, parameter = key.rpartition(".")
        with located(key):
            for value in _ends(options):
                configured(steps[name][1], {parameter: value})
            if isinstance(steps[name][1], Stateless) and not isinstance(options, list):
                raise InputError(
                    "list the values of a feature or cleaning setting, since each is computed "
                    "once and kept."
                )
        space.setdefault(name, {})[parameter] = options
    return space, choices


def _ending_in(step: BaseEstimator, name: str, last: BaseEstimator) -> BaseEstimator:
    return Pipeline([*step.steps[:-1], (name, last)]) if isinstance(step, Pipeline) else last


def variants(cleaning: Steps, features: Steps, space: Space) -> tuple[Steps, FeatureSet, list[str]]:
    """Compute features under every searched setting, so that a trial only has to choose columns.

    Returns the cleaning that all settings share, the features, and the settings' names. The
    first is the recipe's own.
    """
    own = dict(cleaning) | {
        name: step[-1] if isinstance(step, Pipeline) else step for name, step in features
    }
    axes = {
        (name, key): list(
            {json.dumps(value): value for value in (getattr(own[name], key), *options)}.values()
        )
        for name in space
        if name in own
        for key, options in space[name].items()
    }
    if not axes:
        return cleaning, FeatureSet(features), []
    settings = list(itertools.islice(itertools.product(*axes.values()), _MOST_VARIANTS + 1))
    if len(settings) > _MOST_VARIANTS:
        raise InputError(
            f"the feature settings have more than {_MOST_VARIANTS} combinations; search fewer."
        )
    shared = next((i for i, (name, _) in enumerate(cleaning) if name in space), len(cleaning))
    branches = []
    for values in settings:
        chosen = dict(zip(axes, values, strict=True))
        changed = {
            name: configured(step, {k: v for (n, k), v in chosen.items() if n == name})
            for name, step in own.items()
        }
        members = [(name, _ending_in(step, name, changed[name])) for name, step in features]
        label = ", ".join(
            f"{name}.{key}={json.dumps(value)}" for (name, key), value in chosen.items()
        )
        steps = [(name, changed[name]) for name, _ in cleaning[shared:]]
        branches.append((label, Pipeline([*steps, ("features", FeatureSet(members))])))
    return cleaning[:shared], FeatureSet(branches, variants=True), [label for label, _ in branches]
