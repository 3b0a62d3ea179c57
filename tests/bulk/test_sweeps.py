from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.image import imread

from benches.suites import synthetic
from plumrain import InputError, PlumrainWarning, budget, bulk, convergence, cumulus, hail, io, typhoon, zonal
from plumrain.bulk._designs import on_grid

MODEL = Path(__file__).parents[1] / "stored/v1/zonal.json"
CIRCLE = dict.fromkeys("xyz", (-np.pi, np.pi))


def ishigami(x, y, z):
    return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)


def exact_indices():
    parts = np.array([(1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0])
    both = 0.01 * np.pi**8 * (1 / 18 - 1 / 50)
    return np.array([parts, parts + np.array([both, 0, both])]) / (parts.sum() + both)


def test_ishigamis_indices():
    found = bulk.sensitivity(bulk.sweep(ishigami, vary=CIRCLE, design="saltelli", members=2**15)).squeeze()
    for order, exact in zip(("first_order", "total"), exact_indices(), strict=True):
        np.testing.assert_allclose(found[order], exact, atol=0.002)
        assert ((found[f"{order}_low"] <= exact) & (exact <= found[f"{order}_high"])).all()
        assert (found[f"{order}_high"] - found[f"{order}_low"]).max() < 0.04


def test_the_intervals_hold_as_often_as_they_say_for_independent_members():
    random, held = np.random.default_rng(0), []
    for _ in range(200):
        first, second = random.uniform(-np.pi, np.pi, (2, 3, 1000))
        crossed = [np.where(np.arange(3)[:, None] == place, second, first) for place in range(3)]
        values = [ishigami(*points) for points in (first, second, *crossed)]
        result = xr.Dataset({"value": (("matrix", "member"), values)}, {"matrix": list("ABxyz")})
        found = bulk.sensitivity(result, confidence=0.9).squeeze()
        bounds = ([found[f"first_order_{end}"], found[f"total_{end}"]] for end in ("low", "high"))
        held.append(np.diff(np.sign(np.array(list(bounds)) - exact_indices()), axis=0) > 0)
    assert 0.86 < np.mean(held) < 0.94


def test_members_with_no_value_give_no_indices():
    result = bulk.sweep(
        "convergence", vary={"period_h": (1, 8), "amplitude_per_h": (0.1, 6)}, design="saltelli"
    )
    with pytest.warns(PlumrainWarning, match="peak_convergence_per_h"):
        found = bulk.sensitivity(result)
    assert found.total.sel(output="peak_convergence_per_h").isnull().all()
    assert (found.total.sel(output="status") > 0.2).all()


def test_a_grids_members_are_every_combination():
    random = np.random.default_rng(0)
    for _ in range(50):
        axes = {name: random.random(random.integers(1, 6)) for name in "abc"}
        whole = np.reshape(np.meshgrid(*axes.values(), indexing="ij"), (3, -1))
        start = random.integers(whole.shape[1])
        stop = random.integers(start, whole.shape[1]) + 1
        np.testing.assert_array_equal(
            [on_grid(axes, start, stop)[name] for name in axes], whole[:, start:stop]
        )


@pytest.mark.parametrize("design", ["lhs", "sobol"])
def test_random_designs_are_even_and_seeded(design):
    def drawn(seed):
        vary = {"x": (2, 4), "y": bulk.Range(1, 100, log=True)}
        return bulk.sweep(lambda x, y: {"sum": x + y}, vary=vary, design=design, members=64, seed=seed)

    result = drawn(1)
    for shares in ((result.x - 2) / 2, np.log10(result.y) / 2):
        assert sorted((64 * shares.values).astype(int)) == list(range(64))
    assert (result["sum"] == result.x + result.y).all()
    assert (result.equals(drawn(1)), result.equals(drawn(2))) == (True, False)


def test_convergence():
    vary = {"period_h": (0.5, 8, 300), "amplitude_per_h": (0.1, 6, 300)}
    result = bulk.sweep("convergence", vary=vary, lat=25, method="corrector")
    direct = convergence.pulse(result.period_h, result.amplitude_per_h, lat=25, method="corrector")
    xr.testing.assert_equal(result, direct)


def test_what_the_kernels_share_can_be_varied_too():
    result = bulk.sweep("convergence", vary={"lat": [20, 40], "hours": [1, 3, 2]})
    for hours in (1, 2, 3):
        direct = convergence.pulse(4, 0.3, lat=[20, 40], hours=hours)
        np.testing.assert_array_equal(
            result.peak_convergence_per_h.sel(hours=hours), direct.peak_convergence_per_h
        )


def test_convergence_in_a_series_and_on_maps(save):
    result = bulk.sweep(
        "convergence", save("time_h,vorticity_per_h\n0,0\n2,0.2\n6,0"), vary={"forcing_scale": [1, 2]}
    )
    assert result.peak_time_h[1] == convergence.develop([0, 2, 6], [0, 0.4, 0]).peak_time_h
    grid = synthetic.low_pressure_grid(step=2)
    result = bulk.sweep("convergence", grid, vary={"friction_per_h": [0.2, 1]}, anchoring=0)
    assert (
        result.greatest_rain_mm_h[1] == convergence.field(grid, friction_per_h=1, anchoring=0).rain_mm_h.max()
    )


def test_typhoon(bess):
    vary = {"lat": (21, 23, 3), "west_offset_kt": [0, 2], "offset_days": [-30]}
    result = bulk.sweep("typhoon", typhoon.storm_state(**bess), vary=vary, wind_kt=90).isel(
        lat=2, west_offset_kt=1
    )
    changed = {"lat": 23, "west_kt": 12.8, "west_kt_12h": 13.9, "wind_kt": 90, "time": "1971-08-22"}
    direct = typhoon.forecast(typhoon.storm_state(**bess | changed))
    assert 0 < result.total_mm.item() == pytest.approx(direct.total_mm.item())
    np.testing.assert_allclose(result.forecast_lon[0], direct.lon)
    with pytest.warns(PlumrainWarning, match="Bess"):
        assert bulk.sweep("typhoon", vary={"lat_offset": [0]}, model="published").total_mm.round(1) == 518.1


def test_hail():
    vary = {"temperature_offset_k": [0, 2], "low_dewpoint_offset_k": [0, 3], "wind_scale": [1, 0.5]}
    profile = synthetic.storm_profile()
    result = bulk.sweep("hail", io.soundings_from_arrays(**profile), vary=vary, lapse_offset_k_km=0)
    assert result.ship[0, 0, 0] == hail.forecast(io.soundings_from_arrays(**profile)).ship
    profile["temperature"] += 2
    profile["dewpoint"] += 3 * np.maximum(1 - (1e5 - profile["pressure"]) / 15_000, 0)
    halved = {name: profile[name] / 2 for name in ("eastward_wind", "northward_wind")}
    direct = hail.forecast(io.soundings_from_arrays(**profile | halved))
    for name in ("diameter_mm", "calibrated_diameter_mm"):  # the heights leave out the humidity's change
        assert result[name][1, 1, 1].item() == pytest.approx(direct[name].item(), rel=2e-3)
    steeper = bulk.sweep(
        "hail", synthetic.storm_soundings(5), vary={"lapse_offset_k_km": [0, 0.5]}, tmax_c=33
    )
    assert (steeper.mu_cape_j_kg.diff("lapse_offset_k_km") > 300).all()


@pytest.mark.parametrize(
    ("scheme", "name"),
    [
        (cumulus.ArakawaSchubert, "relaxation_h"),
        (cumulus.Kuo, "mixed_layer_hpa"),
        (cumulus.Adjustment, "relaxation_h"),
    ],
)
def test_cumulus(scheme, name, tmp_path):
    synthetic.forcing(30).to_netcdf(tmp_path / "f.nc")
    forcing = io.read_forcing(tmp_path / "f.nc", on_problem=print)
    result = bulk.sweep(
        "cumulus", forcing, vary={name: [20, 90], "advection_scale": [1, 2]}, scheme=scheme()
    )[dict.fromkeys((name, "advection_scale"), 1)]
    for quantity in ("temperature", "humidity"):
        forcing[f"{quantity}_advection"].values *= 2
    direct = cumulus.semi_prognostic(forcing, scheme(**{name: 90}))
    np.testing.assert_array_equal(result.precipitation, direct.precipitation)
    scores = cumulus.scores(direct).to_pandas()
    assert (result.r.item(), result.mean_precipitation.item()) == pytest.approx(
        (scores["r"], scores["precipitation"])
    )


def test_budget():
    array, vary = synthetic.sounding_array(), {"distance_weight": [0, 0.3], "eastward_bias_m_s": (-1, 1, 200)}
    array["lat"] = array.lat + np.array([0, 1, 0, 0, 0])
    result = bulk.sweep("budget", array, vary=vary, station=2, latent_w_m2=100, radiation_k_day=-1)[
        ["precipitation", "heat_precipitation"]
    ]
    array["eastward_wind"][:, 2] += 1
    direct = budget.diagnose(array, distance_weight=0.3, latent_heat_flux=100, radiative_heating=-1 / 86_400)
    for name, values in result.items():
        np.testing.assert_allclose(values[1, -1], direct[name], rtol=1e-10, equal_nan=False)


def test_zonal():
    fields = synthetic.zonal_case(5)[0]
    result = bulk.sweep(
        "zonal", fields, vary={"height_500_offset": [0, 30], "height_500_scale": [1, 0]}, model=MODEL
    )
    np.testing.assert_allclose(result.rain_mm[1, 0], zonal.forecast(fields + 30, MODEL).rain_mm, atol=1e-9)
    assert result.rain_mm[0, 1].std("time").max() < 0.2 * result.rain_mm[0, 0].std("time").max()


def test_workers_and_the_cluster_give_the_same_numbers(cluster):
    plan = {"vary": {"period_h": (0.5, 8), "lat": (10, 60)}, "design": "lhs", "members": 200_000}
    one, *others = (
        bulk.sweep("convergence", **plan, **how)
        for how in ({"workers": 1}, {"workers": 2}, {"scheduler": cluster.address})
    )
    for other in others:
        xr.testing.assert_identical(one, other)


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("convergence", 2, "at least one --vary"),
        ("convergence --vary lat=20-40", 2, "is not like"),
        ("convergence --vary lat=20:40:2.5", 2, "is not like"),
        ("convergence --vary lat=20:40", 1, "a count for each"),
        ("convergence --vary lat=40:20:3", 1, "must rise"),
        ("convergence --vary lat=nan:20:3", 1, "finite"),
        ("convergence --vary lat=20:100:3", 1, "from -90 to 90"),
        ("convergence --vary lot=20:40:3", 1, "there are period_h"),
        ("convergence --vary lat=20,30 --set lat=5", 1, "both set and varied"),
        ("convergence --vary lat=20,30 --set period_h=long", 1, "one number"),
        ("convergence --vary lat=20,30 --set seed=1", 2, "not a parameter"),
        ("convergence --vary lat=20,30 --set colour=red", 1, "has no colour"),
        ("convergence --vary lat=20,30 --design lhs", 1, "only a grid"),
        ("convergence --vary lat=0:9:99999999999 --vary period_h=1:2:99999999999", 1, "over the limit"),
        ("typhoon --vary lat=20:22:90000000", 1, "the limit is 8"),
        ("hail --vary tmax_c=20:30:3", 1, "needs input"),
    ],
)
def test_mistakes_get_a_message(run, words, status, message):
    outcome = run(f"sweep {words}")
    assert (outcome.status, message in outcome.err) == (status, True), outcome.err


