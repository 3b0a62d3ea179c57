"""The skill that the docs claim, on the real archives."""

import pytest
from numpy.testing import assert_allclose

from benches.skill import typhoon as skill
from plumrain import typhoon

pytestmark = pytest.mark.filterwarnings("ignore::plumrain.PlumrainWarning")


def test_wnp_beats_the_operational_cliper_and_its_cone_holds(real):
    scores = skill.against_operational()
    assert scores.cases.tolist() == [4255, 3327, 2504]
    assert_allclose(scores.wpclpr, [163.0, 379.7, 609.0], atol=0.05)
    assert (scores["below_wpclpr_%"] >= 3).all()
    assert scores["in_cone_%"].between(62, 72).all()


def test_shihmen_on_storms_left_out(real):
    totals, stored = skill.storm_totals(), typhoon.load_rain_model().training["scores"]
    r, error = totals.shihmen.corr(totals.observed), (totals.shihmen - totals.observed).abs().mean()
    assert r >= 0.8
    assert error <= 56
    assert (r, error) == pytest.approx((stored["r"], stored["error_mm"]), rel=0.005)


def test_about_a_tenth_of_totals_pass_the_ninetieth_percentile(real):
    assert 5 <= skill.rain_forecasts()["above_90_%"][2] <= 15


def test_the_shipped_models_are_what_a_fit_gives(real):
    later = real.jtwc().select(years=(2005, 2005))
    refitted = typhoon.fit(real.jtwc(), years=(1959, 2024))
    assert_allclose(typhoon.hindcast(later, refitted).lat, typhoon.hindcast(later).lat, atol=1e-4)
    basin = typhoon.fit_rain(real.jtwc(), real.shihmen_gauges(), real.SHIHMEN_CENTRE)
    assert_allclose(basin.rate_mm_h, typhoon.load_rain_model().rate_mm_h, atol=0.002)


def test_no_wild_gauge_value_survives(real):
    gauges = real.shihmen_gauges()
    assert (gauges > 100).sum() == 13
    assert typhoon.screen_gauges(gauges)[0].max() <= 100
