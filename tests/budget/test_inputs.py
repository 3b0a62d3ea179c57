"""The forms in which a user may hold soundings, a grid, means or gauges."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from benches.suites.synthetic import column_grid, sounding_array
from plumrain import InputError, budget, io

pytestmark = pytest.mark.filterwarnings("ignore::plumrain.PlumrainWarning")
BOX = (29, 33, 99, 103)
HEADINGS = {
    "pressure": "pressure_pa",
    "temperature": "temperature_k",
    "specific_humidity": "q_kg_kg",
    "eastward_wind": "u_m_s",
    "northward_wind": "v_m_s",
}


@pytest.fixture
def array():
    """An array that is dry enough for the reader's cleaning to leave it alone."""
    array = sounding_array(4, 4).assign_coords(station=list("ABCD"))
    return array.assign(specific_humidity=array.specific_humidity / 10).sel(pressure=slice(None, 30_000))


def as_table(array):
    return array.to_dataframe(["time", "station", "pressure"]).reset_index().rename(columns=HEADINGS)


@pytest.fixture
def grid_file(tmp_path):
    grid = column_grid(2)[["temperature", "eastward_wind", "northward_wind"]]
    grid = grid.assign_coords(
        pressure=("pressure", np.linspace(1e5, 1e4, grid.sizes["pressure"]), {"units": "Pa"})
    )
    for name, unit in {"temperature": "K", "eastward_wind": "m s-1", "northward_wind": "m s-1"}.items():
        grid[name].attrs["units"] = unit
    grid.to_netcdf(tmp_path / "grid.nc")
    return tmp_path / "grid.nc"


def test_soundings_may_be_a_table_files_or_a_saved_array(array, tmp_path):
    table = as_table(array)
    (tmp_path / "sondes").mkdir()
    for station, rows in table.groupby("station"):
        rows.to_csv(tmp_path / "sondes" / f"{station}.csv", index=False)
    array.to_netcdf(tmp_path / "array.nc")
    expected = budget.diagnose(array)
    files = sorted(tmp_path.glob("sondes/*"))
    for source in (table, str(tmp_path / "sondes"), files, tmp_path / "array.nc"):
        result = budget.diagnose(source)
        np.testing.assert_allclose(result.omega, expected.omega, atol=1e-9)
        np.testing.assert_allclose(result.precipitation, expected.precipitation, rtol=1e-3)


def test_a_table_of_stations_places_soundings(array, tmp_path):
    unplaced = as_table(array).drop(columns=["lat", "lon"])
    with pytest.raises(InputError, match="gather's stations"):
        budget.diagnose(unplaced)
    places = array[["lat", "lon"]].to_dataframe()
    places.to_csv(tmp_path / "stations.csv")
    for stations in (places, places.reset_index(), tmp_path / "stations.csv"):
        gathered = budget.gather(unplaced, stations=stations)
        np.testing.assert_allclose(gathered.lat[0], array.lat)
        np.testing.assert_allclose(gathered.lon[0], array.lon)


def test_a_grid_may_be_a_file_and_is_sent_to_in_box(grid_file):
    grid = io.read_grid(grid_file)
    xr.testing.assert_identical(budget.in_box(str(grid_file), BOX), budget.in_box(grid, BOX))
    for function in (budget.gather, budget.diagnose):
        for source in (grid_file, grid):
            with pytest.raises(InputError, match=r"budget\.in_box"):
                function(source)


def test_means_may_be_a_table_or_a_file(array, tmp_path):
    expected = budget.diagnose(array, latent_heat_flux=[0, 50, 100, 150])
    expected.to_netcdf(tmp_path / "means.nc")
    table = expected.to_dataframe()
    shuffled = table.reset_index().astype({"time": str}).sample(frac=1, random_state=0)
    for source in (tmp_path / "means.nc", table, shuffled):
        np.testing.assert_allclose(budget.from_means(source).precipitation, expected.precipitation)
    with pytest.raises(InputError, match="surface_pressure differs"):
        budget.from_means(table.assign(surface_pressure=1e5 + np.arange(len(table))))


def test_gauges_may_be_a_table_or_a_file_on_a_local_clock(array, tmp_path):
    hour_ends = pd.date_range("2001-06-01T03:00", periods=48, freq="h")  # from 6 h before the first time
    depths = np.repeat([1.0, 0.0, 2.0, 0.5], 12)
    table = pd.DataFrame({"north": depths, "south": 3 * depths}, hour_ends)
    table.to_csv(tmp_path / "gauges.csv", index_label="time")
    budget.diagnose(array).to_netcdf(tmp_path / "result.nc")
    for gauges in (table, tmp_path / "gauges.csv", table.mean(axis=1)):
        result = budget.with_gauges(tmp_path / "result.nc", gauges, utc_offset_h=8)
        np.testing.assert_allclose(result.observed_precipitation, [48, 0, 96, 24])
    calibrated = budget.calibrate(as_table(array), table, utc_offset_h=8)
    np.testing.assert_allclose(calibrated.observed_precipitation, [48, 0, 96, 24])
    with pytest.raises(InputError, match="give utc_offset_h"):
        budget.with_gauges(result, table)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: budget.diagnose(np.zeros(3)), "give their files"),
        (lambda: budget.gather([1, 2]), "give their files"),
        (lambda: budget.in_box(pd.DataFrame(), BOX), "use budget.gather"),
        (lambda: budget.from_means(pd.DataFrame({"time": []})), "time and pressure"),
        (lambda: budget.from_means(__file__), "as netCDF"),
    ],
)
def test_wrong_input_is_told_the_way(call, message):
    with pytest.raises(InputError, match=message):
        call()
