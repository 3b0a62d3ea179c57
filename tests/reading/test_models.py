"""What models write: ensembles, runs, hybrid levels and WRF's own output, through each method."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from benches.suites import synthetic
from plumrain import InputError, budget, bulk, convergence, hail, io, zonal
from tests.reading.atmosphere import atmosphere

pytestmark = pytest.mark.filterwarnings("ignore::plumrain.PlumrainWarning")
BOX = (30, 35, -3, 3)


@pytest.fixture(scope="module")
def members():
    one = atmosphere()
    return [
        one,
        one.assign(eastward_wind=2 * one.eastward_wind, specific_humidity=0.97 * one.specific_humidity),
    ]


METHODS = {
    "hail": lambda grid: hail.forecast(grid).calibrated_diameter_mm,
    "convergence": lambda grid: convergence.field(grid, level_hpa=850).convergence_per_h,
    "budget": lambda grid: budget.diagnose(budget.in_box(grid, BOX)).q2,
    "volume": lambda grid: convergence.moisture_volume(grid, [30, 33], [-3, 3], 1e4).depth_mm,
    "fields": lambda grid: zonal.diagnostic_fields(grid, ["vorticity_850"]).vorticity_850,
}


@pytest.mark.parametrize("method", METHODS)
def test_each_member_gets_its_own_answer(members, read, method):
    ensemble, _ = read(synthetic.with_units(xr.concat(members, pd.Index([4, 7], name="number"))))
    found = METHODS[method](ensemble)
    for label, member in zip((4, 7), members, strict=True):
        expected = METHODS[method](member)
        assert_allclose(found.sel(member=label), expected, atol=2e-3 * float(expected.std()))


@pytest.mark.parametrize("command", ["hail", "indices", "convergence field", "budget --box 30,35,-3,3"])
def test_an_ensemble_of_runs_at_the_command_line(members, run, command, monkeypatch):
    ensemble = synthetic.with_units(xr.concat(members, pd.Index([4, 7], name="number")))
    steps = ensemble.rename(time="step").assign_coords(step=("step", [0, 6, 12], {"units": "hours"}))
    runs = steps.expand_dims(reftime=pd.to_datetime(["2031-05-05 00:00", "2031-05-05 06:00"]))
    runs.to_netcdf("in.nc")
    rows = run(f"{command} in.nc --json --plot p.png --out whole.nc").json
    assert {(row["run"][11:13], row["member"]) for row in rows} == {
        (hour, label) for hour in ("00", "06") for label in (4, 7)
    }
    assert "member" in run(f"{command} in.nc --out rows.csv").out
    monkeypatch.setattr("plumrain.io.grid.windows.SMALL_BYTES", 0)
    monkeypatch.setattr("plumrain.io.grid.windows.WINDOW_VALUES", 3000)
    assert run(f"{command} in.nc --out pieces.nc --plot p.png").status == 0
    xr.testing.assert_equal(xr.load_dataset("whole.nc"), xr.load_dataset("pieces.nc"))


def test_era5s_two_versions_are_merged(read):
    grid = synthetic.with_units(atmosphere())
    is_final = grid.time < grid.time[-1]
    both = xr.concat([grid.where(is_final), grid.where(~is_final)], pd.Index([1, 5], name="expver"))
    found, notes = read(both)
    xr.testing.assert_allclose(found, grid)
    assert notes == ""


def test_cmips_members_are_told_by_their_files(read, field):
    files = [
        xr.Dataset({"tas": field(280 + number, "K")}, attrs={"realization_index": number})
        for number in (2, 1)
    ]
    assert read(*files)[0].temperature_2m[0, :, 0, 0].values.tolist() == [281, 282]


A = np.array([0.1, 0.2, 0.15, 0.05, 0.0])
B = np.array([0.0, 0.1, 0.4, 0.75, 0.99])
HYBRID = {"standard_name": "atmosphere_hybrid_sigma_pressure_coordinate"}


@pytest.mark.parametrize(
    ("attrs", "terms"),
    [
        (
            HYBRID | {"formula_terms": "a: a b: b p0: p0 ps: ps", "units": "hPa"},
            {"a": ("lev", A), "b": ("lev", B), "p0": ((), 1e5, {"units": "Pa"})},
        ),
        (
            HYBRID | {"formula_terms": "ap: hyam b: hybm ps: aps"},
            {"hyam": ("nhym", 1e5 * A, {"units": "Pa"}), "hybm": ("nhym", B)},
        ),
        (
            {"A_var": "ak", "B_var": "bk", "P0_var": "P0"},
            {"ak": ("lev", A), "bk": ("lev", B), "P0": ((), 1000.0, {"units": "hPa"})},
        ),
        (
            {"long_name": "hybrid level at midpoints", "units": "hPa"},
            {"hyam": ("lev", A), "hybm": ("lev", B)},
        ),
        (
            {"formula_terms": "sigma: s ps: ps ptop: top"},
            {"s": ("lev", (1e5 * A + 9e4 * B - 5e3) / 8.5e4), "top": ((), 50.0, {"units": "hPa"})},
        ),
    ],
    ids=["cmip", "cdo", "ccm", "cam without its formula", "sigma"],
)
def test_hybrid_levels(read, field, attrs, terms):
    air = xr.Dataset({"ta": field([210, 230, 260, 280, 290], "K", lev=([1, 2, 3, 4, 5], attrs))} | terms)
    grid, _ = read(air, {"ps": field(900, "hPa")})
    assert_allclose(grid.pressure[0, :, 2, 2], 1e5 * A + 9e4 * B, rtol=1e-6)


def wrf(times=3, drift=0.0):
    """Give the atmosphere as WRF would, on model levels and a grid that follows the compass."""
    truth = atmosphere(times)
    mass = ("Time", "bottom_top", "south_north", "west_east")

    def faces(values, axis):
        """Give values between the mass points, whose means are those at the mass points."""
        values = np.moveaxis(values, axis, 0)
        edges = [values[0]]
        for value in values:
            edges.append(2 * value - edges[-1])
        return [f"{dim}_stag" if place == axis else dim for place, dim in enumerate(mass)], np.moveaxis(
            edges, 0, axis
        )

    pressure = truth.pressure.broadcast_like(truth.temperature).values
    q = truth.specific_humidity.values
    lat, lon = (one.broadcast_like(truth.temperature[:, 0]).values for one in (truth.lat, truth.lon))
    flat = mass[:1] + mass[2:]
    hours = 6.0 * np.arange(times)[:, None, None] + 0 * lat
    variables = {
        "Times": ("Time", truth.time.dt.strftime("%Y-%m-%d_%H:%M:%S").values.astype("S19")),
        "XLAT": (flat, lat + drift * hours),
        "XLONG": (flat, lon),
        "P": (mass, 0.01 * pressure),
        "PB": (mass, 0.99 * pressure),
        "T": (mass, truth.temperature.values * (1e5 / pressure) ** (2 / 7) - 300),
        "PH": faces(0.1 * 9.81 * truth.height.values, 1),
        "PHB": faces(0.9 * 9.81 * truth.height.values, 1),
        "U": faces(truth.eastward_wind.values, 3),
        "V": faces(truth.northward_wind.values, 2),
        "QVAPOR": (mass, q / (1 - q)),
        "RAINC": (flat, 0.25 * hours),
        "RAINNC": (flat, 0.75 * hours % 5),
        "I_RAINNC": (flat, 0.75 * hours // 5),
    }
    attrs = {"SIMULATION_START_DATE": "2031-05-05_00:00:00", "GRID_ID": 2, "BUCKET_MM": 5.0}
    return xr.Dataset(variables, attrs=attrs), truth


@pytest.mark.parametrize("method", METHODS)
def test_wrf_gives_the_answers_of_its_atmosphere(read, method):
    output, truth = wrf()
    expected = METHODS[method](truth)
    found = METHODS[method](read(output)[0])
    if method == "budget":  # it has more levels, and so other differences
        found, expected = (one.sel(pressure=[85_000, 70_000, 50_000]) for one in (found, expected))
    tolerance = 0.5 if method in ("budget", "volume") else 5e-3
    assert_allclose(found, expected, atol=tolerance * float(expected.std()))


def test_wrfs_winds_are_turned_and_its_rain_is_differenced(read):
    output, truth = wrf()
    turned = output.assign(COSALPHA=0 * output.XLAT + 0.6, SINALPHA=0 * output.XLAT + 0.8)
    grid, _ = read(turned)
    assert_allclose(grid.eastward_wind, 0.6 * truth.eastward_wind - 0.8 * truth.northward_wind, atol=1e-3)
    depths, _ = read(*(output.isel(Time=[time]) for time in range(3)), reader=io.read_rain)
    assert_allclose(depths[:, 0, 0], [np.nan, 6, 6])


@pytest.mark.parametrize("split", [False, True])
def test_a_moving_nest_keeps_its_positions(read, tmp_path, split):
    output, truth = wrf(drift=0.1)
    grid, _ = read(*([output.isel(Time=[time]) for time in range(3)] if split else [output]))
    with bulk.archive("hail", tmp_path) as results:
        assert_allclose(results.load().lat[:, 0, 0], [28, 28.6, 29.2], atol=1e-4)
    with pytest.raises(InputError, match="moving nest"):
        convergence.field(grid)
    with pytest.raises(InputError, match="moving nest"):
        io.read_rain(tmp_path)
    assert convergence.field(io.read_grid(tmp_path, time=truth.time.values[1])).lat[0, 0] == pytest.approx(
        28.6
    )


def test_a_model_keeps_the_names_that_it_was_fitted_with(run):
    """A variable that is recognised today may not have been when the model was made."""
    fields, rain = synthetic.zonal_case(120)
    fields = xr.Dataset(
        {"HGT_500mb": (fields.height[:, 0].drop_vars("pressure") / 10).assign_attrs(units="dam")}
    )
    model = zonal.fit(fields, rain, zonal.Configuration(fields=["HGT_500mb"]))
    model.save("model.json")
    fields.to_netcdf("fields.nc")
    expected = zonal.forecast(fields, model).rain_mm
    assert_allclose(zonal.forecast("fields.nc", model).rain_mm, expected, atol=1e-3)
    assert run("zonal forecast model.json fields.nc --out z.nc").status == 0
    assert_allclose(xr.load_dataset("z.nc").rain_mm, expected, atol=1e-3)


def test_zone_rain_with_codes_calendars_and_fields_at_other_hours(read):
    fields, rain = synthetic.zonal_case(200)
    fields = synthetic.with_units(fields)
    model = zonal.fit(fields, rain)
    noleap = zonal.fit(fields.convert_calendar("noleap"), rain)
    assert_allclose(zonal.forecast(fields, noleap).rain_mm, zonal.forecast(fields, model).rain_mm)
    assert_allclose(
        zonal.verify(fields.convert_calendar("noleap"), rain, model).skill,
        zonal.verify(fields, rain, model).skill,
    )
    coded = fields.copy(deep=True)
    coded["height"][50] = -32_767
    for source in (coded, read(coded)[0]):
        result = zonal.forecast(source, model)
        assert (result.status[50], result.rain_mm.max() < 50) == (zonal.ZonalStatus.MISSING_FIELD, True)
    noon = (fields.height - 5700).assign_coords(
        time=fields.time + np.timedelta64(12, "h"), pressure=[100_000.0]
    )
    both, _ = read(fields, synthetic.with_units(noon.to_dataset()))
    assert "height_1000" in " ".join(zonal.fit(both, rain).training["notes"])
