import numpy as np
import pandas as pd
import pytest
import xarray as xr

from benches.suites.synthetic import low_pressure_grid, with_units
from plumrain import convergence


@pytest.fixture
def grid(tmp_path):
    grid = low_pressure_grid(step=2, hours=[0, 6, 12])
    with_units(grid).to_netcdf(tmp_path / "g.nc")
    return grid


def test_one_pulse_is_an_object_and_many_are_rows(run, tmp_path):
    one = run(
        "convergence pulse --json", period_h=4, amplitude_per_h=0.3, series_out="s.csv", plot="one.png"
    ).json
    assert (
        round(one["peak_convergence_per_h"], 5),
        round(one["peak_time_h"], 2),
        one["collapse_time_h"],
    ) == (0.17416, 4.19, None)
    assert pd.read_csv("s.csv").divergence_per_h.min() == pytest.approx(-0.17416, abs=1e-4)
    many = run(
        "convergence pulse --json", period_h="2,4", amplitude_per_h="0.3,1.4", out="m.nc", plot="many.png"
    ).json
    assert (many[1]["period_h"], many[1]["status"], many[1]["collapse_time_h"]) == (2, "collapse", 4.3496)
    assert xr.load_dataset("m.nc").collapse_time_h.count() == 2
    assert (tmp_path / "many.png").stat().st_size > 20_000


def test_a_series_that_traces_a_pulse_gives_its_peak(run):
    hours = np.linspace(0, 6, 301)
    pd.DataFrame(
        {"time_h": hours, "vorticity_per_h": 0.15 * (1 - np.cos(np.pi * hours.clip(0, 4) / 2))}
    ).to_csv("v.csv")
    assert run("convergence series v.csv --json", plot="v.png").json[
        "peak_convergence_per_h"
    ] == pytest.approx(0.17416, abs=1e-4)


def test_the_threshold_and_a_flow(run):
    assert (
        round(run("convergence threshold --json", period_h=2, plot="r.png").json["least_amplitude_per_h"], 4)
        == 1.0644
    )
    found = run("convergence polygon --json", flow="anticyclonic-shear", plot="p.png", out="p.csv").json
    assert found["collapse_time_h"] == pytest.approx(np.arccos(1 - 0.2625156 / 0.3) / 0.2625156, abs=1e-3)


def test_a_field_and_a_polygon_on_it(run, grid):
    expected = convergence.field(grid).convergence_per_h[1]
    rows = pd.DataFrame(run("convergence field g.nc --json", time="2001-06-01T06:00", plot="f.png").json)
    np.testing.assert_allclose(rows.convergence_per_h, expected.values.ravel(), atol=1e-4)
    assert "persistence" in run("convergence field g.nc", out="f.nc").out
    assert (
        run("convergence polygon g.nc --json", corners="33,118,33,122,37,120", plot="p.png").json["area"][-1]
        < 0.9
    )


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("pulse --period-h 0 --amplitude-per-h 1", 1, "period_h is 0"),
        ("pulse --period-h two --amplitude-per-h 1", 2, "is not like"),
        ("polygon g.nc --flow cyclonic-shear", 2, "either --flow"),
        ("polygon g.nc --corners 30,110,31", 2, "for each point"),
        ("field g.nc --level-hpa 850", 1, "no height at 850"),
        ("field g.nc --time 1999-01-01", 1, "no map at"),
    ],
)
def test_a_refusal_writes_nothing(run, grid, tmp_path, words, status, message):
    outcome = run(f"convergence {words}", out="r.csv")
    assert (outcome.status, message in outcome.err) == (status, True)
    assert not (tmp_path / "r.csv").exists()


@pytest.mark.parametrize("pattern", ["storms/nam_*", "storms/ncep_2007*", "era5/*taiwan*"])
def test_real_grids(run, real, pattern):
    file = next(real.path("grids").glob(pattern))
    outcome = run("convergence field", file, out="f.nc", plot="f.png")
    assert (outcome.status, "held as at the start" in outcome.err) == (0, True)
    result = xr.load_dataset("f.nc")
    assert (result.status == 0).mean() > 0.85
    assert 0.5 < result.rain_mm_h.max() < 20
    assert run(
        "convergence volume --json",
        file,
        line="25,-98,25,-85" if "storms" in pattern else "22,118,22,122",
        area_km2=1e6,
    ).json[0]["inflow_kg_s"]
