"""Dask-backed input computes nothing until asked, and then gives what data in memory gives."""

from pathlib import Path

import dask
import numpy as np
import pytest
import xarray as xr

from benches.suites import synthetic
from plumrain import budget, convergence, cumulus, hail, indices, parcel, typhoon, zonal
from plumrain.typhoon._state import BESS

MODEL = Path(__file__).parents[1] / "stored/v1/zonal.json"


def grid():
    return synthetic.column_grid(5).transpose("time", "pressure", ...)


def columns():
    given = synthetic.tropical_columns(9)
    dims = ("time", "pressure")
    return xr.Dataset({name: (dims[2 - np.ndim(values) :], values) for name, values in given.items()})


def forcing():
    given = columns().rename(
        temperature_tendency="temperature_advection", humidity_tendency="humidity_advection"
    )
    return given.assign(radiative_heating=0 * given.temperature)


def numbers():
    series = np.random.default_rng(0).normal(0, 0.2, (3, 6))
    variables = {
        "a": ("time", np.linspace(1, 8, 6)),
        "b": ("lat", [20.0, 21, 23]),
        "c": (("hour", "time"), series),
    }
    return xr.Dataset(variables, {"lat": [20.0, 21, 23]})


CASES = {
    "hail": (grid, lambda grid: hail.forecast(grid, tmax_c=grid.lat + 2)),
    "indices": (lambda: synthetic.world_grid(2, 4, 3), indices.compute),
    "parcels on model levels": (lambda: synthetic.world_grid(2, 3, 2, model_levels=True), parcel.lift),
    "convect": (
        columns,
        lambda given: cumulus.convect(**given.reset_index("pressure").reset_coords(), diagnostics=True),
    ),
    "semi-prognostic": (forcing, cumulus.semi_prognostic),
    "pulse": (numbers, lambda given: convergence.pulse(given.a, 0.3, lat=given.b)),
    "pulse's series": (numbers, lambda given: convergence.pulse(given.a, 0.3, lat=given.lat, times_h=[1, 2])),
    "develop": (
        numbers,
        lambda given: convergence.develop(xr.DataArray([0, 2, 5], dims="hour"), given.c, lat=given.b),
    ),
    "field": (lambda: synthetic.low_pressure_grid(step=4, hours=range(0, 24, 3)), convergence.field),
    "typhoon": (
        numbers,
        lambda given: typhoon.forecast(
            typhoon.storm_state(**BESS | {"north_kt": given.a, "lat": given.b}), members=8
        ),
    ),
    "budget": (
        synthetic.sounding_array,
        lambda array: budget.diagnose(array, latent_heat_flux=99, members=8),
    ),
    "budget in a box": (grid, lambda grid: budget.diagnose(budget.in_box(grid, (29, 33, 99, 103)))),
    "expand": (grid, lambda grid: zonal.expand(grid.temperature)),
    "zonal": (
        lambda: synthetic.zonal_case(9)[0],
        lambda fields: zonal.forecast(fields, MODEL, start="2001-01-03"),
    ),
}


def refuse(*_, **__):
    pytest.fail("something was computed")


@pytest.mark.parametrize("case", CASES)
def test_it_stays_lazy(case, cluster):
    make, compute = CASES[case]
    given = make()
    with dask.config.set(scheduler=refuse):
        result = compute(
            given.chunk({dim: 2 if dim not in ("pressure", "level") else 7 for dim in given.dims})
        )
    expected = compute(given)
    assert all(values.chunks is not None for name, values in result.items() if name != "cone_km")
    for scheduler in ("threads", cluster.client):
        found = result.compute(scheduler=scheduler)
        xr.testing.assert_equal(found, expected)
        for name, values in expected.items():
            assert (found[name].dtype, found[name].attrs.keys()) == (values.dtype, values.attrs.keys())
