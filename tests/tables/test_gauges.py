import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from plumrain import InputError, io

from . import samples
from .samples import RAIN, gauge


def test_a_stations_weather_has_one_rain_column(reading):
    gauges, notes = reading(io.read_gauges, samples.CODIS, utc_offset_h=8)
    assert (gauges.gauge.values.tolist(), notes) == (["990010"], "")
    assert_array_equal(gauges.time, gauge("2031-08-09 17:00")["time"])
    assert_array_equal(gauges[:, 0], RAIN)


def test_weather_with_no_known_rain_column_is_refused(reading):
    table = gauge().rename(columns={"rain_mm": "Niederschlag"}).assign(StnPres=960.0, RH=90)
    with pytest.raises(InputError, match=r"a station's weather.*'Niederschlag' is not understood"):
        reading(io.read_gauges, table)
    gauges, notes = reading(io.read_gauges, table, meanings={"Niederschlag": "rain:cm"})
    assert (gauges.values.ravel().tolist(), notes) == ((10 * RAIN).tolist(), "")


def test_a_column_that_is_never_dry_is_no_gauge(reading):
    table = gauge().rename(columns={"rain_mm": "Hill"}).assign(Luftdruck=960 + np.arange(24) % 5)
    gauges, notes = reading(io.read_gauges, table)
    assert gauges.gauge.values.tolist() == ["Hill"]
    assert "never dry: 'Luftdruck'" in notes
    gauges, _ = reading(io.read_gauges, table, meanings={"Luftdruck": "rain"})
    assert gauges.gauge.values.tolist() == ["Hill", "Luftdruck"]


def test_amedas_has_its_stations_above_and_its_qualities_beside(reading):
    gauges, _ = reading(io.read_gauges, samples.AMEDAS.encode("cp932"), utc_offset_h=9)
    assert_array_equal(gauges.sel(gauge=["山", "谷"]), [[1.5, 3], [np.nan, 4.5]])
    assert gauges.time[0] == np.datetime64("2031-08-09T16")


class TestRunningTotals:
    def test_one_is_recognised_through_a_reset(self, reading):
        table = pd.concat([gauge(), gauge("2031-08-11 01:00")]).assign(rain_mm=np.tile(RAIN.cumsum(), 2))
        gauges, notes = reading(io.read_gauges, table)
        assert_array_equal(gauges[:, 0], np.tile(RAIN, 2))
        assert "'rain_mm' is a running total" in notes
        gauges, notes = reading(io.read_gauges, table, meanings={"rain_mm": "rain"})
        assert (gauges.sum().item(), notes) == (table["rain_mm"].sum(), "")

    def test_the_rain_of_a_gap_does_not_fall_in_one_hour(self, reading):
        table = (
            gauge().assign(rain_mm=100 + RAIN.cumsum()).drop([5, 6]).rename(columns={"rain_mm": "累積雨量"})
        )
        gauges, notes = reading(io.read_gauges, table)
        assert_array_equal(gauges[:7, 0], [np.nan, 0, 1, 2.5, 6, np.nan, 9])
        assert not notes

    def test_a_weighing_gauges_drift_is_no_reset(self, reading):
        total = 100 + RAIN.cumsum() - 0.1 * (np.arange(24) >= 14)
        assert_allclose(reading(io.read_gauges, gauge().assign(rain_mm=total))[0][1:, 0], RAIN[1:])

    @pytest.mark.parametrize("rain", [RAIN / 20, np.full(24, 2.0)], ids=["small", "never dry"])
    def test_one_that_is_in_doubt_is_named(self, reading, rain):
        table = gauge().assign(rain_mm=rain.cumsum())
        assert "--meaning rain_mm=running_total" in reading(io.read_gauges, table)[1]
        gauges, _ = reading(io.read_gauges, table, meanings={"rain_mm": "running_total"})
        assert_allclose(gauges[1:, 0], rain[1:], atol=1e-8)

    def test_real_rain_is_never_taken_for_one(self, real):
        gauges = io.read_gauges(real.path("rain", "cwa_stations", "466930.csv.gz"), utc_offset_h=8)
        days = gauges.values[: gauges.size // 24 * 24].reshape(-1, 24)
        wet = {f"day{number} (mm)": day for number, day in enumerate(days) if day.sum() > 10}
        assert len(wet) > 100
        again = io.read_gauges(pd.DataFrame({"time": gauge()["time"]} | wet), utc_offset_h=0)
        assert_allclose(again.sum(), np.nansum(list(wet.values())))


@pytest.mark.parametrize("mark", ["&", "-9996"])
def test_a_carried_sum_is_shared_among_its_hours(reading, mark):
    cells = [*RAIN[:5], mark, mark, RAIN[5:8].sum(), *RAIN[8:-1], mark]
    gauges, notes = reading(io.read_gauges, gauge().assign(rain_mm=cells)[::-1])
    assert_allclose(gauges[:, 0], [*RAIN[:5], *[52 / 3] * 3, *RAIN[8:-1], np.nan])
    assert "carried into a later hour" in notes


def test_an_unknown_column_that_tells_gauges_apart(reading):
    table = pd.concat([gauge().assign(Ort="A"), gauge(scale=2).assign(Ort="B")])
    with pytest.raises(InputError, match="--meaning Ort=gauge"):
        reading(io.read_gauges, table)
    assert_array_equal(reading(io.read_gauges, table, meanings={"Ort": "gauge"})[0], np.outer(RAIN, [1, 2]))
