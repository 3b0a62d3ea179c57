"""However one atmosphere is saved, each method gives one answer. If its labels are damaged, we say so."""

import re
import warnings

import numpy as np
import pytest
import xarray as xr

from plumrain import InputError, PlumrainWarning, budget, bulk, convergence, hail, indices, io, zonal
from tests.reading.atmosphere import FIELDS, atmosphere, pick, random_form, write_cf, write_grib

pytestmark = pytest.mark.filterwarnings("ignore:.*no surface pressure")
BOX = (30, 35, -3, 3)


@pytest.fixture(scope="module")
def truth():
    return atmosphere()


@pytest.fixture(scope="module")
def zone_model():
    """A model whose rain follows the height's slope, so that a grid read back to front would change it."""
    random = np.random.default_rng(0)
    grid = atmosphere(1).isel(time=0, drop=True).sel(pressure=[85_000, 50_000])
    time = xr.DataArray(
        np.arange("2001-01-01", "2001-05-01", dtype="datetime64[D]").astype("M8[s]"), dims="time"
    )
    east, north = (xr.DataArray(random.normal(size=time.size), {"time": time}) for _ in range(2))
    days = grid.expand_dims(time=time.values).assign(
        height=grid.height + 4 * east * grid.lon + 4 * north * (grid.lat - 32)
    )
    rain = (10 + 2 * east + north * (grid.lat - 32) / 2 + 0 * grid.lon).clip(0)
    return zonal.fit(days[["height"]], rain, zonal.Configuration(zones=3, leads_h=[0]))


def answers(source, zone_model):
    def maps(result, name):
        field = result[name].assign_coords(lon=(result.lon + 180) % 360 - 180)
        return field.sortby(["time", "lat", "lon"]).transpose("time", "lat", "lon").values

    return {
        "hail": maps(hail.forecast(source), "calibrated_diameter_mm"),
        "indices": maps(indices.compute(source, only=["srh_3km"]), "srh_3km_m2_s2"),
        "convergence": maps(convergence.field(source, level_hpa=850, hours=3), "convergence_per_h"),
        "volume": convergence.moisture_volume(source, [30, 31], [-3, 3], 1e4).inflow_kg_s.values,
        "budget": budget.diagnose(budget.in_box(source, BOX)).q2.values,
        "zonal": zonal.forecast(source, zone_model).rain_mm.values,
    }


@pytest.fixture(scope="module")
def expected(truth, zone_model):
    found = answers(truth, zone_model)
    for name, values in found.items():  # an even answer could not tell one form from another
        assert np.nanstd(values) > 0.005 * np.nanmean(abs(values)), name
    return found


def assert_same(found, expected):
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, atol=2e-3 * np.nanstd(values), err_msg=name)


@pytest.mark.parametrize("seed", range(24))
def test_netcdf_and_zarr(seed, truth, zone_model, expected, tmp_path):
    pytest.importorskip("zarr")
    calendar = write_cf(np.random.default_rng(seed), truth, tmp_path)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "(?!.*no surface pressure)", PlumrainWarning)
        assert_same(answers(tmp_path, zone_model), expected)
    with bulk.archive("hail", tmp_path, on_problem=print) as results:
        time = results.load().time
    assert time.dt.strftime("%Y-%m-%d %H").values.tolist() == [
        "2031-05-05 00",
        "2031-05-05 06",
        "2031-05-05 12",
    ]
    assert time.dt.calendar == {"standard": "proleptic_gregorian", "365_day": "noleap"}.get(
        calendar, calendar
    )


@pytest.mark.parametrize("mode", range(0, 256, 16))
def test_grib_in_each_scanning_mode(mode, truth, zone_model, expected, tmp_path):
    pytest.importorskip("eccodes")
    write_grib(np.random.default_rng(mode), truth, tmp_path, mode)
    assert_same(answers(io.read_grid(tmp_path), zone_model), expected)


@pytest.mark.parametrize("seed", range(8))
def test_a_dataset_as_xarray_opens_it(seed, truth, zone_model, expected, tmp_path):
    random_form(np.random.default_rng(seed), truth).dataset.to_netcdf(tmp_path / "grid.nc")
    options = [{}, {"chunks": {}}, {"decode_cf": False}, {"decode_coords": "all"}][seed % 4]
    with xr.open_dataset(tmp_path / "grid.nc", **options) as dataset:
        before = dataset.copy(deep=True).compute()
        assert_same(answers(dataset, zone_model), expected)
        xr.testing.assert_identical(dataset.compute(), before)


@pytest.mark.parametrize("seed", range(6))
def test_a_dataset_under_our_names_in_any_order_and_unit(seed, truth, zone_model, expected):
    form = random_form(np.random.default_rng(seed), truth)
    dataset = xr.decode_cf(form.dataset.rename({own: name for name, own in form.names.items()}))
    found = answers(dataset, zone_model)
    found["volume"] = found["volume"][np.argsort(dataset.time.values)]
    assert_same(found, expected)


def _damage(random, form):
    """Spoil one label. Give the names of which a message must have one."""
    dataset = form.dataset.copy()
    ours = pick(random, form.names)
    name = form.names[ours]
    attrs = dict(dataset[name].attrs)
    how = pick(random, ["strip", "no unit", "unit", "unit", "name", "statistic", "level", "codes"])
    if how == "strip":
        attrs = {}
    elif how == "no unit":
        attrs.pop("units")
    elif how == "unit":
        # Another unit of speed, or kPa for hPa, cannot be told from the right one by any reader.
        wrong = {
            "temperature": ["K", "degC"],
            "height": ["m", "m2 s-2", "dam"],
            "specific_humidity": ["kg/kg", "g/kg"],
            "pressure": ["Pa", "hPa"] * (attrs["units"] != "kPa"),
        }
        attrs["units"] = pick(random, [*wrong.get(ours, []), "furlongs of fog", "W m-2", ""])
    elif how == "name":
        attrs.pop("standard_name", None)
        dataset = dataset.rename({name: "xyzzy"})
        name = "xyzzy"
    elif how == "statistic" and ours in FIELDS:
        attrs["cell_methods"] = "realization: standard_deviation"
    elif how == "level":
        dataset = dataset.drop_vars(form.names["pressure"])
        return dataset, [form.names["pressure"]]
    elif how == "codes" and ours in FIELDS:
        dataset[name] = dataset[name].where(
            random.random(dataset[name].shape) > 0.02, pick(random, [-9999, 1e20])
        )
    dataset[name].attrs = attrs
    return dataset, [name]


@pytest.mark.parametrize("seed", range(10))
def test_damaged_labels_are_never_passed_in_silence(seed, truth, tmp_path):
    random = np.random.default_rng(seed)
    outcomes = set()
    for _ in range(30):
        dataset, names = _damage(random, random_form(random, truth, packed=False))
        dataset.to_netcdf(tmp_path / "grid.nc")
        notes = []
        try:
            grid = io.read_grid(tmp_path / "grid.nc", on_problem=notes.append)
            xr.testing.assert_allclose(
                grid.assign_coords(lon=(grid.lon + 180) % 360 - 180), truth, rtol=1e-5, atol=1e-5
            )
            outcomes.add("right")
            continue
        except InputError as error:
            said = str(error).replace(str(tmp_path), "")
        except AssertionError:
            said = " ".join(note.cause for note in notes)
        assert any(re.search(rf"(?<![\w-]){re.escape(name)}(?![\w-])", said) for name in names), (
            names,
            dataset[names[0]].attrs,
            said,
        )
        outcomes.add("named")
    assert outcomes == {"right", "named"}
