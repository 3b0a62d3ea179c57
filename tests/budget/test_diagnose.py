"""The budget against closed forms, NumPy's least squares and plain Monte Carlo."""

import numpy as np
import pytest
import xarray as xr
from scipy.integrate import cumulative_trapezoid

import plumrain
from benches.suites.synthetic import sounding_array
from plumrain import InputError, budget, cumulus, status_names
from plumrain_kernels.budget import plane_weights
from plumrain_kernels.constants import DAY, DRY_HEAT_CAPACITY, EARTH_RADIUS, GRAVITY, LATENT_HEAT
from plumrain_kernels.thermodynamics import KAPPA

PRESSURE = xr.DataArray(np.arange(100_000, 9999, -5000.0), dims="pressure")
SECONDS = xr.DataArray(3600.0 * np.array([0, 6, 9, 21, 24]), dims="time")
EXNER, DEPTH = (PRESSURE / 1e5) ** KAPPA, 1e5 - PRESSURE
AS_HEAT = -DAY * LATENT_HEAT / DRY_HEAT_CAPACITY


def linear(lat=25.0, lon=120.0, slope=-2e-10):
    """Give five stations in fields that are linear in space and time; divergence is linear in pressure."""
    east = xr.DataArray([-2, 1.5, 1, -1, 0.5], dims="station")
    north = xr.DataArray([-1, -1.5, 2, 1, -0.5], dims="station")
    x, y = EARTH_RADIUS * np.cos(np.radians(lat)) * np.radians(east), EARTH_RADIUS * np.radians(north)
    curvature = np.tan(np.radians(lat)) / EARTH_RADIUS
    fields = {
        "eastward_wind": 8 + slope * (PRESSURE - 55_000) * x - 1e-5 * y,
        "northward_wind": 3 + 2e-5 * x + (2e-6 + 3 * curvature) * y,
        "temperature": EXNER * (300 + 5e-4 * DEPTH + 2e-6 * x - 4e-6 * y + 1e-5 * SECONDS),
        "specific_humidity": 0.02 - 1.5e-7 * DEPTH + 1e-9 * x - 2e-9 * y + 3e-9 * SECONDS,
    }
    array = xr.Dataset({name: values + 0 * SECONDS * x * PRESSURE for name, values in fields.items()})
    time = np.datetime64("2001-06-01", "s") + SECONDS.values.astype("timedelta64[s]")
    array = array.assign(lat=lat + north, lon=(lon + east + 180) % 360 - 180, surface_pressure=1e5 + 0 * x)
    return (
        array.assign_coords(time=time, pressure=PRESSURE)
        .transpose("time", "station", "pressure")
        .copy(deep=True)
    )


def close(ours, expected, **tolerances):
    expected = xr.DataArray(expected).broadcast_like(ours).transpose(*ours.dims)
    np.testing.assert_allclose(ours, expected, **{"rtol": 1e-8, "atol": 1e-12} | tolerances)


