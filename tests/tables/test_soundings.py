import gzip
import io as streams

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from plumrain import InputError, hail, io, parcel, status_names

from . import samples
from .samples import sounding

LAUNCH = np.datetime64("2031-05-04T23:10:00")


def assert_profile(soundings, table, case=0):
    own = soundings[case]
    assert_allclose(own.pressure / 100, table["pressure_hPa"])
    assert_allclose(own.height, table["height_m"], atol=1)
    assert_allclose(own.temperature - 273.15, table["temperature_C"], atol=0.01)
    assert_allclose(own.dewpoint - 273.15, table["dewpoint_C"], atol=0.1)
    assert_allclose(own.eastward_wind, -table["speed_m_s"] * np.sin(np.radians(table["direction"])), atol=0.1)


def assert_launch(soundings):
    assert soundings.time[0] == LAUNCH
    assert_allclose([soundings.lat[0], soundings.lon[0], soundings.elevation[0]], [35.2, 262.5, 330])


@pytest.mark.parametrize("layout", samples.LAYOUTS)
def test_each_block_takes_its_own_preamble(reading, layout):
    warmer = sounding(warming=1)
    soundings, notes = reading(
        io.read_soundings, layout(sounding()) + "\n" + layout(warmer, "2031-05-04T23:30:00")
    )
    assert (len(soundings), notes) == (2, "")
    assert soundings.station.tolist() == ["table" if layout is samples.raob else "Hill"] * 2
    assert soundings.time[1] - LAUNCH == np.timedelta64(20, "m")
    assert_launch(soundings)
    assert_profile(soundings, sounding())
    assert_profile(soundings, warmer, 1)


def test_members_at_one_time_stay_apart(reading):
    text = samples.pecan(sounding())
    soundings, _ = reading(io.read_soundings, text + text.replace("MEM = 1", "MEM = 2"))
    assert soundings.station.tolist() == ["Hill/1", "Hill/2"]


def test_a_bad_fact_in_a_preamble_is_noted(reading):
    soundings, notes = reading(io.read_soundings, samples.vaisala(sounding(), "2031-13-04T23:10:00"))
    assert np.isnat(soundings.time[0])
    assert "'2031-13-04T23:10:00', is not a day" in notes


@pytest.mark.parametrize("subsets", [1, 3])
def test_bufr(reading, subsets):
    message = samples.bufr(sounding(), subsets)
    lower_part = samples.bufr(sounding()[:8], subsets)
    bulletins = b"IUSA01 XXXX 042300\r\r\n" + lower_part + message[:200] + b"\r\r\n" + message
    soundings, notes = reading(io.read_soundings, bulletins)
    assert soundings.station.tolist() == ["09001", "09002", "09003"][:subsets]
    assert "message 2 is cut short" in notes
    assert_launch(soundings)
    assert_profile(soundings, sounding().round({"direction": 0}), subsets - 1)


