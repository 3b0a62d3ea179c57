import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.image import imread

from benches.suites.synthetic import igra_text, storm_profile
from plumrain import hail, io

COLUMNS = "source,station,time,status,lfc_hpa,updraft_m_s,diameter_mm,calibrated_diameter_mm,p_significant"


def coloured(path):
    return (np.ptp(imread(path)[..., :3], axis=2) > 0.3).sum() > 100


def test_one_sounding(run, save):
    path = save(igra_text())
    (row,) = run("hail --json --tmax-c 33 --plot s.png", path).json
    expected = hail.forecast(io.read_soundings(path), tmax_c=33)
    assert ",".join(row).startswith(COLUMNS)
    assert (row["station"], row["time"], row["status"]) == ("XXM00012345", "2001-01-01T00:00:00Z", "ok")
    assert row["diameter_mm"] == pytest.approx(expected.diameter_mm.item(), abs=1e-4)
    printed = run("hail", path).out
    assert ("excess_k" in printed, "only if hail falls" in printed) == (True, True)
    assert coloured("s.png")


def test_an_archive_goes_on_past_bad_files_and_cases(run, save):
    cut = igra_text(1500) + igra_text().split("\n")[0]
    outcome = run(
        "hail --out h.csv --cleaning-out c.csv --plot s.png", save("No.", "a.txt"), save(cut, "b.txt")
    )
    rows = pd.read_csv("h.csv")
    assert (outcome.status, len(rows), len(pd.read_csv("c.csv"))) == (3, 1501, 1501)
    assert rows.status.iloc[-1] == "no_temperature"
    assert np.isnan(rows.diameter_mm.iloc[-1])
    assert ("1 no_temperature" in outcome.err, "20 largest of 1,501" in outcome.out) == (True, True)
    assert coloured("s.png")
    assert len(run("hail --json b.txt --station xxm00012345 --time 2001-03-01T11:00").json) == 1
    assert "none of the 1,501 soundings is of OUN" in run("hail b.txt --station OUN").err


def test_a_sounding_with_no_level_can_be_drawn_and_saved(run, save):
    outcome = run("hail --plot s.png --out s.nc", save(igra_text().split("\n")[0]))
    assert (outcome.status, "error: there is no result" in outcome.err) == (1, True)
    assert xr.load_dataset("s.nc").diameter_mm.isnull().all()


def test_stations_are_mapped_across_the_date_line(run, save):
    table = pd.concat(pd.DataFrame(storm_profile()).assign(station=name) for name in "AB")
    table = table.rename(columns=lambda name: name.replace("_wind", "_wind_m_s"))
    places = save("station,lat,lon\nA,20,178\nB,25,-175", "places.csv")
    rows = run("hail --json --plot m.png", save(table.to_csv(index=False)), stations=places).json
    assert [(row["station"], row["lon"], row["time"]) for row in rows] == [("A", 178, None), ("B", 185, None)]
    assert coloured("m.png")


def test_a_grid_is_mapped(run):
    profile, units = storm_profile(50), ("Pa", "K", "K", "m/s", "m/s")
    grid = xr.Dataset(
        {
            name: ("pressure", profile[name], {"units": unit})
            for name, unit in zip(profile, units, strict=True)
        }
    )
    grid.expand_dims(lat=[30.0, 31], lon=[-1.0, 0, 1]).to_netcdf("grid.nc")
    rows = run("hail grid.nc --json --out h.nc --plot m.png").json
    assert (len(rows), ",".join(rows[0]).startswith(COLUMNS), rows[0]["lon"]) == (6, True, 359)
    assert xr.load_dataset("h.nc").diameter_mm.values == pytest.approx(rows[0]["diameter_mm"], abs=1e-4)
    assert coloured("m.png")
    assert run("hail grid.nc --station A").status == 2


@pytest.mark.parametrize(
    ("options", "message"), [("--tmax-c 95", "°F"), ("--month June", "2021-06"), ("--model x", "sars")]
)
def test_mistakes_get_a_message(run, save, options, message):
    outcome = run(f"hail {options}", save(igra_text()))
    assert (outcome.status, message in outcome.err) == (1, True)
