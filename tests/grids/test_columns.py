"""The kernels for grids give what the kernels for soundings give, however a grid lies in memory."""

import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pint
import pytest
import xarray as xr
from numpy.polynomial.chebyshev import chebgrid2d
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp

from benches.suites.synthetic import storm_profile, world_grid
from plumrain import InputError, hail, indices, io, parcel, set_threads, status_names
from plumrain._core import columns as _columns
from plumrain_kernels.columns import adiabats
from plumrain_kernels.thermodynamics import pseudoadiabat_slope

SURFACE = ["temperature_2m", "specific_humidity_2m", "eastward_wind_10m", "northward_wind_10m"]
#: How closely the two paths must agree, by the end of a result's name.
TOLERANCES = {"_hpa": 1, "_mm": 0.2, "_m_s": 0.2, "_j_kg": 6, "cape": 6, "cin": 2, "_m": 20, "height": 25}


def test_the_series_follows_scipys_pseudoadiabats():
    zeta = np.linspace(0, adiabats.HIGHEST_ZETA, 50)
    series = adiabats.adiabat_series().temperature
    for theta_w in np.linspace(180.01, 319.99, 15):
        exact = solve_ivp(
            lambda at, t: -pseudoadiabat_slope(1e5 * np.exp(-at), t[0]),
            zeta[[0, -1]],
            [theta_w],
            t_eval=zeta,
            rtol=1e-10,
        ).y[0]
        label = np.interp(
            adiabats.saturated_label(1e5, theta_w), [adiabats._LEAST_LABEL, adiabats._MOST_LABEL], [-1, 1]
        )
        x = np.interp(zeta, [adiabats.LOWEST_ZETA, adiabats.HIGHEST_ZETA], [-1, 1])
        assert_allclose(chebgrid2d(x, label, series), exact, atol=0.002)


def damaged(grid):
    """Blank single values and runs of levels, and spoil some heights, humidities and temperatures."""
    random = np.random.default_rng(1)
    for name, field in grid.items():
        if name not in ("surface_height", "pressure"):
            field.values[random.random(field.shape) < 0.03] = np.nan
    for row, name in enumerate(["temperature", "specific_humidity", "eastward_wind", "height"]):
        for column in range(grid.lon.size):
            first = random.integers(0, 25) * (column % 3 > 0)
            grid[name][:, first : first + random.integers(1, 40), 2 * row : 2 * row + 2, column] = np.nan
    grid["height"].values[random.random(grid.height.shape) < 0.02] += 700
    grid["specific_humidity"].values[random.random(grid.height.shape) < 0.02] *= 1.3
    grid["temperature"].values[random.random(grid.height.shape) < 0.01] = 120
    grid["temperature"][..., -1, 0] = grid["temperature_2m"][..., -1, 0] = np.nan
    return grid


def as_relative(grid):
    relative = 0.5 + 0 * grid.temperature
    return grid.drop_vars("specific_humidity").assign(
        relative_humidity=relative, dewpoint=(grid.temperature - 3)[:, :5].reindex_like(grid)
    )


FORMS = {
    "whole": lambda grid: grid,
    "float64": lambda grid: grid.astype(float),
    "damaged": damaged,
    "damaged, no surface": lambda grid: damaged(grid).drop_vars(SURFACE),
    "no surface": lambda grid: grid.drop_vars(SURFACE),
    "no ground": lambda grid: grid.drop_vars([*SURFACE, "surface_pressure", "surface_height"]),
    "no heights": lambda grid: grid.drop_vars(["height", "surface_height"]),
    "no wind": lambda grid: grid.drop_vars(["eastward_wind", "northward_wind"]),
    "other humidities": as_relative,
    "standard levels": lambda grid: grid.isel({grid.height.dims[1]: [0, 3, 6, 11, 15, 17, 19, 20, 21, 23]}),
    "shallow": lambda grid: grid.isel({grid.height.dims[1]: slice(18)}),
}


def share_apart(found, expected):
    apart = {}
    for name in expected:
        tolerance = next((limit for ending, limit in TOLERANCES.items() if name.endswith(ending)), 0.05)
        apart[name] = ~np.isclose(found[name], expected[name], 0.002, tolerance, equal_nan=True)
    return np.any(list(apart.values()), axis=0).mean(), [name for name in apart if apart[name].any()]