@pytest.mark.parametrize(("lat", "lon"), [(25, 120), (-40, 179.8), (0, 0.2)])
@pytest.mark.parametrize("weight", [0, 0.7])
@pytest.mark.parametrize("gaps", [False, True])
def test_linear_fields_give_the_closed_form(lat, lon, weight, gaps):
    array = linear(lat, lon)
    if gaps:
        array["eastward_wind"][1, 0] = array["temperature"][2, 1, 9:] = array["specific_humidity"][
            3, 2, 4
        ] = np.nan
    sources = {"latent_heat_flux": 100, "sensible_heat_flux": 20, "radiative_heating": -1 / DAY}
    result = budget.diagnose(array, distance_weight=weight, **sources)
    assert set(status_names(result.status)) == {"ok"}
    raw = -2e-10 * DEPTH * (45_000 - DEPTH / 2) + 2e-6 * DEPTH
    omega = raw - 0.18 * (DEPTH / 90_000) ** 2
    close(result.uncorrected_divergence, -2e-10 * (PRESSURE - 55_000) + 2e-6)
    close(result.divergence, result.uncorrected_divergence - 0.36 * DEPTH / 90_000**2)
    close(result.vorticity, 3e-5 + 8 * np.tan(np.radians(lat)) / EARTH_RADIUS)
    close(result.uncorrected_omega, raw)
    close(result.omega, omega)
    terms = {
        "q1": (DAY * EXNER * 1e-5, DAY * EXNER * (8 * 2e-6 - 3 * 4e-6), DAY * EXNER * -5e-4 * omega),
        "q2": (AS_HEAT * 3e-9, AS_HEAT * (8e-9 - 6e-9), AS_HEAT * 1.5e-7 * omega),
    }
    for name, parts in terms.items():
        close(result[name], sum(parts), atol=1e-8)
        for term, part in zip(("storage", "horizontal", "vertical"), parts, strict=True):
            close(result[f"{name}_{term}"], part, atol=1e-8)
    as_rain = DRY_HEAT_CAPACITY / GRAVITY / LATENT_HEAT
    close(result.precipitation, -as_rain * np.trapezoid(sum(terms["q2"]), PRESSURE) + 100 * DAY / LATENT_HEAT)
    close(
        result.heat_precipitation,
        -as_rain * np.trapezoid(sum(terms["q1"]) + 1, PRESSURE) - 20 * DAY / LATENT_HEAT,
    )


@pytest.mark.parametrize("correction", ["rising", "uniform"])
def test_corrected_omega_is_zero_at_the_top_and_the_integral_of_corrected_divergence(correction):
    array = sounding_array(20).assign(surface_pressure=("time", np.linspace(95_300, 101_900, 20)))
    result = budget.diagnose(array, correction=correction)
    assert abs(result.uncorrected_omega[:, -1]).min() > 1e-3
    assert (result.omega[:, -1] == 0).all()
    downward = cumulative_trapezoid(result.divergence[:, ::-1], -result.pressure[::-1], initial=0)[:, ::-1]
    np.testing.assert_allclose(result.omega, downward, atol=1e-12)
    np.testing.assert_array_equal(
        result.omega.isnull(), result.surface_pressure.values[:, None] < result.pressure.values
    )
    assert result.precipitation.notnull().all()


@pytest.mark.parametrize("seed", range(20))
def test_a_plane_matches_numpy(seed):
    random = np.random.default_rng(seed)
    (x, y), weight, out = (
        random.normal(3e4, 2e5, (2, 9)),
        random.random(9) * (np.arange(9) != seed),
        np.empty((9, 3)),
    )
    assert plane_weights(x, y, weight, out) == 0
    expected = np.linalg.pinv(np.sqrt(weight)[:, None] * np.column_stack([np.ones(9), x, y])) * np.sqrt(
        weight
    )
    np.testing.assert_allclose(out * [1, 1e5, 1e5], expected.T * [1, 1e5, 1e5], atol=1e-9)


def test_the_distance_weight_is_in_degrees_and_spares_a_triangle():
    array = sounding_array(2).assign(lat=("station", [0, 2, -2, 0, 0.0]), lon=("station", [0, 0, 0, 2, -2.0]))
    weights = xr.DataArray(np.exp(-0.2 * np.array([0, 4, 4, 4, 4])), dims="station")
    weighted = budget.diagnose(array, distance_weight=0.2).temperature
    close(weighted, array.temperature.weighted(weights).mean("station"), atol=1e-3)
    three = sounding_array(3, 3).assign(lat=("station", [20, 21, 26.0]))
    close(budget.diagnose(three, distance_weight=0.7).q2, budget.diagnose(three).q2, rtol=1e-6, atol=1e-7)


def test_a_moving_surface_starts_omega():
    array = linear()
    rise = 0.01 * SECONDS + 1e-3 * EARTH_RADIUS * np.radians(array.lat - 25)
    array["surface_pressure"] = 100_500 + rise
    still, moving = (budget.diagnose(array, moving_surface=choice) for choice in (False, True))
    close(moving.uncorrected_omega - still.uncorrected_omega, 0.01 + 3e-3)


