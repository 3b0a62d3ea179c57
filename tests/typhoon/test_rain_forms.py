import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from benches.skill import typhoon as skill
from plumrain import InputError, PlumrainWarning, plots, typhoon
from plumrain.typhoon.samples import storm_frame
from plumrain_kernels.constants import KNOT
from plumrain_kernels.typhoon import climatology, climatology_rain, track_at
from plumrain_kernels.typhoon.local_wind import vortex_wind

CENTRE = (22.0, 124.0)


def as_gauge(tracks, rain):
    """Give one gauge's whole record, from `typhoon.rain`'s hours."""
    hours = pd.date_range(
        tracks["time"].min() - pd.Timedelta("3D"), tracks["time"].max() + pd.Timedelta("3D"), freq="h"
    )
    depths = pd.Series(rain.rain_mm.values, rain.time.values).reindex(hours, fill_value=0.0)
    return xr.DataArray(depths.to_numpy()[:, None], {"time": hours, "gauge": ["A"]})


def test_the_vortex_has_the_stated_radii_and_turns_cyclonically():
    assert np.hypot(*vortex_wind(30e3, 0, 50.0, 30e3, 200e3, True)) == pytest.approx(50)
    u, v = vortex_wind(200e3, 0, 50.0, 30e3, 200e3, True)
    assert_allclose([u, v], -34 * KNOT * np.array([np.cos(np.radians(20)), np.sin(np.radians(20))]))
    assert_allclose(vortex_wind(-200e3, 0, 50.0, 30e3, 200e3, False), [u, -v])


def test_the_local_wind_is_recovered_and_used_only_where_the_size_is_known(tmp_path):
    storms = storm_frame(storms=60, lon=129)
    sized = storms.assign(rmw_km=np.random.default_rng(0).uniform(15, 120, 60).repeat(32))
    shipped = typhoon.load_rain_model()
    truth = type(shipped)(
        "truth", *CENTRE, 500.0, np.ones((2, 2)), 1.0, local_wind=np.array([1, -0.8, 0.5, 1.4, 1e3])
    )
    gauge = as_gauge(storms, typhoon.rain(sized, truth))
    model = typhoon.fit_rain(sized, gauge, CENTRE)
    assert_allclose(model.local_wind[:4], truth.local_wind[:4], atol=0.06)
    scores = model.training["scores"]
    assert scores["error_mm"] < scores["error_without_size_mm"] / 5

    harmonic = typhoon.fit_rain(sized, gauge, CENTRE, form="harmonic")
    assert_array_equal(typhoon.rain(storms, model).rain_mm, typhoon.rain(storms, harmonic).rain_mm)
    model.save(tmp_path / "basin.json")
    assert_array_equal(
        typhoon.rain(sized, tmp_path / "basin.json").rain_mm, typhoon.rain(sized, model).rain_mm
    )


def test_a_fit_to_few_storms_is_bounded_and_says_when_it_loses():
    storms = pd.concat(
        storm_frame(storms=1, lon=128).assign(storm=f"S{number}", wind_kt=wind)
        for number, wind in enumerate((40, 44, 48, 52))
    )
    storms["time"] += pd.to_timedelta(np.arange(4).repeat(32) * 20, "D")
    rain = typhoon.rain(storms, typhoon.RCliper(*CENTRE))
    steep = rain.assign(rain_mm=rain.rain_mm * (rain.storm == "S3") * 10)
    model = typhoon.fit_rain(storms, as_gauge(storms, steep), CENTRE)
    assert 1 < model.exponent < 1.2
    violent = typhoon.rain(storms.assign(wind_kt=150), model).rain_mm.sum()
    assert violent < 3 * typhoon.rain(storms.assign(wind_kt=150), typhoon.RCliper(*CENTRE)).rain_mm.sum()
    with pytest.warns(PlumrainWarning, match="the mean of the others by 0"):
        typhoon.fit_rain(storms, as_gauge(storms, rain.assign(rain_mm=0 * rain.rain_mm + 1)), CENTRE)


