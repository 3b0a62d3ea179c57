"""The forms in which a user may hold columns, a forcing or a result."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from benches.suites import synthetic
from plumrain import InputError, cumulus, io

pytestmark = pytest.mark.filterwarnings("ignore::plumrain.PlumrainWarning")


@pytest.mark.parametrize("axis", [0, 1, 2, 3, -3])
def test_the_levels_may_lie_along_any_axis(axis):
    # All sizes are equal, so that a wrong axis would broadcast, and only the values can tell.
    columns = synthetic.tropical_columns(9**3, 9) | {"latent_heat_flux": np.linspace(0, 300, 9**3)}
    flat = cumulus.convect(**columns, diagnostics=True)
    assert flat.precipitation.std() > 1

    def on_grid(values):
        return np.moveaxis(np.reshape(values, (9, 9, 9, 9)), -1, axis)

    grid = {name: on_grid(values) for name, values in columns.items() if np.ndim(values) == 2}
    grid["latent_heat_flux"] = columns["latent_heat_flux"].reshape(9, 9, 9)
    result = cumulus.convect(**columns | grid, axis=axis, diagnostics=True)
    np.testing.assert_array_equal(result.heating, on_grid(flat.heating.values))
    np.testing.assert_array_equal(result.precipitation, flat.precipitation.values.reshape(9, 9, 9))
    assert result.heating.dims == ("case_0", "case_1", "case_2", "case_3")
    level = f"case_{axis % 4}"
    kernel = result.kernel.transpose(..., level, f"other_{level}")
    np.testing.assert_array_equal(kernel.values.reshape(-1, 9, 9), flat.kernel)


def test_with_an_axis_profiles_of_fewer_dimensions_broadcast_as_in_numpy():
    columns = synthetic.tropical_columns(6)
    grid = {
        name: values.reshape(2, 3, 38).swapaxes(1, 2)
        for name, values in columns.items()
        if np.ndim(values) == 2
    }
    result = cumulus.convect(**columns | grid | {"pressure": columns["pressure"][:, None]}, axis=1)
    assert result.q1.shape == (2, 38, 3)
    np.testing.assert_array_equal(
        result.precipitation.values.ravel(), cumulus.convect(**columns).precipitation
    )


def test_a_dataset_or_table_stands_for_the_arguments():
    columns = synthetic.tropical_columns(1)
    profiles = {name: np.ravel(values) for name, values in columns.items() if np.ndim(values)}
    surface = {name: value for name, value in columns.items() if not np.ndim(value)}
    expected = cumulus.convect(**profiles, **surface)
    assert expected.precipitation > 1
    table = pd.DataFrame(profiles)
    dataset = table.set_index("pressure").to_xarray().assign(surface)
    for result in (cumulus.convect(table, **surface), cumulus.convect(dataset)):
        np.testing.assert_array_equal(result.heating, expected.heating)
    without_flux = cumulus.convect(**profiles, **surface | {"latent_heat_flux": 0.0}).precipitation
    assert (
        cumulus.convect(dataset, latent_heat_flux=0.0).precipitation == without_flux != expected.precipitation
    )


def test_a_forcing_and_a_result_may_be_files(tmp_path):
    path = tmp_path / "forcing.nc"
    synthetic.forcing().to_netcdf(path)
    forcing = io.read_forcing(path)
    expected = cumulus.semi_prognostic(forcing)
    for source in (str(path), [path], tmp_path, tmp_path.glob("*.nc")):
        xr.testing.assert_equal(cumulus.semi_prognostic(source), expected)
    xr.testing.assert_equal(cumulus.regrid(path, 12), cumulus.regrid(forcing, 12))
    expected.to_netcdf(tmp_path / "result.nc")
    xr.testing.assert_equal(cumulus.scores(tmp_path / "result.nc"), cumulus.scores(expected))


def test_the_baseline_is_the_moisture_supply_above_the_ground(tmp_path):
    synthetic.forcing(2).to_netcdf(tmp_path / "forcing.nc")
    forcing = io.read_forcing(tmp_path).assign(latent_heat_flux=100.0)
    forcing["surface_pressure"][:] = [101_000, 95_000]
    forcing["humidity_advection"][:] = 1e-8
    forcing["humidity_advection"][1, :2] = np.nan
    expected = 86_400 * (1e-8 * np.array([94_000, 88_000]) / 9.80665 + 100 / 2.501e6)
    np.testing.assert_allclose(cumulus.semi_prognostic(forcing).baseline_precipitation, expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda columns: cumulus.convect(**columns, axis=2), "have 2 dimensions"),
        (lambda columns: cumulus.convect(**columns, axis=0), "do not line up"),
        (lambda columns: cumulus.convect(**columns, axis=1, dim="level"), "give only dim"),
        (lambda columns: cumulus.convect(columns["pressure"]), "no temperature, specific_humidity"),
        (lambda _: cumulus.convect("gate/"), "use cumulus.semi_prognostic"),
        (lambda _: cumulus.convect(xr.Dataset({"temperature_advection": 0})), "this is a forcing"),
        (lambda columns: cumulus.semi_prognostic(columns), "use cumulus.convect"),
        (lambda _: cumulus.semi_prognostic([1.0, 2.0]), "is a list"),
        (lambda _: cumulus.scores(__file__), "no result of cumulus.semi_prognostic"),
    ],
)
def test_wrong_input_is_told_the_way(call, message):
    with pytest.raises(InputError, match=message):
        call(synthetic.tropical_columns(3))
