import numpy as np
import pandas as pd
import pytest
import xarray as xr

from plumrain import io

LAT = np.arange(20.0, 25)
LON = np.arange(120.0, 126)


@pytest.fixture
def field():
    """Make a variable on a small grid, with any other axes as keywords: ``name=(values, attributes)``."""

    def field(values, units=None, attrs=None, times=1, **axes):
        coordinates = {
            name: (name, *axis) if isinstance(axis, tuple) else axis for name, axis in axes.items()
        }
        if times is not None:
            stamps = pd.date_range("2020-06-01", periods=times, freq="6h") if np.isscalar(times) else times
            coordinates = {"time": stamps} | coordinates
        blank = xr.Dataset(coords=coordinates | {"lat": LAT, "lon": LON})
        dims = [*coordinates, "lat", "lon"]
        values = np.asarray(values, float)
        values = values.reshape(values.shape + (1, 1) * (values.shape[-2:] != (LAT.size, LON.size)))
        data = np.broadcast_to(values, [blank.sizes[dim] for dim in dims]).copy()
        return xr.DataArray(
            data, blank.coords, dims, attrs=({"units": units} if units else {}) | (attrs or {})
        )

    return field


@pytest.fixture
def read(tmp_path):
    """Save Datasets, dicts of variables or bytes, and read them. Give the result and all notes."""

    def read(*contents, reader=io.read_grid, **options):
        paths = [tmp_path / f"file{number}" for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            if isinstance(content, bytes):
                path.write_bytes(content)
            else:
                (xr.Dataset(content) if isinstance(content, dict) else content).to_netcdf(path)
        notes = []
        result = reader(paths, on_problem=notes.append, **options)
        return result, "\n".join(note.cause for note in notes if "no surface pressure or" not in note.cause)

    return read
