"""Axes, levels, names and units in netCDF, as CF and the centres give them."""

import zipfile

import numpy as np
import pyproj
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from benches.suites.synthetic import with_units
from plumrain import InputError, PlumrainWarning, hail, io
from tests.reading.atmosphere import atmosphere

HPA = ([850.0, 500.0], {"units": "hPa"})
WARM = [280.0, 260.0]


def means(grid):
    return {str(name): round(float(values.mean()), 4) for name, values in grid.items()}


def test_the_valid_time_is_taken_and_not_the_forecasts_start(read, field):
    t = field(WARM, "K", times=None, lev=HPA).assign_coords(
        forecast_reference_time=(
            (),
            np.datetime64("2020-06-01"),
            {"standard_name": "forecast_reference_time"},
        )
    )
    valid = t.assign_coords(time=((), np.datetime64("2020-06-03"), {"standard_name": "time"}))
    led = t.assign_coords(forecast_period=((), 48, {"units": "hours"}))
    ncl = t.drop_vars("forecast_reference_time").assign_attrs(
        initial_time="06/01/2020 (00:00)", forecast_time=48
    )
    for form in (valid, led, ncl):
        grid, notes = read({"t": form})
        assert (str(grid.time.values[0]), notes) == ("2020-06-03T00:00:00", "")
    assert "forecast_reference_time is a forecast's start" in read({"t": t})[1]


@pytest.mark.parametrize(
    ("unit", "count", "date"),
    [
        ("hours since 1-1-1 00:00:0.0", 17_067_072, "1948-01-01T00"),  # NCEP's, from the Julian calendar
        ("hours since 2020-06-01 12", 6, "2020-06-01T18"),
        ("hours since 2020-06-01T08:00:00+08:00", 0, "2020-06-01T00"),
        ("months since 1960-01-01", 725, "2020-06-01T00"),
        ("day as %Y%m%d.%f", 20200601.25, "2020-06-01T06"),
    ],
)
def test_units_of_time(read, field, unit, count, date):
    grid, _ = read({"t2m": field(290, "K", times=("time", [count], {"units": unit}))})
    assert grid.time.values[0] == np.datetime64(date)


def test_a_models_calendar_reaches_every_output(run):
    grid = atmosphere().assign_coords(
        time=("time", [29, 29.25, 29.5], {"units": "days since 2095-02-01", "calendar": "360_day"})
    )
    with_units(grid).to_netcdf("grid.nc")
    assert (
        run("hail grid.nc --time 2095-02-30T06:00 --json --plot h.png").json[0]["time"]
        == "2095-02-30T06:00:00Z"
    )
    assert (
        run("convergence field grid.nc --time 2095-02-30 --json --plot c.png").json[0]["valid_time"]
        == "2095-02-30T06:00:00Z"
    )
    assert (
        run("budget grid.nc --box 30,35,-3,3 --json --plot b.png --out b.nc").json[2]["time"]
        == "2095-02-30T12:00:00Z"
    )
    assert run("cumulus b.nc --json --plot c.png").json[0]["time"] == "2095-02-30T00:00:00Z"
    assert xr.load_dataset("b.nc").time.dt.calendar == "360_day"
    assert "is not a day of the 360_day calendar" in run("hail grid.nc --time 2095-01-31").err


def test_files_of_two_calendars_are_not_mixed(read, field):
    t = field(290, "K")
    _, notes = read({"t2m": t}, xr.Dataset({"t2m": t}).convert_calendar("noleap"))
    assert "has the calendar noleap" in notes


def test_axes_are_known_by_their_units(read, field):
    t = field(265, "K", {"standard_name": "air_temperature"}, isobaric1=([50_000.0], {"units": "Pa"}))
    t = t.assign_coords(
        lat=t.lat.assign_attrs(units="degrees_north"), lon=t.lon.assign_attrs(units="degrees_east")
    )
    grid, notes = read({"a": t.rename(lat="Y", lon="X").transpose("X", ...)})
    assert (dict(grid.temperature.sizes), notes) == ({"time": 1, "pressure": 1, "lat": 5, "lon": 6}, "")
    assert grid.pressure.item() == 50_000


