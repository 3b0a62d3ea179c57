"""Defer a method on Dask-backed input. Each chunk later goes through the same function as data in memory."""

import functools
from collections.abc import Callable, Collection, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from plumrain_kernels import threads
from plumrain_kernels.arrays import Flags

from ..errors import InputError
from .inventory import Inventory, inventory_of, pinned, telling_times
from .notices import collecting


def is_lazy(*values: Any) -> bool:
    """Tell whether any of these is a DataArray or Dataset with data in Dask."""
    arrays = (
        one for value in values for one in (value.values() if isinstance(value, xr.Dataset) else [value])
    )
    return any(isinstance(one, xr.DataArray) and one.chunks is not None for one in arrays)


def blank(variable: xr.Variable, sizes: Mapping[Hashable, int], value: float = np.nan) -> xr.Variable:
    """Cut a variable down to some sizes, and if it is lazy put a stand-in for its values."""
    small = variable.isel({dim: slice(size) for dim, size in sizes.items()}, "ignore")
    if small.chunks is None:
        return small
    kind = small.dtype.kind
    filler: Any = value if kind == "f" else "NaT" if kind == "M" else 0
    return small.copy(data=np.full(small.shape, filler, small.dtype))


class _Slot(NamedTuple):
    """Where one array belongs: in which argument, under which name, and how it is labelled."""

    argument: str
    name: Hashable
    role: str
    dims: tuple[Hashable, ...]
    attrs: dict[Any, Any]


def _call(
    function: Callable[..., xr.Dataset],
    plain: dict[str, Any],
    slots: list[_Slot],
    variables: list[xr.Variable],
) -> xr.Dataset:
    arguments = dict(plain)
    for argument in dict.fromkeys(slot.argument for slot in slots):
        own = [
            (slot, variable)
            for slot, variable in zip(slots, variables, strict=True)
            if slot.argument == argument
        ]
        coordinates = {slot.name: variable for slot, variable in own if slot.role == "coordinate"}
        data = {slot.name: variable for slot, variable in own if slot.role != "coordinate"}
        single = own[0][0].role == "array"
        arguments[argument] = (
            xr.DataArray(own[0][1], coordinates) if single else xr.Dataset(data, coordinates)
        )
    return function(**arguments)


def _on_chunk(
    call: Callable[[list[xr.Variable]], xr.Dataset],
    slots: list[_Slot],
    cases: list[Hashable],
    outputs: dict[Hashable, list[Hashable]],
    *arrays: Any,
) -> Any:
    variables = []
    for slot, array in zip(slots, arrays, strict=True):
        # They come with the cases' dimensions first, and of length 1 where they have none.
        dims = [dim for dim in cases if dim in slot.dims] + [dim for dim in slot.dims if dim not in cases]
        inner = len(dims) - len(set(cases) & set(slot.dims))
        leading = cases[len(cases) - np.ndim(array) + inner :]
        kept = np.asarray(array)[tuple(slice(None) if dim in slot.dims else 0 for dim in leading)]
        variables.append(xr.Variable(dims, kept, slot.attrs).transpose(*slot.dims))
    with threads.inline():
        result = call(variables)
    sizes = {dim: result.sizes[dim] for dim in cases}
    found = [
        result.variables[name].set_dims(sizes | {dim: result.sizes[dim] for dim in own}).values
        for name, own in outputs.items()
    ]
    return tuple(found) if len(found) > 1 else found[0]


