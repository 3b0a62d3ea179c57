"""Where an archive's files differ in fields, levels or grid, no time's result depends on the cutting."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from benches.suites import synthetic
from plumrain import convergence, hail, io, zonal

MODEL = Path(__file__).parents[1] / "stored/v1/zonal.json"
WINDS = ["eastward_wind_10m", "northward_wind_10m"]
pytestmark = pytest.mark.filterwarnings("ignore::plumrain.PlumrainWarning")


def maps():
    """The surface, and heights that would serve without it."""
    grid = synthetic.low_pressure_grid(step=2, hours=range(0, 36, 3))
    levels = xr.DataArray([800.0, 1500], {"pressure": [92_500.0, 85_000]})
    grid["height"] = (grid.sea_level_pressure - 101_500) / 10 + levels
    return grid.transpose("time", "pressure", ...)


def fields():
    grid = synthetic.zonal_case(90)[0]
    return grid.assign(sea_level_pressure=100_000 + grid.height.isel(pressure=0, drop=True) / 10)


def eras(grid, change):
    """Give the earlier half as it is, and the later one changed."""
    half = grid.sizes["time"] // 2
    return [grid.isel(time=slice(half)), change(grid.isel(time=slice(half, None)))]


def with_dewpoint(grid):
    return grid.drop_vars("specific_humidity_2m").assign(dewpoint_2m=293.15 + 0 * grid.sea_level_pressure)


def buried(grid):
    return grid[["height"]].where(grid.pressure < 90_000)


FIELD, ZONAL, BUDGET = "convergence field in", f"zonal forecast {MODEL} in", "budget in --box 29,33,99,103"
CASES = {
    "the surface ends": (FIELD, lambda: eras(maps(), lambda grid: grid[["height"]])),
    "the wind ends": (FIELD, lambda: eras(maps(), lambda grid: grid.drop_vars(WINDS))),
    "the humidity ends": (FIELD, lambda: eras(maps(), lambda grid: grid.drop_vars("specific_humidity_2m"))),
    "the humidity changes form": (FIELD, lambda: eras(maps(), with_dewpoint)),
    "a level ends": (FIELD, lambda: eras(maps()[["height"]], lambda grid: grid.isel(pressure=[1]))),
    "a level is always blank": (FIELD, lambda: eras(buried(maps()), buried)),
    "the later grid differs": (FIELD, lambda: eras(maps(), lambda grid: grid.isel(lat=slice(1, None)))),
    "the earlier grid differs": (
        FIELD,
        lambda: eras(maps(), lambda grid: grid.isel(lat=slice(1, None)))[::-1],
    ),
    "a predictor ends": (ZONAL, lambda: eras(fields(), lambda grid: grid.drop_dims("pressure"))),
    "a predictor goes blank": (ZONAL, lambda: eras(fields(), lambda grid: grid * np.nan)),
    "the temperature ends": (
        "hail in",
        lambda: eras(synthetic.column_grid(), lambda grid: grid.drop_vars("temperature")),
    ),
    "fewer levels for hail": (
        "hail in",
        lambda: eras(synthetic.column_grid(), lambda grid: grid.thin(pressure=2)),
    ),
    "fewer levels for a budget": (
        BUDGET,
        lambda: eras(synthetic.column_grid(), lambda grid: grid.thin(pressure=2)),
    ),
}


def save(parts):
    Path("in").mkdir()
    for number, part in enumerate(parts):
        synthetic.with_units(part).to_netcdf(f"in/{number}.nc")


@pytest.mark.parametrize("case", CASES)
def test_windows_give_what_the_whole_does(case, run, small_pieces, monkeypatch):
    command, make = CASES[case]
    save(make())
    whole = run(f"{command} --out whole.nc")
    small_pieces()
    monkeypatch.setattr("plumrain.io.grid.windows.WINDOW_VALUES", 1000)
    cut = run(f"{command} --out cut.nc")
    assert whole.status == cut.status == 3 * ("grid differs" in case), cut.err
    xr.testing.assert_equal(xr.load_dataset("cut.nc"), xr.load_dataset("whole.nc"))
    assert (xr.load_dataset("cut.nc").status == 0).any()


@pytest.mark.parametrize("case", [case for case in CASES if CASES[case][0] in (FIELD, ZONAL)])
def test_chunks_give_what_the_whole_does(case, run):
    command, make = CASES[case]
    save(make())
    grid = io.read_grid("in")
    method = convergence.field if command == FIELD else lambda grid: zonal.forecast(grid, MODEL)
    whole = method(grid)
    xr.testing.assert_equal(method(grid.chunk(time=2))[list(whole)].compute(), whole)


def test_each_time_takes_the_form_of_humidity_that_it_has(run):
    save(eras(maps(), with_dewpoint))
    mixed, steady = (
        convergence.field(grid).rain_mm_h.max(["lat", "lon"]) for grid in (io.read_grid("in"), maps())
    )
    # A dew point of 20 °C is 23.4 hPa of vapour, or 14.6 g/kg near 1005 hPa.
    np.testing.assert_allclose(mixed / steady, [1] * 6 + [14.6 / 15] * 4, rtol=0.01)


def test_orography_marks_the_ground_where_the_surface_pressure_is_lacking(run):
    grid = maps()[["height"]].assign(
        surface_height=1000 + 0 * maps().height.isel(time=0, pressure=0, drop=True)
    )
    save(
        eras(
            grid,
            lambda grid: grid.assign(surface_pressure=90_000 + 0 * grid.height.isel(pressure=0, drop=True)),
        )
    )
    known = io.read_grid("in").height.notnull().mean(["time", "lat", "lon"])
    assert known.values.tolist() == [0, 1]


def test_a_sweep_takes_a_grids_files_as_the_method_does(run):
    save(eras(synthetic.column_grid(), lambda grid: grid.thin(pressure=2)))
    run("hail in --time 2001-01-07 --out plain.nc")
    assert run("sweep hail in --set time=2001-01-07 --vary wind_scale=1,2 --out swept.nc").status == 0
    swept, plain = (xr.load_dataset(f"{name}.nc").ship for name in ("swept", "plain"))
    # A sweep perturbs the columns as soundings, in float64; the command's kernels agree with that to 1 %.
    as_soundings = hail.forecast(io.soundings_from_grid(io.read_grid("in", time="2001-01-07"))).ship
    np.testing.assert_allclose(swept.sel(wind_scale=1), as_soundings, rtol=1e-6)
    np.testing.assert_allclose(plain, as_soundings, rtol=0.01)
    assert plain.min() > 0
