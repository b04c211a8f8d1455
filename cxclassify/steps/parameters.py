"""Check a step's parameters against their type annotations."""

import typing
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError
from sklearn.base import BaseEstimator

from cxclassify.errors import InputError, suggest

Positive = Annotated[float, Field(gt=0, lt=1e6)]
Share = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=1, le=1_000_000)]
Names = Annotated[tuple[str, ...], Field(min_length=1)]


@cache
def _hints(owner: type) -> dict[str, Any]:
    hints = typing.get_type_hints(owner.__init__, include_extras=True)  # type: ignore[misc]
    return {name: hint for name, hint in hints.items() if name != "return"}


@cache
def _adapter(owner: type, name: str) -> TypeAdapter[Any]:
    return TypeAdapter(_hints(owner)[name], config=ConfigDict(allow_inf_nan=False))


def _literals(hint: Any) -> list[str]:
    if typing.get_origin(hint) is Literal:
        return list(typing.get_args(hint))
    return [name for part in typing.get_args(hint) for name in _literals(part)]


def checked(owner: type, name: str, value: Any) -> Any:
    """Return the value as the type that the parameter declares, or say what is wrong with it."""
    try:
        result = _adapter(owner, name).validate_python(value)
    except ValidationError as error:
        problems = error.errors()
        wrong = next((p["input"] for p in problems if p["type"] == "literal_error"), None)
        if isinstance(wrong, str):
            hint = suggest(wrong, _literals(_hints(owner)[name]))
            raise InputError(f"{name} cannot be {wrong!r}. {hint}") from None
        reasons = dict.fromkeys(
            p["msg"].replace("Input", "it").replace("tuple", "list") for p in problems
        )
        raise InputError(f"{name} cannot be {value!r}: {', or '.join(reasons)}.") from None
    if isinstance(value, bool) and not isinstance(result, bool):
        raise InputError(f"{name} cannot be {value!r}: it should be a number.")
    return result


def check_parameters(step: BaseEstimator) -> None:
    """Refuse a step whose parameters are not what their annotations allow."""
    owner: type = type(step)
    for name in _hints(owner):
        value = getattr(step, name)
        try:
            meant = checked(owner, name, value)
            if isinstance(value, str) and not isinstance(meant, str):
                raise InputError(f"{name} cannot be the text {value!r}.")
        except InputError as error:
            raise InputError(f"{type(step).__name__}: {error}") from None