def test_many_tracks_at_once_agree_with_one_hour_at_a_time():
    random = np.random.default_rng(0)
    time = 3600.0 * np.array([0, 6, 18, 48, 54, 72])
    when = 1800.0 * np.arange(-2, 148)
    for lat0, radius in ((24.7, 5e5), (-49, 8e5), (65, 1.5e6)):
        table = typhoon.load_rain_model().kernel_form._replace(lat=lat0, lon=359.0, radius=radius)
        lat, lon = random.normal([[[lat0]], [[359]]], radius / 1.3e5, (2, 100, time.size))
        lon, wind = lon % 360, random.uniform(-5, 70, lat.shape).clip(0)
        lat[::7, 4], wind[::5, 1] = np.nan, np.nan
        rates = np.empty((100, when.size))
        climatology.climatology_series(table, time, lat, lon, wind, when, rates)
        expected = [
            [climatology_rain(table, *track_at(time, *own, then)) for then in when]
            for own in zip(lat, lon, wind, strict=True)
        ]
        assert_allclose(rates, expected, rtol=1e-9, atol=1e-18)


class TestThePublishedForm:
    @pytest.fixture(scope="class")
    def strikes(self):
        """Storms at 12 kt that pass through Shihmen's inner circle, north of it and south of it."""
        step = np.arange(-10, 11)
        tables = [
            pd.DataFrame(
                {"time": pd.Timestamp("2031-06-01") + pd.to_timedelta(240 * number + 6 * step, "h")}
            ).assign(
                storm=f"S{number}",
                lat=24.7 + offset,
                lon=121.4 - step * 1.2 / np.cos(np.radians(24.7 + offset)),
                wind_kt=70 + 10 * number,
            )
            for number, offset in enumerate((0.1, -0.2, 0.3, 0.8, -0.8, 0.9, -0.7))
        ]
        return pd.concat(tables)

    def test_the_papers_rule_comes_back_from_its_own_rain(self, strikes, tmp_path):
        rain = typhoon.rain(strikes, "published")
        model = typhoon.fit_rain(strikes, as_gauge(strikes, rain), (24.7, 121.4), form="published")
        rule = model.rule
        assert (rule.peak_lead_h, rule.inner_factor) == (5, pytest.approx(1.4))
        assert rule.path_nmi / rule.duration_h == pytest.approx(12, abs=0.05)
        assert rule.significant_mm * rule.total_factor == pytest.approx(
            rain.rain_mm.sum().item() / 7, rel=1e-3
        )
        assert {side: own["storms"] for side, own in model.training["by_side"].items()} == {
            "north": 2,
            "south": 2,
            "through": 3,
        }
        composite = model.training["composite"]
        assert composite["hour"][np.argmax(composite["about_closest_mm"])] == -5

        model.save(tmp_path / "rule.json")
        again = typhoon.rain(strikes, tmp_path / "rule.json")
        assert_array_equal(again.rain_mm, typhoon.rain(strikes, model).rain_mm)
        assert np.corrcoef(again.rain_mm, rain.rain_mm)[0, 1] > 0.95  # the derived curve is cut at 87.5 %
        assert_allclose(again.rain_mm.sum(), rain.rain_mm.sum(), rtol=0.2)
        assert "7 strikes" in plots.typhoon_rain_climatology(model).axes[0].get_title()

    def test_it_needs_strikes(self, strikes):
        with pytest.raises(InputError, match="0 gauged storms pass within 1°"):
            typhoon.fit_rain(
                strikes, as_gauge(strikes, typhoon.rain(strikes)), (27.5, 121.4), form="published"
            )


@pytest.mark.filterwarnings("ignore::plumrain.PlumrainWarning")
def test_skill_in_other_basins(real):
    shihmen, feitsui, median, worst = skill.other_basins().itertuples()
    assert (shihmen.fitted <= 56, feitsui.fitted <= 50) == (True, True)
    assert (median.ratio <= 0.75, worst.ratio <= 1) == (True, True)
