"""Feature steps made of plain functions, for `cxclassify.plugins.measure`."""

import inspect
import typing
from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cxclassify.errors import InputError, listing
from cxclassify.features.complexity import ChannelMeasure, Measures
from cxclassify.measures import Array


class FunctionMeasure(ChannelMeasure):
    """What calls a function on every signal."""

    function: ClassVar[Callable[..., ArrayLike]]
    title: ClassVar[str]
    vectorized: ClassVar[bool]

    def _functions(self, sfreq: float) -> Measures:
        known = self.get_params() | {"sfreq": sfreq}
        _, *names = inspect.signature(type(self).function).parameters
        call = partial(type(self).function, **{n: known[n] for n in names if n in known})

        def on_all(x: Array) -> Array:
            values = np.asarray(call(x) if self.vectorized else np.apply_along_axis(call, -1, x))
            if values.shape != x.shape[:-1] or values.dtype.kind not in "fiub":
                raise InputError(f"the measure {self.title} has to give one real number a signal.")
            return values

        return {self.title: on_all}


def function_step(
    function: Callable[..., ArrayLike], name: str, module: str, vectorized: bool
) -> type[FunctionMeasure]:
    """The class whose parameters are those of a function."""
    _, *listed = inspect.signature(function).parameters.values()
    own = [
        p for p in listed if p.name != "sfreq" and p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
    ]
    taken = (*dir(FunctionMeasure), *FunctionMeasure.__annotations__, "name", "step")
    if bad := [p.name for p in own if p.default is p.empty or p.name in taken]:
        raise InputError(f"The measure {name}: {listing(bad)} needs a default, or another name.")
    hints = typing.get_type_hints(function, include_extras=True)
    members = {
        "__annotations__": {p.name: hints.get(p.name, Any) for p in own},
        "__module__": module,
        "__qualname__": f"{function.__qualname__}.step",  # where pickle finds it
        "__doc__": function.__doc__,
        "function": staticmethod(function),
        "title": name,
        "vectorized": vectorized,
    }
    defaults = {p.name: p.default for p in own}
    return type(name.title().replace("_", ""), (FunctionMeasure,), members | defaults)