def test_heights_pick_the_screen_and_the_mast(read, field):
    def at(metres, value, units, name):
        return field(
            value,
            units,
            {"standard_name": name},
            **{f"h{metres}": ([metres], {"units": "m", "standard_name": "height"})},
        )

    variables = {"skin": at(0, 320, "K", "air_temperature"), "screen": at(2, 300, "K", "air_temperature")}
    variables |= {"hub": at(100, 15, "m/s", "eastward_wind"), "mast": at(10, 5, "m/s", "eastward_wind")}
    variables["v-component_of_wind_height_above_ground"] = field(
        [9, 4], "m/s", height_above_ground2=([80, 10], {"units": "m"})
    )
    grid, notes = read(variables)
    assert (means(grid), notes) == (
        {"temperature_2m": 300, "eastward_wind_10m": 5, "northward_wind_10m": 4},
        "",
    )


@pytest.mark.parametrize(
    ("name", "attrs", "value", "units", "meaning"),
    [
        ("TMP_2maboveground", {"level": "2 m above ground"}, 290, "K", "temperature_2m"),
        ("TMP_surface", {"level": "surface"}, 290, "K", None),
        ("TMP_30M0mbaboveground", {"long_name": "Temperature"}, 290, "K", None),
        ("HGT_surface", {}, 300, "m", "surface_height"),
        ("PRMSL_meansealevel", {}, 1e5, "Pa", "sea_level_pressure"),
        ("Pressure_reduced_to_MSL_msl", {}, 1e5, "Pa", "sea_level_pressure"),
        ("Pressure_surface", {}, 9e4, "Pa", "surface_pressure"),
        ("SPFH_GDS0_HTGL", {"level": 2}, 0.01, "kg/kg", "specific_humidity_2m"),
        ("U_GRD_6_TRO", {"long_name": "u-component of wind"}, 30, "m/s", None),
        ("2T_GDS0_SFC", {}, 290, "K", "temperature_2m"),
        ("QV2M", {"standard_name": "2-meter_specific_humidity"}, 0.01, "kg kg-1", "specific_humidity_2m"),
        ("PS", {"standard_name": "surface_pressure"}, 9e4, "Pa", "surface_pressure"),
        ("10m_u_component_of_wind", {}, 5, "m s**-1", "eastward_wind_10m"),
        ("u100", {}, 5, "m s**-1", None),
        ("u200", {"long_name": "200 metre U wind component"}, 5, "m s**-1", None),
        ("U200", {}, 5, "m/s", "eastward_wind"),
        ("t", {"GRIB_typeOfLevel": "tropopause", "long_name": "Temperature"}, 210, "K", None),
        ("air", {"level_desc": "2 m"}, 290, "degK", "temperature_2m"),
    ],
)
def test_the_centres_names(read, field, name, attrs, value, units, meaning):
    grid, notes = read({name: field(value, units, attrs), "d2m": field(280, "K")})
    assert (means(grid.drop_vars("dewpoint_2m")), notes) == ({meaning: value} if meaning else {}, "")


