"""Each method as a `Subject`."""

import importlib
import inspect
from collections.abc import Callable
from typing import Any

import xarray as xr

from ...errors import InputError
from ...io._problems import OnProblem
from .subject import Parameter, Subject, Values, column

METHODS = ("typhoon", "hail", "cumulus", "budget", "convergence", "zonal")


class Function(Subject):
    """A user's function of arrays, which gives an array or a mapping of them."""

    block = 16_384

    def __init__(self, function: Callable[..., Any], names: list[str]) -> None:
        self.function = function
        self.parameters = {name: Parameter(name, "", None, -float("inf"), float("inf")) for name in names}

    def run(self, values: Values, count: int) -> xr.Dataset:
        found = self.function(**{name: column(value, count) for name, value in values.items()})
        named = found if hasattr(found, "keys") else {"value": found}
        return xr.Dataset({name: ("member", column(own, count)) for name, own in named.items()})


def subject_for(method: str, source: Any, settings: dict[str, Any], on_problem: OnProblem | None) -> Subject:
    """Make a method's subject, taking its choices out of `settings`, which leaves the numbers."""
    if method not in METHODS:
        raise InputError(f"the method is {method!r}; it must be one of {', '.join(METHODS)}")
    make = importlib.import_module(f".{method}", __name__).subject
    choices = list(inspect.signature(make).parameters)[2:]
    made: Subject = make(
        source, on_problem, **{name: settings.pop(name) for name in choices if name in settings}
    )
    if foreign := settings.keys() - made.parameters.keys():
        raise InputError(
            f"{method} has no {min(foreign)} to set; it has {', '.join([*made.parameters, *choices])}"
        )
    return made
