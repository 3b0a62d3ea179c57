"""The semi-prognostic test, on the real campaigns and on invented results."""

import numpy as np
import pytest
import xarray as xr

from benches.skill.cumulus import scored
from examples.single_column import idealised
from plumrain import cumulus, io


def test_gate(real):
    scores = scored("gate")
    assert scores["precipitation"] == pytest.approx(13.5, rel=0.15)
    assert scores["r"] >= 0.76
    assert scores["q1_error"] <= 0.8
    assert scores["q2_error"] <= 2.0


def test_gates_text_analysis_alone(real):
    alone = io.read_forcing(real.path("forcing", "gate", "GATE.dat"), on_problem=real.ignore)
    rain = cumulus.semi_prognostic(alone).precipitation[8:]
    assert rain.mean() == pytest.approx(13.5, rel=0.15)
    assert np.corrcoef(rain, real.forcing("gate").observed_precipitation[8:])[0, 1] >= 0.76
    assert "120 W/m² is assumed" in alone.attrs["assumptions"]


def test_scsmex(real):
    assert scored("scsmex")["r"] >= 0.85


@pytest.mark.parametrize("campaign", ["gate", "scsmex", "twpice", "sgp1997", "dynamo"])
class TestEachCampaign:
    def test_rain_hardly_depends_on_the_levels(self, real, campaign):
        rains = [scored(campaign, levels=levels)["precipitation"] for levels in (19, 38, 76)]
        assert max(rains) < 1.15 * min(rains)

    def test_advection_has_the_sign_and_size_of_the_analysts_own_budgets(self, real, campaign):
        """Over weeks storage is small, so advection balances the apparent sources."""
        mean = real.forcing(campaign).sel(pressure=slice(90_000, 25_000)).mean("time")
        assert abs(mean.q1 + mean.temperature_advection).mean() * 86_400 < 0.5
        assert abs(mean.q2 - 2490 * mean.humidity_advection).mean() * 86_400 < 0.5


def test_regridding_keeps_a_profile_that_is_linear_in_log_pressure():
    forcing = idealised()
    forcing["temperature"] = 0 * forcing.temperature + 30 * np.log(forcing.pressure)
    new = cumulus.regrid(forcing, 20)
    np.testing.assert_allclose(new.pressure, 101_000 - 4700 * (0.5 + np.arange(20)))
    np.testing.assert_allclose(new.temperature[3], 30 * np.log(new.pressure))


def test_scores_leave_out_the_same_times_for_all():
    rains = {
        "precipitation": [50, 2, 4, np.nan, 6, 9],
        "baseline_precipitation": [50, 3, 2, 70, 1, 9],
        "observed_precipitation": [0, 1, 2, 70, 3, np.nan],
    }
    result = xr.Dataset(
        {name: ("time", values) for name, values in rains.items()}, {"pressure": [1e5, 9e4, 5e4]}
    )
    for name, profile in {
        "q1": [99, 3, 4],
        "q2": [0, 1, 1],
        "observed_q1": [0] * 3,
        "observed_q2": [0] * 3,
    }.items():
        result[name] = ("time", "pressure"), np.tile(profile, (6, 1))
    means = {"precipitation": 4, "baseline_precipitation": 2, "observed_precipitation": 2}
    expected = {"times": 3, "r": 1, "baseline_r": -1, "q1_error": 12.5**0.5, "q2_error": 1}
    assert cumulus.scores(result, skip=1).to_pandas().to_dict() == pytest.approx(means | expected)