class TestWhereSoundingsBeginAndEnd:
    @pytest.mark.parametrize("order", [1, -1])
    def test_a_pressure_that_starts_again(self, reading, order):
        tables = [sounding(), sounding(20, warming=-7, surface=980), sounding(warming=5)]
        soundings, notes = reading(io.read_soundings, pd.concat(table[::order] for table in tables))
        assert "line 17: the pressure starts again; another sounding begins here" in notes
        assert len(soundings) == 3
        for case, table in enumerate(tables):
            assert_profile(soundings, table, case)

    def test_significant_levels_after_standard_ones_are_the_same_sounding(self, reading):
        table = sounding(30).assign(time="2031-05-05 00:00")
        soundings, notes = reading(io.read_soundings, pd.concat([table[::2], table[1::2]]))
        assert (len(soundings), notes) == (1, "")
        assert_profile(soundings, table)

    def test_a_launch_time(self, reading):
        tables = [sounding().assign(launch_time=time) for time in ("2031-05-04 23:10", "2031-05-05 11:00")]
        soundings, notes = reading(io.read_soundings, pd.concat(tables))
        assert (len(soundings), soundings.time[0], notes) == (2, LAUNCH, "")

    @pytest.mark.parametrize("fall", [1, 2, 39])
    def test_the_fall_is_cut_off(self, reading, fall):
        table = pd.concat([sounding(40), sounding(40, warming=6, surface=990)[-2::-1][:fall]])
        table["time"] = pd.date_range(LAUNCH, periods=len(table), freq="70s")
        soundings, notes = reading(io.read_soundings, table)
        assert f"line 42: the sonde falls from here; {fall} rows" in notes
        assert (len(soundings), soundings.time[0]) == (1, LAUNCH)
        assert_profile(soundings, sounding(40))

    def test_stamps_to_the_minute_and_a_rounded_drift_are_one_ascent(self, reading):
        time = pd.date_range(LAUNCH, periods=200, freq="12s").floor("min")
        drift = {"lat": 35.0, "lon": np.linspace(120, 120.5, 200).round(1)}
        for table in (sounding(200).assign(time=time), sounding(200).assign(time=time[0], **drift)):
            soundings, notes = reading(io.read_soundings, table)
            assert (len(soundings), soundings.time[0], notes) == (1, LAUNCH, "")

    def test_whole_profiles_minutes_apart_are_not(self, reading):
        times = pd.date_range(LAUNCH, periods=3, freq="5min")
        assert (
            len(reading(io.read_soundings, pd.concat(sounding().assign(time=time) for time in times))[0]) == 3
        )

    def test_alternating_levels_raise_a_question(self, reading):
        table = pd.concat(sounding(warming=3 * one).assign(flight=f"F{one}") for one in range(2)).sort_index(
            kind="stable"
        )
        with pytest.raises(InputError, match=r"'flight' is not understood.*--meaning flight=station"):
            reading(io.read_soundings, table)
        soundings, _ = reading(io.read_soundings, table, meanings={"flight": "station"})
        assert soundings.station.tolist() == ["F0", "F1"]


class TestSurface:
    def test_heights_above_the_ground(self, reading):
        stations = pd.DataFrame({"lat": [35.0], "lon": [262.0], "elevation": [330.0]}, ["table"])
        table = sounding().assign(height_m=sounding()["height_m"] - 330)
        soundings, notes = reading(io.read_soundings, table, stations=stations)
        assert "taken as above the ground" in notes
        assert_profile(soundings, sounding())

    def test_a_buried_standard_level_is_still_dropped(self, reading):
        table = sounding(surface=1000).assign(elevation=400)
        soundings, notes = reading(io.read_soundings, table.assign(height_m=table["height_m"] - 320))
        assert (soundings.pressure[0], notes) == (100 * table["pressure_hPa"][1], "")

    def test_a_missing_dew_point_comes_from_the_level_above_if_that_is_near(self, reading):
        near, far = sounding(60), sounding(10)
        near.loc[0, "dewpoint_C"] = far.loc[0, "dewpoint_C"] = np.nan
        soundings, notes = reading(io.read_soundings, near)
        assert "the surface has no humidity" in notes
        assert soundings.mixing_ratio[0] == pytest.approx(soundings.mixing_ratio[1])
        assert hail.forecast(soundings).diameter_mm[0] > 5
        assert np.isnan(reading(io.read_soundings, far)[0].dewpoint[0])

    @pytest.mark.parametrize("on_grid", [False, True])
    @pytest.mark.parametrize(
        ("ground", "aloft", "status"),
        [((26, 24.5), (21, 12), "ok"), ((24, 21.5), (21, 20.5), "ok"), ((12, 8), (21, 20.5), "elevated")],
        ids=["most unstable at the ground", "unstable at the ground, more so aloft", "only aloft"],
    )
    def test_a_storm_that_can_rise_from_the_ground_has_a_size(self, ground, aloft, status, on_grid):
        pressure = 100.0 * np.array([1005, 995, 930, 900, 850, 700, 600, 500, 400, 300, 200, 120])
        temperature = 273.15 + np.array(
            [ground[0], ground[0] - 0.5, 20, aloft[0], 17, 9, 1, -7, -18, -33, -55, -75]
        )
        dewpoint = 273.15 + np.array([ground[1], 5, 5, aloft[1], 8, 0, -9, -20, -30, -45, -65, -85])
        air = {"dewpoint": dewpoint, "eastward_wind": np.linspace(0, 35, 12), "northward_wind": np.zeros(12)}
        make = io.grid_from_arrays if on_grid else io.soundings_from_arrays
        result = hail.forecast(make(pressure, temperature, **air)).squeeze()
        assert np.isnan(result.lfc_hpa)  # Foster and Bates's parcel is too dry in each
        assert status_names(result.status) == status
        assert (result.calibrated_diameter_mm > 20, result.elevated_diameter_mm > 20) == (
            status == "ok",
            status != "ok",
        )

    def test_fog_has_no_free_convection(self):
        pressure, temperature = [1e5, 92e3, 85e3, 7e4, 5e4, 3e4], np.array([277, 279, 277, 270, 255, 230.0])
        fog = io.soundings_from_arrays(pressure, temperature, dewpoint=temperature - [0, 1, 2, 5, 12, 13])
        assert np.isnan(parcel.lift(fog, "surface").lfc_hpa)


