import importlib
import sys

import climt
import numpy as np
import pytest

from examples import in_climt
from plumrain import PlumrainWarning, cumulus
from plumrain.cumulus.component import Convection
from plumrain_kernels.constants import DRY_HEAT_CAPACITY, GRAVITY, LATENT_HEAT


def test_a_column_in_climt_settles_and_rains():
    water, state = in_climt.run()
    rain, evaporation = water[-192:].mean(axis=0)
    assert 0.5 < evaporation < rain < 20
    assert 285 < state["air_temperature"].values.ravel()[1] < 301
    assert state["convective_status"].item() <= cumulus.CumulusStatus.NO_CONVECTION


@pytest.fixture
def state(weather):
    state = climt.get_default_state([Convection()], grid_state=climt.get_grid(nx=3, ny=2, nz=36))
    names = ("air_pressure", "air_pressure_on_interface_levels", "air_temperature", "specific_humidity")
    for name, values in zip(names, weather.column, strict=False):
        state[name].values[:] = values[:, None, None]
    (
        state["surface_upward_sensible_heat_flux"].values[:],
        state["surface_upward_latent_heat_flux"].values[:],
    ) = 10, 120
    return state


def test_it_gives_the_apis_rain_and_passes_the_forcing_on(state, weather, expected):
    tendencies, diagnostics = Convection("arakawa-schubert", [in_climt.Advection(*weather.column[4:])])(state)
    np.testing.assert_allclose(diagnostics["convective_precipitation_rate"], expected["convective_mm_day_1"])
    own = cumulus.convect(
        weather.column[0],
        *weather.column[2:],
        surface_pressure=1e5,
        sensible_heat_flux=10,
        latent_heat_flux=120,
    )
    np.testing.assert_allclose(
        tendencies["air_temperature"][:, 1, 2], own.heating + weather.column[4], atol=1e-15
    )


def test_it_conserves_on_the_models_own_layers(state):
    edges = state["air_pressure_on_interface_levels"].values
    edges[1:-1:2] += 700
    tendencies, diagnostics = Convection()(state)
    heat, water = (
        (own.values * -np.diff(edges, axis=0)).sum(axis=0) / GRAVITY for own in tendencies.values()
    )
    rain = diagnostics["convective_precipitation_rate"].values / 86_400
    np.testing.assert_allclose([heat * DRY_HEAT_CAPACITY / LATENT_HEAT, -water], [rain, rain], rtol=1e-9)
    assert rain.min() > 1e-5


def test_a_bad_column_does_not_poison_the_model(state):
    state["air_temperature"].values[5, 0, 0] = np.nan
    with pytest.warns(PlumrainWarning, match="no answer"):
        tendencies, diagnostics = Convection()(state)
    assert diagnostics["convective_status"].values.ravel().tolist() == [2, 0, 0, 0, 0, 0]
    assert not tendencies["air_temperature"].values[:, 0, 0].any()


def test_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "sympl", None)
    monkeypatch.delitem(sys.modules, "plumrain.cumulus.component")
    monkeypatch.delitem(sys.modules, "plumrain.sympl", raising=False)
    with pytest.raises(ImportError, match=r"plumrain\[sympl\]"):
        importlib.import_module("plumrain.sympl")
