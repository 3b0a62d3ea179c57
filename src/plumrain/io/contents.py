"""The variables of a netCDF file, a Zarr store or a Dataset, with their attributes and not yet decoded."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .._core.files import NETCDF_LOCK
from .meanings import Word, Words

#: When xarray decodes a file, it may move these from a variable's attributes to its encoding.
_LINKS = ("coordinates", "bounds", "formula_terms", "grid_mapping")
_VALID = ("valid_range", "valid_min", "valid_max")


class Stored(NamedTuple):
    """A file's variables and global attributes."""

    variables: Mapping[Any, xr.Variable]
    attrs: Mapping[Any, Any]


def stored_in(handle: Any) -> Stored:
    """Give what an open ``netCDF4.Dataset`` holds. IMERG and others keep all of it in one group."""
    groups = [name for name, group in handle.groups.items() if group.variables]
    group = groups[0] if len(groups) == 1 and not handle.variables else None
    return Stored(*xr.backends.NetCDF4DataStore(handle, group).load())


def undecoded(dataset: xr.Dataset) -> Stored:
    """Put back among the attributes what xarray or Pint has taken out of them."""
    variables = {}
    for name, variable in dataset.variables.items():
        own = variable.to_base_variable().copy(deep=False)
        own.attrs = {key: variable.encoding[key] for key in _LINKS if variable.encoding.get(key)} | own.attrs
        if name in dataset.data_vars:
            own.attrs.setdefault("coordinates", " ".join(map(str, dataset[name].coords)))
        if {"scale_factor", "add_offset"} & variable.encoding.keys():  # these were of the packed values
            for key in own.attrs.keys() & set(_VALID):
                if np.asarray(own.attrs[key]).dtype.kind in "iu":
                    scale = variable.encoding.get("scale_factor", 1)
                    own.attrs[key] = np.multiply(own.attrs[key], scale) + variable.encoding.get(
                        "add_offset", 0.0
                    )
        data: Any = own._data  # since ``data`` would read a file that xarray has left unread
        if hasattr(data, "m_as"):
            own = xr.Variable(own.dims, data.magnitude, own.attrs | {"units": f"{data.units:D}"})
        own.encoding = {}
        variables[name] = own
    return Stored(variables, dataset.attrs)


def values_of(variable: xr.Variable) -> NDArray[Any]:
    """Read a variable. One in Dask is computed on this thread, which may be one of Dask's own."""
    if variable.chunks is not None:
        with NETCDF_LOCK:
            return np.asarray(variable.data.compute(scheduler="synchronous"))
    return variable.values


class Contents:
    """A file's variables, with the user's word on them."""

    def __init__(self, stored: Stored, words: Words) -> None:
        self.variables = {str(name): variable for name, variable in stored.variables.items()}
        self.attrs = stored.attrs
        self._words = words
        #: The variables that only serve others: coordinates, bounds and the terms of formulae.
        self.serving = {name for name, variable in self.variables.items() if variable.dims == (name,)}
        self.serving |= set(str(self.attrs.get("coordinates", "")).split())
        for name in self.variables:
            self.serving |= {*self.text(name, "coordinates").split(), self.text(name, "bounds")}

    def word(self, name: Hashable) -> Word:
        """Give what the user stated of a variable or a dimension."""
        return self._words.of(name)

    def text(self, name: Hashable, *keys: str) -> str:
        """Give the first of these attributes that says anything."""
        attributes = self.variables[str(name)].attrs if name in self.variables else {}
        texts = (str(attributes.get(key, "")).strip() for key in keys)
        return next((text for text in texts if text.lower() not in ("", "unknown", "~", "none", "n/a")), "")

    def unit(self, name: Hashable) -> str:
        """Give a variable's unit, or an empty text."""
        return self.word(name).unit or self.text(name, "units", "unit", "Units", "UNITS")

    def standard_name(self, name: Hashable) -> str:
        """Give a variable's CF standard name, or an empty text."""
        return self.text(name, "standard_name")

    def description(self, name: Hashable) -> str:
        """Give a variable's long name, or an empty text."""
        return self.text(name, "long_name", "description", "GRIB_name", "var_desc")

    def numbers(self, name: Hashable) -> NDArray[Any]:
        """Read a coordinate: unpacked, and NaN where it is missing. Dates and text come as they are."""
        variable = self.variables[str(name)]
        values = values_of(variable)
        if values.dtype.kind not in "fiu":
            return values
        attributes = variable.attrs
        fills = [
            fill for key in ("_FillValue", "missing_value") for fill in np.ravel(attributes.get(key, []))
        ]
        missing = np.isin(values, [fill for fill in fills if not isinstance(fill, str)])
        missing |= values == np.iinfo(np.int64).min if values.dtype == np.int64 else False
        scaled = values * np.float64(attributes.get("scale_factor", 1)) + attributes.get("add_offset", 0)
        return np.where(missing, np.nan, scaled)

    def coordinates(self, name: str, across: tuple[Hashable, ...]) -> list[str]:
        """Name a field's coordinates, but for those of its positions: its dimensions' first."""
        dims = self.variables[name].dims
        listed = [*map(str, dims), *self.text(name, "coordinates").split()]
        listed += str(self.attrs.get("coordinates", "")).split()
        return [
            one
            for one in dict.fromkeys(listed)
            if one in self.variables and set(self.variables[one].dims) <= set(dims) - set(across)
        ]
