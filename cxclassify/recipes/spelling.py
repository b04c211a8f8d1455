"""Let a recipe's keys and its steps' names be typed in any case."""

from collections.abc import Iterable
from typing import Any

from cxclassify.errors import InputError
from cxclassify.recipes.steps import SECTIONS
from cxclassify.steps import declared


def _usual(word: Any, known: Iterable[str]) -> Any:
    """The known spelling of a word, if it has one."""
    if not isinstance(word, str):
        return word
    spellings = {name.lower(): name for name in known} | {name: name for name in known}
    return spellings.get(word, spellings.get(word.lower(), word))


def _with_keys(table: Any, known: Iterable[str]) -> Any:
    if not isinstance(table, dict):
        return table
    usual = {_usual(key, [*known]): value for key, value in table.items()}
    if len(usual) < len(table):
        raise InputError(f"a key stands twice among {', '.join(table)}, in different case.")
    return usual


def _step(entry: Any) -> Any:
    if isinstance(entry, list):
        return [_step(item) for item in entry]
    entry, steps = _with_keys(entry, ["step", "name", "preprocessing"]), declared(*SECTIONS)
    if not isinstance(entry, dict) or not isinstance(entry.get("step"), str):
        return entry
    entry["step"] = name = _usual(entry["step"], steps)
    if "preprocessing" in entry:
        entry["preprocessing"] = _step(entry["preprocessing"])
    return _with_keys(entry, steps[name].parameters() if name in steps else [])


def respelled(recipe: dict[str, Any]) -> dict[str, Any]:
    """A recipe with the usual case. Values stay as they are, since some become names."""
    tables = {"search": ["trials", "folds", "metric", "space"],
              "calibration": ["priors", "sensitivity", "specificity"]}  # fmt: skip
    return {
        key: _step(value) if key in SECTIONS else _with_keys(value, tables.get(key, []))
        for key, value in _with_keys(recipe, ["format", "description", *SECTIONS, *tables]).items()
    }