@pytest.mark.parametrize(
    ("form", "model_levels"),
    [*((form, False) for form in FORMS), *((form, True) for form in ("whole", "damaged", "no surface"))],
)
def test_every_result_and_status_is_the_soundings(form, model_levels):
    grid = FORMS[form](world_grid(3, 14, 37, model_levels=model_levels))
    soundings = io.soundings_from_grid(grid)
    methods = [
        hail.forecast,
        lambda air: hail.forecast(air, tmax_c=np.linspace(20, 38, 37)),
        lambda air: parcel.bulk_shear(air, 800).to_dataset(),
    ]
    if form != "float64":
        methods += [
            lambda air: parcel.lift(air, "surface", virtual=False),
            lambda air: parcel.lift(air, "mixed_layer", depth_hpa=60),
            lambda air: parcel.lift(air, "most_unstable"),
        ]
    for method in methods[: 2 if form == "float64" else None]:
        found, expected = method(grid), method(soundings)
        assert {name: field.dims for name, field in found.items()} == {
            name: field.dims for name, field in expected.items()
        }
        # A parcel on the edge of buoyancy may fall on either side of it.
        share, names = share_apart(
            found.drop_vars("size_name", errors="ignore"), expected.drop_vars("size_name", errors="ignore")
        )
        assert share < 0.005, names
    assert hail.forecast(grid).ship.dtype == grid.temperature.dtype


def test_those_grids_reach_every_status():
    names = set()
    for form in FORMS.values():
        names |= set(status_names(hail.forecast(form(world_grid(3, 14, 37)).astype("f4")).status).flat)
    hot = io.grid_from_arrays([6e4, 5e4, 3e4], np.float32([330, 320, 300]), specific_humidity=0.059)
    names |= set(status_names(hail.forecast(hot).status).flat)
    assert names == {status.name.lower() for status in hail.SoundingStatus}


def packed(grid):
    def pack(field):
        scale, offset = float(np.ptp(field.values)) / 60_000, float(field.max() + field.min()) / 2
        stored = ((field - offset) / scale).round().astype(np.int16)
        return stored.assign_attrs(scale_factor=scale, add_offset=offset, _FillValue=np.int16(-32767))

    return grid.assign({name: pack(field) for name, field in grid.items()})


def in_other_units(grid):
    return grid.assign(
        temperature=(grid.temperature - 273.15).assign_attrs(units="degC"),
        height=(grid.height * 9.80665).assign_attrs(units="m**2 s**-2"),
        specific_humidity=(grid.specific_humidity * 1000).assign_attrs(units="g/kg"),
        eastward_wind=(grid.eastward_wind * 3600 / 1852).assign_attrs(units="kt"),
        surface_pressure=(grid.surface_pressure / 100).assign_attrs(units="hPa"),
    ).assign_coords(pressure=("pressure", grid.pressure.values / 100, {"units": "millibars"}))


def laid_out(grid, *dims):
    return grid.transpose(*dims).map(lambda field: field.copy(data=np.ascontiguousarray(field.values)))


LAYOUTS = {
    "levels last": lambda grid: laid_out(grid, "time", "lat", "lon", "pressure"),
    "levels first": lambda grid: laid_out(grid, "pressure", "lon", "time", "lat"),
    "top down, north first": lambda grid: laid_out(
        grid.isel(pressure=slice(None, None, -1), lat=slice(None, None, -1)), ...
    ),
    "reversed views": lambda grid: grid.isel({dim: slice(None, None, -1) for dim in grid.dims}),
    "levels in no order": lambda grid: grid.isel(
        pressure=np.random.default_rng(0).permutation(grid.pressure.size)
    ),
    "each field its own way": lambda grid: grid.assign(
        height=laid_out(grid, "lon", "pressure", ...).height.astype(float)
    ),
    "big-endian": lambda grid: grid.astype(">f4"),
    "with members": lambda grid: grid.expand_dims(member=2).assign(surface_height=grid.surface_height),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_layout_changes_no_bit(layout):
    grid = damaged(world_grid(2))
    found = hail.forecast(LAYOUTS[layout](grid)).isel(member=-1, missing_dims="ignore")
    xr.testing.assert_equal(
        found.sortby(["time", "lat", "lon"]).transpose("time", "lat", "lon"), hail.forecast(grid)
    )


def test_neighbours_slabs_and_threads_change_no_bit(monkeypatch):
    grid = damaged(world_grid(2, 30, 301, model_levels=True))
    for method in (hail.forecast, indices.compute):
        whole = method(grid)
        xr.testing.assert_equal(method(grid.isel(lon=slice(5, None, 7))), whole.isel(lon=slice(5, None, 7)))
        xr.testing.assert_equal(method(grid.isel(time=1, lat=4, lon=9)), whole.isel(time=1, lat=4, lon=9))
        xr.testing.assert_equal(method(grid.isel(level=slice(None, None, -1))), whole)
        with monkeypatch.context() as patch:
            patch.setattr(_columns, "SLAB_VALUES", 200_000)
            patch.setattr(_columns, "_CHUNK", 100)
            set_threads(3)
            xr.testing.assert_equal(method(grid), whole)
            set_threads(None)


def test_units_and_packing_are_undone_in_the_kernel():
    grid = world_grid(2)
    assert share_apart(hail.forecast(in_other_units(grid)), hail.forecast(grid))[0] < 0.005
    stored = packed(grid)
    stored["temperature"][0, 3:6] = -32767
    decoded = xr.decode_cf(stored).astype("f4")
    assert decoded.temperature.isnull().any()
    assert share_apart(hail.forecast(stored), hail.forecast(decoded))[0] < 0.005


def test_orography_alone_marks_the_ground():
    grid = world_grid().drop_vars([*SURFACE, "surface_pressure"])
    blanked = grid.drop_vars("surface_height").where(grid.height >= grid.surface_height)
    xr.testing.assert_equal(hail.forecast(grid), hail.forecast(blanked))
    assert not hail.forecast(grid).equals(hail.forecast(grid.drop_vars("surface_height")))


def test_the_map_is_not_copied():
    grid = in_other_units(world_grid(1, 100, 200)).isel(
        lat=slice(None, None, -1), pressure=slice(None, None, -1)
    )
    indices.compute(grid, only="ml_cape")
    tracemalloc.start()
    indices.compute(grid, only="ml_cape")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < grid.temperature.nbytes / 4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda grid: grid.assign(temperature=grid.temperature - 273), "temperature is .*is it in °C"),
        (lambda grid: grid.assign(temperature_2m=grid.temperature_2m - 273), "temperature_2m is .*°C"),
        (lambda grid: grid.assign(specific_humidity=grid.specific_humidity * 1000), "is it in g/kg"),
        (lambda grid: grid.assign(height=grid.height * 9.8), "is it geopotential"),
        (lambda grid: grid.assign_coords(pressure=grid.pressure / 100), "is it in hPa"),
        (
            lambda grid: grid.assign(surface_pressure=grid.surface_pressure / 100),
            "surface_pressure .*is it in hPa",
        ),
        (lambda grid: grid.assign(height=grid.height.assign_attrs(units="K")), "height cannot be taken as m"),
        (lambda grid: grid.drop_vars("pressure"), "no temperature on levels with a known pressure"),
        (lambda grid: grid.assign(temperature_2m=grid.temperature), "temperature_2m is of the surface"),
    ],
)
def test_a_slip_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        hail.forecast(change(world_grid()))