def by_chunks(
    function: Callable[..., xr.Dataset], arguments: Mapping[str, Any], whole: Collection[Hashable] = ()
) -> xr.Dataset:
    """Give lazily what a function of independent cases would. `whole` are the dimensions within a case."""
    given = {name: value for name, value in arguments.items() if isinstance(value, xr.DataArray | xr.Dataset)}
    try:
        xr.align(*given.values(), join="exact", copy=False)
    except ValueError as error:
        raise InputError(f"the arguments do not line up: {error}") from error
    slots, variables = list[_Slot](), list[xr.Variable]()
    for argument, value in given.items():
        data = {None: value} if isinstance(value, xr.DataArray) else value.data_vars
        roles = [("array" if isinstance(value, xr.DataArray) else "data", data), ("coordinate", value.coords)]
        for role, group in roles:
            for name, own in group.items():
                slots.append(_Slot(argument, name, role, own.dims, own.attrs))
                variable = own.variable.to_base_variable()
                variables.append(
                    variable.chunk({dim: -1 for dim in whole if dim in own.dims}) if own.chunks else variable
                )
    cases = list(dict.fromkeys(dim for slot in slots for dim in slot.dims if dim not in whole))
    call = functools.partial(
        _call, function, {name: arguments[name] for name in arguments.keys() - given}, slots
    )
    with collecting():
        like = call([blank(variable, dict.fromkeys(cases, 1)) for variable in variables])

    coordinates = {
        slot.name: one for slot, one in zip(slots, variables, strict=True) if slot.role == "coordinate"
    }
    outputs = {
        name: [dim for dim in variable.dims if dim not in cases]
        for name, variable in like.variables.items()
        if (name in like.data_vars or name not in coordinates or coordinates[name].dims != variable.dims)
        and (set(cases) & set(variable.dims) or not (cases or name in like.dims))
    }
    found = xr.apply_ufunc(
        functools.partial(_on_chunk, call, slots, cases, outputs),
        *variables,
        input_core_dims=[[dim for dim in slot.dims if dim in whole] for slot in slots],
        output_core_dims=list(outputs.values()),
        dask="parallelized",
        output_dtypes=[like[name].dtype for name in outputs],
        keep_attrs=False,
        dask_gufunc_kwargs={
            "output_sizes": {dim: size for dim, size in like.sizes.items() if dim not in cases},
            "allow_rechunk": True,
        },
    )
    result = dict(like.variables) | {name: one for name, one in coordinates.items() if name in like.coords}
    for name, variable in zip(outputs, found if len(outputs) > 1 else [found], strict=True):
        spare = {dim: 0 for dim in cases if dim not in like[name].dims}
        result[name] = variable.isel(spare).transpose(*like[name].dims)
        result[name].attrs = like[name].attrs
    labels = {name: result.pop(name) for name in like.coords}
    return xr.Dataset(result, labels, like.attrs)


def _on_window(
    function: Callable[[xr.Dataset], xr.Dataset],
    kinds: Mapping[Any, Any],
    held: Inventory,
    wanted: Any,
    grid: xr.Dataset,
) -> dict[str, Any]:
    with threads.inline():
        result = function(pinned(grid, held)).sel(time=wanted)
    return {
        name: result[name].values if name in result else np.full((wanted.size, *shape), np.nan)
        for name, (shape, _) in kinds.items()
    }


def by_windows(
    function: Callable[[xr.Dataset], xr.Dataset],
    grid: xr.Dataset,
    wanted: NDArray[np.datetime64],
    needed: Callable[[NDArray[np.datetime64], NDArray[np.datetime64]], Flags],
    kinds: Mapping[Any, tuple[tuple[int, ...], Any]],
) -> dict[str, Any]:
    """Give Dask arrays by time, for a function whose every time needs others. Its times must rise.

    Each chunk of times is run with those that it has `needed`. `kinds` has each result's shape at one
    time, and its type.
    """
    import dask
    import dask.array

    times = grid["time"].values
    edges = np.cumsum(grid.unify_chunks().chunksizes.get("time", [times.size]))[:-1]
    groups = [own for own in np.split(wanted, np.searchsorted(wanted, times[edges])) if own.size]
    run = dask.delayed(functools.partial(_on_window, function, kinds))
    held = dask.delayed(inventory_of)([grid.sel(time=telling_times(wanted))])
    tasks = [run(held, own, grid.isel(time=np.flatnonzero(needed(own, times)))) for own in groups]
    return {
        name: dask.array.concatenate(
            [
                dask.array.from_delayed(task[name], (own.size, *shape), dtype)
                for own, task in zip(groups, tasks, strict=True)
            ]
        )
        for name, (shape, dtype) in kinds.items()
    }
