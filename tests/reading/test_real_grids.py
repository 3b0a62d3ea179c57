"""Real files, against cfgrib and xwrf."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from plumrain import InputError, io

pytestmark = pytest.mark.filterwarnings("ignore")
GRIB = [
    "models/gfs.t12z.pgrbf120.2p5deg.grib2",
    "models/era5-levels-members.grib",
    "storms/nam_2018091700_awp211.grib2",
    "storms/ncep_2007012400_f12_awp211.grb2",
    "rain/ST4.2002030112.06h.grb",
]
#: Our fields, by cfgrib's keys, with the factor that takes ours to theirs.
AS_IN_GRIB = {
    "temperature": [("t", "isobaricInhPa", 1)],
    "height": [("gh", "isobaricInhPa", 1), ("z", "isobaricInhPa", 9.80665)],
    "relative_humidity": [("r", "isobaricInhPa", 100)],
    "omega": [("w", "isobaricInhPa", 1)],
    "eastward_wind": [("u", "isobaricInhPa", 1)],
    "northward_wind": [("v", "isobaricInhPa", 1)],
    "surface_pressure": [("sp", "surface", 1)],
    "surface_height": [("orog", "surface", 1)],
    "sea_level_pressure": [("prmsl", "meanSea", 1)],
    "temperature_2m": [("2t", "heightAboveGround", 1)],
    "specific_humidity_2m": [("2sh", "heightAboveGround", 1)],
    "relative_humidity_2m": [("2r", "heightAboveGround", 100)],
    "eastward_wind_10m": [("10u", "heightAboveGround", 1)],
    "northward_wind_10m": [("10v", "heightAboveGround", 1)],
    "rain_mm": [("tp", "surface", 1)],
}


def by_cfgrib(path, name):
    for short, level, factor in AS_IN_GRIB[name]:
        keys = {"shortName": short, "typeOfLevel": level}
        dataset = xr.load_dataset(path, engine="cfgrib", indexpath="", filter_by_keys=keys)
        if dataset.data_vars:
            field = next(iter(dataset.values())) / factor
            field = field.sortby("latitude") if "latitude" in field.dims else field
            return field.transpose("time", "number", ..., missing_dims="ignore")
    raise AssertionError(name)


@pytest.mark.parametrize("name", GRIB)
def test_values_and_positions_are_cfgribs(real, name):
    pytest.importorskip("cfgrib")
    path = real.path("grids", name)
    grid = xr.Dataset() if "ST4" in name else io.read_grid(path)
    if "gfs" in name or "ST4" in name or "f12" in name:
        grid["rain_mm"] = io.read_rain(path)
    theirs = {field: by_cfgrib(path, field) for field in grid}
    if "awp211" in name:  # cfgrib leaves winds along the grid; the cone of grid 211 is sin 25°
        for east in ("eastward_wind", "eastward_wind_10m"):
            north = east.replace("east", "north")
            u, v = theirs[east], theirs[north]
            angle = np.sin(np.radians(25)) * np.radians(u.longitude - 265)
            theirs[east], theirs[north] = (
                u * np.cos(angle) + v * np.sin(angle),
                v * np.cos(angle) - u * np.sin(angle),
            )
    for field, expected in theirs.items():
        ours = grid[field]
        if "pressure" in ours.dims:
            ours = ours.sel(pressure=100 * expected.isobaricInhPa.values)
            if "surface_pressure" in grid:
                expected = expected.where(
                    ours.pressure.values[:, None, None] <= grid.surface_pressure.values[0]
                )
        assert_allclose(
            ours.squeeze(),
            expected,
            rtol=1e-6,
            atol=0.02 * ("wind" in field and "awp211" in name),
            err_msg=field,
        )
        assert_allclose(ours.lat, expected.latitude, atol=1e-4)
        assert_allclose(ours.lon, expected.longitude, atol=1e-4)
        if "time" in ours.dims:
            assert (ours.time.values == expected.valid_time.values).all()


def test_wrf_is_as_xwrf_has_it(real):
    pytest.importorskip("xwrf")
    path = real.path("grids", "models", "wrfout_ci_test_file.nc")
    raw = xr.load_dataset(path)
    # The file lacks the angle of its grid, which on Mercator's projection is zero.
    theirs = raw.assign(COSALPHA=1 + 0 * raw.HGT, SINALPHA=0 * raw.HGT).xwrf.postprocess().xwrf.destagger()
    ours = io.read_grid(path)
    assert_allclose(ours.pressure, theirs.air_pressure, rtol=1e-6)
    assert_allclose(
        ours.temperature * (1e5 / ours.pressure) ** (2 / 7), theirs.air_potential_temperature, rtol=1e-6
    )
    assert_allclose(ours.height, theirs.geopotential_height, rtol=1e-6)
    for name, own in {
        "eastward_wind": "wind_east",
        "northward_wind": "wind_north",
        "eastward_wind_10m": "wind_east_10",
    }.items():
        assert_allclose(ours[name], theirs[own], atol=1e-4)
    assert_allclose(ours.lat, raw.XLAT)


REFUSED = {
    "ced1.lf00.t00z.eta.nc": "names gridlat_6 and gridlon_6 as its positions, but does not hold them",
    "reduced_gg.grib": "reduced Gaussian",
    "v0.4vcdat_sgp1104.nc": "divq is labelled kg/kg/day.*--meaning vertdivq=:g/kg/day",
}


def test_every_real_file_is_read_or_refused_by_its_cause(real):
    grids = [path for path in real.path("grids").rglob("*.*") if path.suffix != ".csv"]
    forcing = [
        *real.path("forcing", "dephy").iterdir(),
        *real.path("forcing").glob("[!Ld]*"),
        real.path("forcing", "dynamo"),
    ]
    assert len(grids) + len(forcing) > 35
    for path in (*grids, *forcing):
        is_rain = path.parent.name == "rain" or "eobs" in path.name
        reader = io.read_forcing if path in forcing else io.read_rain if is_rain else io.read_grid
        if cause := REFUSED.get(next(path.iterdir()).name if path.is_dir() else path.name):
            with pytest.raises(InputError, match=cause):
                reader(path)
        else:
            found = reader(path)
            assert all(values.count() for values in ([found] if is_rain else found.values())), path


def test_real_rain_has_its_places_climate(real):
    def daily(name):
        rain = io.read_rain(real.path("grids", "rain", name))
        return float((24 * rain / rain.period_h).mean())

    assert 3 < daily("sel_era5_monthly_prcp_1979-2018.nc") < 5  # the Ötztal Alps
    assert 5 < daily("era5_accum_telangana.nc") < 9  # in the monsoon
    assert 2.5 < daily("pr_CanESM2_noleap.nc") < 4  # New York State