def test_what_is_under_the_ground_is_not_checked():
    grid = world_grid()
    coded = grid.assign(temperature=grid.temperature.where(grid.pressure <= grid.surface_pressure, 1e20))
    xr.testing.assert_equal(hail.forecast(coded), hail.forecast(grid))


def test_arrays_name_their_axis_of_levels():
    grid = world_grid(2)
    arrays = {name: field.values for name, field in grid.items()}
    named = io.grid_from_arrays(grid.pressure.values, axis=1, **arrays)
    assert np.shares_memory(named.temperature.values, grid.temperature.values)
    assert_array_equal(hail.forecast(named).ship, hail.forecast(grid).ship)

    aloft = {name: arrays[name] for name in ("temperature", "specific_humidity")}
    soundings = io.soundings_from_arrays(grid.pressure.values, **aloft, axis=1)
    expected = parcel.lift(io.soundings_from_grid(grid[list(aloft)])).cape
    assert_array_equal(parcel.lift(soundings).cape, expected)

    one = storm_profile()
    units = pint.UnitRegistry()
    quantities = io.grid_from_arrays(
        one["pressure"] / 100 * units.hPa, one["temperature"] * units.K, dewpoint=one["dewpoint"]
    )
    assert hail.forecast(quantities).diameter_mm.item() == pytest.approx(
        hail.forecast(io.soundings_from_arrays(**one)).diameter_mm.item(), abs=0.02
    )
    with pytest.raises(InputError, match="does not go with the temperature's"):
        io.grid_from_arrays(grid.pressure.values, grid.temperature.values)
    with pytest.raises(InputError, match="no field humidity"):
        io.grid_from_arrays(1, [1], humidity=1)


def test_model_levels_may_need_naming():
    grid = world_grid(model_levels=True)
    bare = grid[["pressure", "temperature", "specific_humidity"]].drop_vars(["time", "lat", "lon"])
    with pytest.raises(InputError, match="name the dimension of the levels with dim"):
        parcel.lift(bare)
    assert_array_equal(parcel.lift(bare, dim="level").cape, parcel.lift(grid[list(bare)]).cape)


def test_the_real_samples_agree(real):
    from benches.skill.indices import paths

    table = paths()
    assert ((table.other_status + table.cape_apart + table.size_apart) / table["columns"] <= 0.001).all(), (
        table
    )


def test_they_agree_without_wide_vectors_too(real):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", __file__, "-k", "real_samples"]
    environment = os.environ | {"NUMBA_CPU_NAME": "generic"}
    done = subprocess.run(
        command, cwd=Path(__file__).parents[2], env=environment, capture_output=True, text=True
    )
    assert "1 passed" in done.stdout, done.stdout