def test_the_command(run):
    vary = "--vary period_h=0.5:8:20 --vary amplitude-per-h=0.1:6:30:log"
    assert "600 members" in run(f"sweep convergence {vary} --out s.nc --plot a.png").out
    stored, rows = xr.load_dataset("s.nc"), pd.DataFrame(run(f"sweep convergence {vary} --json").json)
    assert (stored.collapse_time_h.dims, stored.amplitude_per_h.units) == (
        ("period_h", "amplitude_per_h"),
        "hour-1",
    )
    np.testing.assert_allclose(rows.collapse_time_h, stored.collapse_time_h.values.ravel(), atol=1e-8)
    np.testing.assert_allclose(rows.amplitude_per_h[:30], np.geomspace(0.1, 6, 30), atol=1e-8)
    vary = "--vary lat_offset=-1:1 --vary wind_kt=60:130"
    assert (
        "Sobol"
        in run(
            f"sweep typhoon {vary} --design saltelli --indices-out i.csv --plot b.png --output total_mm"
        ).out
    )
    assert pd.read_csv("i.csv").parameter.tolist() == ["lat_offset", "wind_kt"]
    assert run(f"sweep typhoon {vary} --design lhs --members 50 --out s.csv --plot c.png").status == 0
    assert pd.read_csv("s.csv").member.tolist() == np.arange(50).repeat(10).tolist()
    assert all((np.ptp(imread(f"{name}.png")[..., :3], axis=2) > 0.3).sum() > 100 for name in "abc")
    assert run("sweep convergence --list --json").json[0]["name"] == "period_h"
    with pytest.raises(InputError, match="saltelli"):
        bulk.sensitivity(stored)
