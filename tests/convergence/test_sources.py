"""What the entry points take, and which fields of a grid they need."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from benches.suites.synthetic import low_pressure_grid, storm_profile, with_units
from plumrain import InputError, convergence, io
from plumrain.convergence._layer import fields_used

pytestmark = pytest.mark.filterwarnings("ignore::plumrain.PlumrainWarning")
CORNERS = ([33, 33, 36], [116, 120, 118])
LINE = ([30, 30], [120, 110], 1e5)


def full_grid():
    """Give the surface and three levels, with every form of humidity and some fields that are of no use."""
    surface = low_pressure_grid(step=2)
    low = surface.sea_level_pressure - 101_500
    level = xr.DataArray([1.0, 2, 6], {"pressure": [92_500.0, 85_000, 50_000]})
    ones = (0 * low + 1 + 0 * level).transpose("time", "pressure", ...)
    return surface.drop_vars("specific_humidity_2m").assign(
        temperature_2m=295 + low / 300,
        dewpoint_2m=(290 + low / 300).where(low.lat < 30),
        relative_humidity_2m=0.7 + 0 * low,
        surface_pressure=99_000 + low,
        height=800 * level * ones + low / 12,
        eastward_wind=4 * level * ones,
        northward_wind=-level * ones,
        temperature=(295 - 5 * level) * ones,
        specific_humidity=(0.01 / level * ones).where(low.lat < 28),
        mixing_ratio=(0.009 / level * ones).where(low.lat < 32),
        dewpoint=((285 - 6 * level) * ones).where(low.lat < 36),
        relative_humidity=0.6 * ones,
        omega=0.1 * ones,
        cloud=0 * low,
    )


@pytest.mark.parametrize("form", ["name", "list", "folder", "generator"])
def test_maps_and_polygons_take_files(form, tmp_path):
    grid = with_units(low_pressure_grid(step=2))
    files = [tmp_path / "0.nc", tmp_path / "1.nc"]
    for index, path in enumerate(files):
        grid.isel(time=[index]).to_netcdf(path)
    if form == "name":
        grid.to_netcdf(files[0])

    def source():
        return {"name": str(files[0]), "list": files, "folder": tmp_path, "generator": iter(files)}[form]

    expected = convergence.field(grid).convergence_per_h
    assert expected.max() > 0.05
    np.testing.assert_allclose(convergence.field(source()).convergence_per_h, expected, atol=1e-5)
    np.testing.assert_allclose(
        convergence.polygon(source(), *CORNERS).area, convergence.polygon(grid, *CORNERS).area, rtol=1e-4
    )


def test_the_moisture_volume_takes_files_and_tables(tmp_path):
    grid = with_units(full_grid().drop_vars("cloud"))
    grid.to_netcdf(tmp_path / "grid.nc")
    expected = convergence.moisture_volume(grid, *LINE).depth_mm
    assert expected.min() > 1
    np.testing.assert_allclose(
        convergence.moisture_volume(tmp_path / "grid.nc", *LINE).depth_mm, expected, rtol=1e-5
    )

    profile = storm_profile() | {"northward_wind": -10.0}
    headings = {"pressure": "Pa", "temperature": "K", "dewpoint": "K"}
    frame = pd.DataFrame({f"{name} ({unit})": profile[name] for name, unit in headings.items()})
    frame = frame.assign(**{"u (m/s)": profile["eastward_wind"], "v (m/s)": -10.0})
    frame.to_csv(tmp_path / "sounding.csv", index=False)
    depth = convergence.moisture_volume(io.soundings_from_arrays(**profile), *LINE).depth_mm.item()
    assert depth > 1
    for source in (frame, tmp_path / "sounding.csv"):
        assert convergence.moisture_volume(source, *LINE).depth_mm.item() == pytest.approx(depth)


def test_a_series_may_come_whole(save):
    path = save("time_min,vorticity_per_h\n0,0\n90,0.36\n180,0\n600,0\n")
    frame = pd.read_csv(path)
    series = io.read_vorticity(path)
    expected = convergence.develop([0, 1.5, 3, 10], [0, 0.36, 0, 0], lat=35)
    assert expected.peak_convergence_per_h > 0.1
    for source in (
        path,
        frame,
        frame.set_index("time_min"),
        series,
        series.to_dataset(name="vorticity_per_h"),
    ):
        xr.testing.assert_allclose(convergence.develop(source, lat=35), expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: convergence.field(pd.DataFrame({"a": [1]})), "is a DataFrame.*io.read_grid.*path"),
        (lambda: convergence.field("absent.grib2"), "absent.grib2"),
        (lambda: convergence.polygon(np.zeros((3, 3)), *CORNERS), "is a ndarray.*io.read_grid"),
        (lambda: convergence.moisture_volume([], *LINE), "io.read_grid or io.read_soundings"),
        (lambda: convergence.develop([0, 1, 2]), "give the times and the geostrophic vorticity"),
        (
            lambda: convergence.develop(pd.DataFrame({"a": [1, 2]})),
            "DataFrame: .*time_h and vorticity_per_h",
        ),
    ],
)
def test_the_wrong_kind_of_input_is_pointed_the_right_way(call, message):
    with pytest.raises(InputError, match=message):
        call()


def only_used(grid, is_used):
    """Keep what a reader would, if it skipped every field and level that is not used."""
    kept = [
        field.sel(pressure=[level for level in field.pressure.values if is_used(name, level)])
        if "pressure" in field.dims
        else field
        for name, field in grid.items()
        if "pressure" in field.dims or is_used(name, 0.0)
    ]
    return xr.merge([field for field in kept if field.size], join="outer", compat="override")


def outcome(grid, level_hpa):
    try:
        return convergence.field(grid, level_hpa=level_hpa)
    except InputError as error:
        return xr.Dataset(attrs={"error": str(error)})


@pytest.mark.parametrize("level_hpa", [None, 850, 700])
@pytest.mark.parametrize(
    "lacking",
    [[], ["eastward_wind_10m"], ["eastward_wind_10m", "eastward_wind"], ["sea_level_pressure", "height"]],
)
def test_the_fields_not_used_change_nothing(level_hpa, lacking):
    grid = full_grid().drop_vars(lacking)
    fewer = only_used(grid, fields_used(level_hpa))
    assert not {"omega", "cloud"} & set(fewer)
    xr.testing.assert_identical(outcome(fewer, level_hpa), outcome(grid, level_hpa))


def test_one_level_needs_no_wind_from_another():
    is_used = fields_used(850)
    assert is_used("eastward_wind", 85_000.0)
    assert not is_used("eastward_wind", 50_000.0)
    assert not is_used("eastward_wind_10m", 0.0)