class TestHeadings:
    def test_japanese(self, reading):
        headings = ["気圧(hPa)", "ジオポテンシャル高度(m)", "気温(℃)", "相対湿度(%)", "風向(°)", "風速(m/s)"]
        table = sounding()
        vapour, saturation = (
            np.exp(17.67 * table[name] / (table[name] + 243.5)) for name in ("dewpoint_C", "temperature_C")
        )
        written = table.assign(dewpoint_C=100 * vapour / saturation).set_axis(headings, axis=1)
        assert_profile(reading(io.read_soundings, written)[0], table)

    @pytest.mark.parametrize("heading", ["Time (s)", "time", "elapsed_s"])
    def test_elapsed_time(self, reading, heading):
        soundings, notes = reading(io.read_soundings, sounding().assign(**{heading: 200 * np.arange(15)}))
        assert (len(soundings), notes) == (1, "")

    def test_a_unit_may_be_stated_or_come_with_the_frame(self, reading):
        frame = sounding().rename(columns={"speed_m_s": "speed"})
        assert "--meaning speed=:kt" in reading(io.read_soundings, frame)[1]
        assert_profile(reading(io.read_soundings, frame, meanings={"SPEED": ":m/s"})[0], sounding())
        frame.attrs["units"] = {"speed": "m/s", "direction": "degrees"}
        assert_profile(io.read_soundings(frame), sounding())

    def test_a_table_of_unknown_words_is_read_by_the_users(self, reading):
        frame = sounding().set_axis(list("abcefg"), axis=1)
        words = ["pressure:hPa", "height", "temperature:degC", "dewpoint", "wind_direction", "speed:m/s"]
        meanings = dict(zip(frame, words, strict=True))
        assert_profile(reading(io.read_soundings, frame, meanings=meanings)[0], sounding())
        with pytest.raises(InputError, match="a cannot mean 'presure' here; is it pressure"):
            reading(io.read_soundings, frame, meanings=meanings | {"a": "presure"})

    def test_the_choice_between_two_candidates_is_noted(self, reading):
        _, notes = reading(io.read_soundings, sounding().assign(T=sounding()["temperature_C"] + 1))
        assert "'temperature_C' is taken for temperature, and not 'T'" in notes


def test_frames_and_open_files_are_read_as_files(save):
    text = sounding().to_csv(index=False)
    with save(text).open() as file:
        sources = [
            sounding(),
            file,
            streams.StringIO(text),
            streams.BytesIO(gzip.compress(text.encode("utf-16"))),
        ]
        soundings = io.read_soundings(sources)
        assert not file.closed
    for case in range(4):
        assert_profile(soundings, sounding(), case)
    assert hail.forecast(streams.StringIO(text)).diameter_mm.size == 1
    with pytest.raises(InputError, match="a path is needed here, and not a BytesIO"):
        io.read_grid(streams.BytesIO(b"CDF"))


def test_a_sondes_launch_time_in_netcdf(tmp_path):
    table = sounding()
    columns = {"p": ("pressure_hPa", "hPa"), "sensor": ("temperature_C", "degC")}
    sonde = xr.Dataset(
        {name: ("level", table[column], {"units": unit}) for name, (column, unit) in columns.items()}
    )
    sonde.assign_coords(launch_time=LAUNCH).expand_dims("sounding").to_netcdf(tmp_path / "sonde.nc")
    soundings = io.read_soundings(tmp_path / "sonde.nc", meanings={"sensor": "temperature"})
    assert soundings.time[0] == LAUNCH
    assert_allclose(soundings.temperature - 273.15, table["temperature_C"])