def test_each_fault_gets_its_status_and_spoils_only_its_time():
    array = sounding_array(9).assign(
        lat=("station", [22, 24, 26.1, 26, 22]), lon=("station", [119, 121, 123, 119, 123.0])
    )
    array["eastward_wind"][1, 2:] = np.nan
    array["northward_wind"][2, 3:] = np.nan
    array["eastward_wind"][3, :, 25:] = np.nan
    array["specific_humidity"][4, :, 10] = np.nan
    array["specific_humidity"][5, :, 30:] = np.nan  # too high to matter
    array["temperature"][6, 3:, 20:] = np.nan
    array["time"] = array.time + np.timedelta64(2, "D") * (np.arange(9) == 8)
    result = budget.diagnose(array, members=16)
    names = "ok too_few_stations collinear too_shallow no_humidity ok collinear ok no_tendency"
    assert status_names(result.status).tolist() == names.split()
    for name in ("precipitation", "precipitation_spread", "precipitation_p95"):
        np.testing.assert_array_equal(result[name].notnull(), result.status == 0)
    np.testing.assert_array_equal(result.q1_spread.isnull(), result.q1.isnull())
    assert result.uncorrected_omega[3].count() == 25
    assert result.omega[3].count() == 0
    assert result.omega[8].count() == result.q1[4].count() == 37
    assert set(status_names(budget.diagnose(array.isel(station=[0, 1, 2])).status)) == {"collinear"}


def test_a_low_top_is_not_corrected_unless_asked():
    low = sounding_array().isel(pressure=slice(25))
    result = budget.diagnose(low)
    close(result.omega, result.uncorrected_omega)
    assert "not applied" in result.attrs["assumptions"]
    assert (budget.diagnose(low, correction="rising").omega[:, -1] == 0).all()


def test_order_and_units_do_not_matter():
    array = sounding_array()
    other = array.isel(time=slice(None, None, -1), pressure=slice(None, None, -1)).transpose("pressure", ...)
    other["temperature"] = (other.temperature - 273.15).assign_attrs(units="degC")
    other["pressure"] = (other.pressure / 100).assign_attrs(units="hPa")
    flux = xr.DataArray(np.arange(12.0), {"time": array.time})
    xr.testing.assert_allclose(
        budget.diagnose(other, latent_heat_flux=flux[::-1]),
        budget.diagnose(array, latent_heat_flux=flux.values),
    )
    xr.testing.assert_allclose(
        budget.diagnose(other, latent_heat_flux=flux.values[::-1]),
        budget.diagnose(array, latent_heat_flux=flux),
    )


@pytest.mark.parametrize(
    ("source", "spoiled", "sound"),
    [
        ("latent_heat_flux", "precipitation", "heat_precipitation"),
        ("sensible_heat_flux", "heat_precipitation", "precipitation"),
        ("radiative_heating", "heat_precipitation", "precipitation"),
    ],
)
def test_a_blank_source_has_a_status(source, spoiled, sound):
    array = sounding_array(3)
    result = budget.diagnose(array, **{source: xr.DataArray([0, np.nan, 0], {"time": array.time})})
    assert status_names(result.status).tolist() == ["ok", "missing_source", "ok"]
    assert (result[spoiled].count(), result[sound].count()) == (2, 3)


def test_the_result_is_a_forcing_and_gives_itself_back_from_its_means():
    result = budget.diagnose(sounding_array(), latent_heat_flux=100)
    close(budget.from_means(result).q2, result.q2, atol=1e-8)
    test = cumulus.semi_prognostic(result)
    close(test.observed_q1, result.q1)
    stored = -result.q2_storage.integrate("pressure") * DRY_HEAT_CAPACITY / GRAVITY / LATENT_HEAT
    close(test.baseline_precipitation, result.precipitation - stored, atol=1e-3)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda a: a.drop_vars("lat"), {}, "has no lat"),
        (lambda a: a.isel(station=0), {}, "must be by time, station, pressure"),
        (lambda a: a.isel(time=[0, 0]), {}, "distinct dates"),
        (lambda a: a.assign(temperature=a.temperature - 273), {}, "is it in °C"),
        (lambda a: a.assign_coords(pressure=a.pressure / 100), {}, "is it in hPa"),
        (lambda a: a, {"distance_weight": -1}, "from 0 to 100"),
        (lambda a: a, {"radiative_heating": -1}, "for a day"),
        (lambda a: a, {"correction": True}, "auto, rising"),
        (lambda a: a, {"members": 10**9}, "over the limits"),
    ],
)
def test_a_slip_is_named(change, options, message):
    with pytest.raises(InputError, match=message):
        budget.diagnose(change(sounding_array()), **options)