@pytest.mark.parametrize(
    ("name", "make", "said"),
    [
        (
            "t",
            lambda field: field(280, "K", depth=([0.1], {"units": "m", "positive": "down"})),
            "t is temperature at a level that is not used: depth",
        ),
        ("t", lambda field: field(280, "K", layer=[3]), "model levels whose pressure is not known"),
        ("t", lambda field: field(280, "K", band=[3]), "t lies at band = 3"),
        (
            "z",
            lambda field: field([55_000, 55_500], "m**2 s**-2", times=2),
            "z states no level, and changes in time",
        ),
        (
            "T",
            lambda field: field(WARM, "K", {"long_name": "Potential temperature"}, lev=HPA),
            "the word 'potential'",
        ),
        ("ta", lambda field: field(WARM, "K", {"cell_methods": "time: maximum"}, lev=HPA), "ta is a maximum"),
        ("t", lambda field: field(1, "K", {"GRIB_dataType": "es"}, lev=HPA), "t is a spread"),
        (
            "t",
            lambda field: field(WARM, "C", lev=HPA),
            "t is labelled C, but as temperature it would then be 553",
        ),
        ("z", lambda field: field([14_000, 55_000], "m", lev=HPA), "give --meaning 'z=:m2 s-2'"),
        ("r", lambda field: field(0.6, "%", lev=HPA), "r is labelled %"),
        ("w", lambda field: field(0.1, "m s-1", lev=HPA), "w cannot be taken as Pa s-1"),
        ("mystery", lambda field: field(WARM, "K", lev=HPA), "mystery: not recognised"),
    ],
)
def test_a_variable_that_cannot_be_used_costs_only_itself(read, field, name, make, said):
    grid, notes = read({name: make(field), "sp": field(1000, "hPa")})
    assert list(grid) == ["surface_pressure"]
    assert said in notes


def test_two_candidates_for_one_meaning_are_a_question(read, field):
    first, second = (field(value, "K", {"standard_name": "air_temperature"}, lev=HPA) for value in (280, 270))
    with pytest.raises(InputError, match="a and b are both temperature; choose, as with --meaning b=unused"):
        read({"a": first, "b": second})
    assert means(read({"a": first, "b": second}, meanings={"A": "unused"})[0]) == {"temperature": 270}
    grid, notes = read({"t": first}, {"t": second})
    assert (means(grid), "has maps that" in notes) == ({"temperature": 280}, True)


def test_valid_ranges_and_codes(read, field):
    values = np.full((5, 6), 10.0)
    values[0, :2] = -120
    in_range = field(values, "m/s", {"valid_range": [-100.0, 100.0]})
    ncep = field(values, "m/s", {"valid_range": np.float32([-100, 100])})
    ncep.encoding = {"dtype": "int16", "scale_factor": 0.01, "add_offset": 200.0, "_FillValue": 32766}
    packed = field(values, "m/s", {"valid_min": np.int16(-1000)})
    packed.encoding = {"dtype": "int16", "scale_factor": 0.1, "_FillValue": 32766}
    for wind in (in_range, ncep, packed):
        grid, notes = read({"u10": wind})
        assert (means(grid), int(grid.eastward_wind_10m.isnull().sum()), notes) == (
            {"eastward_wind_10m": 10},
            2,
            "",
        )
    grid, notes = read({"t2m": field(np.where(values < 0, -99.9, 20), "degC")})
    assert (means(grid)["temperature_2m"], "t2m has -99.9" in notes) == (pytest.approx(293.15), True)
    grid, notes = read({"t2m": field(20, "degC", {"valid_range": [150.0, 350.0]})})
    assert (means(grid)["temperature_2m"], "outside its valid range" in notes) == (
        pytest.approx(293.15),
        True,
    )


def test_impossible_values_are_counted_wherever_they_come_from(read):
    grid = with_units(atmosphere().astype(np.float32))
    grid["height"].loc[{"pressure": 50_000, "lat": 30}] = 32_767
    grid["temperature"][1, 3, 2, :5] = 9999
    from_file, notes = read(grid)
    assert "36 values of height are impossible" in notes
    assert "5 values of temperature are impossible" in notes
    with pytest.warns(PlumrainWarning, match="5 values of temperature are impossible"):
        direct = hail.forecast(grid.drop_vars("height"))
    xr.testing.assert_equal(direct.diameter_mm, hail.forecast(from_file.drop_vars("height")).diameter_mm)
    assert grid.temperature.max() == 9999