def test_cm1_numbers_with_no_leading_zero(reading):
    soundings, notes = reading(io.read_soundings, "1000 300 14\n500 301 13 .5 -.5\n9000 330 .30 20 2\n")
    assert (soundings.northward_wind[1], soundings.mixing_ratio[2], notes) == (-0.5, pytest.approx(3e-4), "")


class TestTemp:
    @staticmethod
    def report(day=20, tenths=300, station=99001):
        return (
            f"TTAA {day:02}001 {station} 99965 {tenths}59 16006 85496 19434 "
            "20015 70140 09462 23018 88999 77999=\n"
        )

    def surface_c(self, reading, text):
        soundings, _ = reading(io.read_soundings, text, month="2031-12")
        return round(soundings.temperature[0] - 273.15, 1), soundings.pressure.size

    def test_the_sounder_copy_is_kept_in_either_order(self, reading):
        for poorer in (
            self.report(tenths=280).replace("09462", "094 62"),
            self.report(tenths=280)[:52] + "=\n",
        ):
            assert self.surface_c(reading, self.report() + poorer) == (30, 3)
            assert self.surface_c(reading, poorer + self.report()) == (30, 3)

    def test_a_correction_wins_even_if_shorter(self, reading):
        correction = "USXX01 XXXX 200000 CCA\n" + self.report(tenths=280)[:52] + "=\nUSXX01 XXXX 200000\n"
        assert self.surface_c(reading, self.report() + correction + self.report()) == (28, 2)

    def test_the_month_turns(self, reading):
        text = self.report(31) + self.report(1, station=99002) + self.report(31, station=99003)
        soundings, notes = reading(io.read_soundings, text, month="2031-12")
        assert_array_equal(
            soundings.time, np.array(["2031-12-31", "2032-01-01", "2031-12-31"], "datetime64[s]")
        )
        assert "of the next month" in notes

    def test_a_month_sorted_by_station_does_not(self, reading):
        text = "".join(self.report(day, station=station) for station in (99001, 99002) for day in (1, 15, 31))
        soundings, notes = reading(io.read_soundings, text, month="2031-12")
        assert (soundings.time.max(), notes) == (np.datetime64("2031-12-31"), "")


@pytest.mark.parametrize(
    ("start", "name"),
    [("    254     12      4      MAY    2031\n", "FSL"), ("diamond 5 an ascent\n", "MICAPS")],
)
def test_known_formats_are_refused_by_name(reading, start, name):
    with pytest.raises(InputError, match=name):
        reading(io.read_soundings, start)


@pytest.mark.filterwarnings("ignore::plumrain.PlumrainWarning")
@pytest.mark.parametrize(
    ("name", "count", "station", "lowest_hpa", "lowest_c"),
    [
        ("bufkit/rap_oun.buf", 22, "OUN", 971.6, 7.14),
        ("field/ELLIS_20150620120000.cls.gz", 1, "ELLIS", 933.3, 22.7),
        ("field/RS41-MCH-PRE2018.PAY_20170712T000000.txt.gz", 1, "RS41", 958.8, 16.6),
        ("field/ex_edt_20200218_2219.txt.gz", 1, "CSU", 845.6, 0),
    ],
)
def test_real_files(real, name, count, station, lowest_hpa, lowest_c):
    soundings = io.read_soundings(real.path("other_soundings", name))
    assert (len(soundings), soundings.station[0].startswith(station)) == (count, True)
    assert_allclose(
        [soundings.pressure[0] / 100, soundings.temperature[0] - 273.15], [lowest_hpa, lowest_c], atol=0.01
    )
    assert np.isfinite(soundings.dewpoint + soundings.eastward_wind).mean() > 0.95


def test_real_bufr_and_madis(real):
    soundings = io.read_soundings(real.path("other_soundings", "bufr"))
    # The reported geopotential is borne out by the hypsometric equation, and starts at the station.
    assert (len(soundings), soundings.cleaning_report()["bad_height"].sum() <= 2) == (7, True)
    assert_allclose(soundings.height[soundings.offsets[:-1]], soundings.elevation, atol=5)
    with pytest.raises(InputError, match="MADIS"):
        io.read_soundings(real.path("other_soundings", "madis"))
