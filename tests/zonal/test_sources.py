"""What the entry points take, and which fields of a grid they need."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from benches.suites.synthetic import with_units, zonal_case
from plumrain import InputError, zonal
from plumrain.zonal._fields import _DERIVATIONS
from plumrain.zonal._predictors import fields_used

pytestmark = pytest.mark.filterwarnings("ignore::plumrain.PlumrainWarning")
CHOICES = zonal.Configuration(leads_h=[24])
SPLIT = "2001-04-01"


@pytest.fixture(scope="module")
def model():
    return zonal.fit(*zonal_case(150), CHOICES, end=SPLIT)


def gridded(rain):
    by_lat = rain.swap_dims(gauge="lat").drop_vars(["gauge", "lon"])
    return by_lat.expand_dims(lon=[119.0, 121], axis=2).assign_attrs(units="mm").to_dataset(name="rain")


def test_files_go_from_a_fit_to_its_scores(model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fields, rain = zonal_case(150)
    with_units(fields).to_netcdf("fields.nc")
    with_units(gridded(rain)).to_netcdf("rain.nc")
    zonal.fit("fields.nc", "rain.nc", CHOICES, end=SPLIT).save("model.json")
    expected = zonal.verify(fields, rain, model)
    assert expected.skill.item() > 0.8
    scores = zonal.verify(["fields.nc"], tmp_path / "rain.nc", "model.json")
    assert scores.skill.item() == pytest.approx(expected.skill.item(), abs=1e-3)
    np.testing.assert_allclose(
        zonal.forecast("fields.nc", model).rain_mm, zonal.forecast(fields, model).rain_mm, atol=0.01
    )
    height = fields.height.squeeze("pressure")
    np.testing.assert_allclose(zonal.diagnostic_fields("fields.nc", ["height_500"]).height_500, height, 1e-6)
    np.testing.assert_allclose(
        zonal.expand("fields.nc").coefficient, zonal.expand(fields.height).coefficient, atol=1e-3
    )


def test_rain_may_be_a_table_or_a_dataset():
    _, rain = zonal_case(30)
    frame = rain.to_dataframe("rain_mm")
    shuffled = frame.reset_index().sample(frac=1, random_state=0).astype({"time": str})
    for source in (frame, shuffled, gridded(rain)):
        means = zonal.zone_means(source)
        np.testing.assert_allclose(means, rain)
        np.testing.assert_array_equal(means.time, rain.time)


def test_soundings_may_be_a_table_or_its_file(tmp_path):
    frame = pd.DataFrame(
        {"station": f"S{lat}{lon}", "time": pd.Timestamp("2001-06-01"), "lat": lat, "lon": lon}
        | {"pressure_hpa": hpa, "height_m": height, "temperature_c": celsius - lat + 32}
        for lat in range(26, 39, 3)
        for lon in range(109, 122, 3)
        for hpa, height, celsius in [(1000, 100, 25), (850, 1500, 15), (700, 3100, 5), (500, 5800, -10)]
    )
    frame.to_csv(tmp_path / "soundings.csv", index=False)
    grid = zonal.ProjectedGrid(lat=32, lon=115, rows=3, columns=3)
    for source in (frame, tmp_path / "soundings.csv"):
        temperature = zonal.analyse(source, grid).temperature.sel(pressure=70_000).squeeze()
        np.testing.assert_allclose(temperature, 278.15 + 32 - temperature.lat, atol=0.2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fields, rain, model: zonal.forecast(model, fields), "fields is a ZonalModel.*io.read_grid"),
        (lambda fields, rain, model: zonal.verify(fields, model, rain), "model is a DataArray.*zonal.fit"),
        (lambda fields, rain, model: zonal.fit(fields, fields), "has height; give the one field of rain"),
        (lambda fields, rain, model: zonal.fit(fields, rain.values), "rain is a ndarray.*io.read_rain"),
        (lambda fields, rain, model: zonal.fit(fields, rain.to_pandas()), "no lat, lon, rain_mm; it needs"),
        (
            lambda fields, rain, model: zonal.zone_means(pd.concat(2 * [rain.to_dataframe("rain_mm")])),
            "one row",
        ),
        (lambda fields, rain, model: zonal.analyse(fields, model.layout), "is a Dataset.*io.read_soundings"),
        (lambda fields, rain, model: zonal.expand(fields.assign(b=fields.height)), "height, b; choose one"),
        (lambda fields, rain, model: zonal.diagnostic_fields(rain, ["a"]), "is a DataArray.*zonal.analyse"),
        (lambda fields, rain, model: zonal.diagnostic_fields(fields, ["arranged_500"]), "no arranged at 500"),
    ],
)
def test_the_wrong_kind_of_input_is_pointed_the_right_way(call, message, model):
    with pytest.raises(InputError, match=message):
        call(*zonal_case(30), model)


def test_a_file_of_gauges_is_pointed_to_their_stations(save):
    with pytest.raises(InputError, match=r"io\.read_rain\(paths, stations="):
        zonal.zone_means(save("time,A,B\n2001-01-01,1,2\n2001-01-02,0,3\n"))


def full_grid():
    """Give noise in every field that a derivation reads, with gaps in the better forms of humidity."""
    random = np.random.default_rng(0)
    levels = [100_000.0, 92_500, 85_000, 70_000, 50_000, 30_000]
    template = zonal_case(3)[0].height.reindex(pressure=levels)
    sizes = {"height": 3000, "temperature": 280, "eastward_wind": 9, "northward_wind": 4, "ozone": 1}
    sizes |= {"specific_humidity": 3e-3, "mixing_ratio": 4e-3, "dewpoint": 265, "relative_humidity": 0.5}
    grid = xr.Dataset(
        {
            name: template.copy(data=size * random.normal(1, 0.01, template.shape))
            for name, size in sizes.items()
        }
    )
    for name, last_lat in {"specific_humidity": 25, "mixing_ratio": 30, "dewpoint": 35}.items():
        grid[name] = grid[name].where(grid.lat < last_lat)
    top = grid.isel(pressure=-1, drop=True)
    return grid.assign(
        eastward_wind_10m=top.eastward_wind, northward_wind_10m=top.northward_wind, x_2=top.ozone
    )


def only_used(grid, is_used):
    """Keep what a reader would, if it skipped every field and level that is not used."""
    kept = []
    for name, field in grid.items():
        if "pressure" in field.dims:
            levels = field.dropna("pressure", how="all").pressure.values
            kept.append(field.sel(pressure=[level for level in levels if is_used(name, level)]))
        elif is_used(name, 0.0):
            kept.append(field)
    axes = grid[["time", "lat", "lon"]]
    return xr.merge([axes, *(field for field in kept if field.size)], join="outer", compat="override")


def outcome(grid, model):
    try:
        return zonal.forecast(grid, model)
    except InputError as error:
        return xr.Dataset(attrs={"error": str(error)})


GRIDS = {
    "whole": lambda grid: grid,
    "no wind": lambda grid: grid.drop_vars("eastward_wind"),
    "no relative humidity": lambda grid: grid.fillna(grid.min()).drop_vars("relative_humidity"),
    "no 1000 hPa": lambda grid: grid.drop_sel(pressure=100_000),
    "only ozone there": lambda grid: (
        grid.drop_sel(pressure=100_000).reindex_like(grid).assign(ozone=grid.ozone)
    ),
}
DERIVED = [name if how.fixed_levels_hpa else f"{name}_700" for name, how in _DERIVATIONS.items()]


@pytest.mark.parametrize("name", ["height_500", "x_2", *DERIVED])
def test_the_fields_not_used_change_nothing(name, model):
    # One unscaled predictor and a steep profile, so that some zone has rain whatever the sign of the map.
    term = model.predictors[0]._replace(field=name, nest=1, row_order=0, column_order=0, change=False)
    equations = dataclasses.replace(
        model.equations,
        predictors=(term.name,),
        center=np.zeros(1),
        scale=np.ones(1),
        coefficients=np.array([[0, 1.0], [0, -9], [0, 0], [0, 0]]),
    )
    model = dataclasses.replace(model, predictors=[term], equations=equations, offset=0 * model.offset)
    is_used = fields_used(model)
    assert not is_used("ozone", 70_000.0)
    assert not is_used("temperature", 30_000.0)
    for change in GRIDS.values():
        grid = change(full_grid())
        xr.testing.assert_identical(outcome(only_used(grid, is_used), model), outcome(grid, model))
    filled = full_grid().fillna(full_grid().min())
    assert zonal.forecast(filled, model).rain_mm.max() > 0