def lambert():
    projection = pyproj.Proj(proj="lcc", lat_1=40, lat_2=40, lat_0=40, lon_0=-95, R=6_371_229)
    x, y = 1.5e6 + 5e4 * np.arange(6), 5e4 * np.arange(5)
    lon, lat = projection(*np.meshgrid(x, y), inverse=True)
    angle = np.sin(np.radians(40)) * np.radians(lon + 95)
    axes = {
        name: (name, values, {"standard_name": f"projection_{name}_coordinate", "units": "m"})
        for name, values in (("x", x), ("y", y))
    }
    # A westerly of 10 m/s, along the grid's own axes.
    winds = {"u10": 10 * np.cos(angle), "v10": 10 * np.sin(angle)}
    grid = xr.Dataset({name: (("y", "x"), values, {"units": "m/s"}) for name, values in winds.items()}, axes)
    return grid.assign_coords(lat=(("y", "x"), lat), lon=(("y", "x"), lon)), projection


@pytest.mark.parametrize("order", ["yx", "xy"])
@pytest.mark.parametrize("senses", [(1, 1), (-1, 1), (1, -1), (-1, -1)])
@pytest.mark.parametrize("has_axes", [True, False])
def test_winds_along_a_grid_in_any_order_and_in_two_files(read, order, senses, has_axes):
    grid, _ = lambert()
    for wind in grid.values():
        wind.attrs["GRIB_uvRelativeToGrid"] = 1
    shuffled = grid.isel(y=slice(None, None, senses[0]), x=slice(None, None, senses[1])).transpose(*order)
    found, _ = read((shuffled if has_axes else shuffled.drop_vars(["x", "y"]))[["u10"]], grid[["v10"]])
    assert_allclose([found.eastward_wind_10m - 10, found.northward_wind_10m], 0, atol=0.01)
    assert_allclose(found.lat, grid.lat, atol=1e-4)


def test_a_wind_that_may_be_along_the_grid_is_a_question(read):
    grid, _ = lambert()
    assert "u10 is on a projected grid" in read(grid)[1]
    found, _ = read(grid, meanings={"u10": "x_wind", "v10": "y_wind"})
    assert_allclose(found.northward_wind_10m, 0, atol=0.01)


def test_a_projection_without_positions(read):
    grid, projection = lambert()
    bare = grid.drop_vars(["lat", "lon"]).assign(crs=((), 0, projection.crs.to_cf()))
    bare = bare.assign_coords(x=(bare.x / 1000).assign_attrs(bare.x.attrs, units="km"))
    found, _ = read(bare)
    assert_allclose([found.lat, found.lon], [grid.lat, grid.lon], atol=1e-4)


def test_longitudes_round_the_earth_are_joined_whatever_their_origin(read):
    def world(lon, name):
        values = 280 + np.cos(np.radians(lon - 40)) + np.zeros((3, 1))
        return xr.Dataset({name: (("lat", "lon"), values, {"units": "K"})}, {"lat": [0.0, 1, 2], "lon": lon})

    grid, notes = read(world(np.arange(0.0, 361, 30), "t2m"), world(np.arange(150.0, -181, -30), "d2m"))
    assert (grid.lon.values.tolist(), notes) == (list(range(0, 360, 30)), "")
    assert_allclose(grid.temperature_2m, grid.dewpoint_2m)