class TestEnsemble:
    def test_the_spread_of_a_rings_divergence_has_its_closed_form(self):
        array = sounding_array(2, 8).assign(lat=lambda a: a.lat - 24)
        errors = budget.InstrumentErrors(wind_m_s=2)
        result = budget.diagnose(array, members=20_001, errors=errors, correction="none")
        close(result.divergence_spread, 2 * np.sqrt(4 / 8) / (EARTH_RADIUS * np.radians(2)), rtol=0.02)

    def test_it_matches_rerunning_the_budget_on_perturbed_soundings(self):
        array, random = sounding_array(3, 4).isel(pressure=slice(None, None, 3)), np.random.default_rng(0)
        array["temperature"][1, 0, 5:] = np.nan
        pressure, count = array.pressure.values, 2000
        # Copies a month apart give each other no tendency, so one call runs them all.
        copies = array.isel(time=np.tile(range(3), count))
        copies["time"] = copies.time + np.timedelta64(30, "D") * np.arange(count).repeat(3)
        covariance = np.exp(-abs(pressure - pressure[:, None]) / 1e4)
        sizes = {"eastward_wind": 1, "northward_wind": 1, "temperature": 0.5}
        for name, size in (sizes | {"specific_humidity": 0.05 * copies.specific_humidity.values}).items():
            copies[name] += size * random.multivariate_normal(0 * pressure, covariance, (3 * count, 4))
        plain, ours = budget.diagnose(copies), budget.diagnose(array, members=10_000)
        for name in ("divergence", "omega", "q1", "q2", "precipitation", "heat_precipitation"):
            spread = plain[name].values.reshape(count, *ours[name].shape).std(axis=0)
            np.testing.assert_allclose(ours[f"{name}_spread"], spread, rtol=0.07)
        bounds = np.percentile(plain.precipitation.values.reshape(count, 3), [5, 95], axis=0)
        assert (
            abs(
                ([ours.precipitation_p05, ours.precipitation_p95] - bounds) / ours.precipitation_spread.values
            ).max()
            < 0.2
        )

    def test_no_errors_give_no_spread(self):
        errors = budget.InstrumentErrors(wind_m_s=0, temperature_k=0, humidity_share=0)
        result = budget.diagnose(sounding_array(), members=11, errors=errors)
        assert max(result.q1_spread.max(), result.q2_spread.max(), result.precipitation_spread.max()) < 1e-9

    def test_the_seed_decides_and_the_threads_do_not(self):
        first, other = (budget.diagnose(sounding_array(), members=3000, seed=seed) for seed in (1, 2))
        plumrain.set_threads(1)
        try:
            xr.testing.assert_identical(first, budget.diagnose(sounding_array(), members=3000, seed=1))
        finally:
            plumrain.set_threads(None)
        assert (first.precipitation_spread != other.precipitation_spread).all()


def test_a_steep_distance_weight_fits_the_three_nearest_stations():
    array = sounding_array(2, 4).assign(centre_lat=24.0, centre_lon=121.0)
    array = array.assign(lat=("station", [24.1, 28, 24, 19.5]), lon=("station", [121, 121, 125.6, 119]))
    steep, three = budget.diagnose(array, distance_weight=50), budget.diagnose(array.isel(station=slice(3)))
    np.testing.assert_allclose(steep.divergence, three.divergence, atol=1e-9)
