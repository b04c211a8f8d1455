"""Make and check one step of a recipe."""

from collections.abc import Mapping
from typing import Any

from sklearn.base import BaseEstimator

from cxclassify.errors import InputError, check_keys, located, suggest
from cxclassify.steps import Declaration, Section, configured, declared

SECTIONS: tuple[Section, ...] = ("preprocessing", "features", "learning", "classifier")


def named_step(name: object, section: Section) -> Declaration:
    """Refuse an unknown step, or one that belongs in another section."""
    known = declared(*SECTIONS).get(name) if isinstance(name, str) else None
    if known is None:
        raise InputError(
            f"there is no step {name!r}. {suggest(name, declared(section))} "
            "If it is a plugin's, install that."
        )
    if known.section != section:
        raise InputError(f"the step {name!r} belongs under {known.section}.")
    return known


def make_step(entry: Any, section: Section, extra: tuple[str, ...] = ()) -> BaseEstimator:
    """The estimator that a table with a ``step`` key spells out."""
    if not isinstance(entry, Mapping) or "step" not in entry:
        keys = (key for own in declared(section).values() for key in own.parameters())
        check_keys(entry, ["step", *keys, *extra])
        raise InputError(f"the key 'step' is missing. {suggest('', declared(section))}")
    known = named_step(entry["step"], section)
    with located(f"step {known.name!r}"):
        own = known.parameters()
        check_keys(entry, ["step", *extra, *own])
        return configured(known.make(), {key: value for key, value in entry.items() if key in own})