def test_a_file_with_no_attributes_is_read_once_it_is_explained(run):
    truth = atmosphere()
    bare = truth.assign(temperature=truth.temperature - 273.15).assign_coords(
        time=[0, 6, 12], pressure=truth.pressure / 100
    )
    words = {"i": "time:hours since 2031-05-05", "j": "pressure:hPa", "k": "lat", "m": "lon"}
    words |= {
        "a": "temperature:degC",
        "b": "height:m",
        "c": "specific_humidity:kg/kg",
        "e": "eastward_wind:m/s",
        "f": "northward_wind:m/s",
    }
    bare.rename(dict(zip(["time", "pressure", "lat", "lon", *truth], words, strict=True))).to_netcdf(
        "bare.nc"
    )
    assert "--meaning y=lat" in run("hail bare.nc").err
    options = [f"--meaning={name}={word}" for name, word in words.items()]
    assert run("hail bare.nc --out h.nc", *options).status == 0
    assert_allclose(xr.load_dataset("h.nc").diameter_mm, hail.forecast(truth).diameter_mm, rtol=1e-3)
    rows = run("inspect bare.nc --json", *options).json
    assert {row["name"]: row["meaning"] for row in rows} == {
        name: word.split(":")[0] for name, word in words.items()
    }
    assert {row["why"] for row in rows} == {"your word"}
    assert "is it temperature" in run("hail bare.nc", *options[:4], "--meaning=a=temprature").err
    assert "a meaning is given for g, but no input" in run("hail bare.nc", *options, "--meaning=g=omega").err


def test_inspect_gives_every_variable_a_fate(run, field):
    variables = {
        "t": field(WARM, "K", lev=HPA),
        "tp": field(1, "mm"),
        "cape": field(0, "J/kg", {"long_name": "CAPE"}),
    }
    xr.Dataset(variables).to_netcdf("grid.nc")
    lines = run("inspect grid.nc").out.splitlines()
    line = next(line for line in lines if line.split()[:3] == ["t", "temperature", "K"])
    assert line.endswith("2020-06-01 00:00; 2 levels, 850 hPa to 500 hPa")
    assert lines[-1] == "unused: cape (not recognised)"
    assert set(io.inspect("grid.nc").name) == {"t", "tp", "cape", "time", "lev", "lat", "lon"}


def test_a_zipped_store_and_a_group(read, field, tmp_path):
    pytest.importorskip("zarr")
    grid = xr.Dataset({"t2m": field(290, "K")})
    grid.to_zarr(tmp_path / "store", consolidated=False)
    with zipfile.ZipFile(tmp_path / "store.zip", "w") as archive:
        for path in (path for path in (tmp_path / "store").rglob("*") if path.is_file()):
            archive.write(path, path.relative_to(tmp_path / "store"))
    grid.to_netcdf(tmp_path / "imerg.h5", group="Grid")
    for name in ("store.zip", "imerg.h5"):
        assert_array_equal(io.read_grid(tmp_path / name).temperature_2m, 290)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"DSET ^model.dat\nUNDEF -999\nXDEF 4 LINEAR 0 1\n", "GrADS"),
        (b"diamond 4 500hPa\n20 06 01 08 0 500\n", "MICAPS"),
        (
            xr.Dataset(
                {"T": (("lev", "ncol"), np.ones((3, 9)))},
                {"lat": ("ncol", range(9)), "lon": ("ncol", range(9))},
            ),
            "unstructured",
        ),
    ],
)
def test_other_formats_are_refused_by_name(run, content, cause, tmp_path):
    (tmp_path / "in").write_bytes(content if isinstance(content, bytes) else bytes(content.to_netcdf()))
    for command in ("hail in", "convergence field in", "inspect in"):
        outcome = run(command)
        assert (outcome.status, cause in outcome.err) == (1, True), outcome.err


def test_one_place_of_a_dataset_and_pints_units():
    pint = pytest.importorskip("pint")
    truth = atmosphere()
    era5 = with_units(truth).rename(
        temperature="t", height="z", lat="latitude", lon="longitude", pressure="level"
    )
    era5["z"] = era5.z.dims, pint.Quantity(9.80665 * era5.z.values, "m**2/s**2")
    found = hail.forecast(era5.isel(latitude=2, longitude=3))
    assert_allclose(
        found.freezing_height_m.squeeze(), hail.forecast(truth).freezing_height_m[:, 2, 3], rtol=1e-4
    )
