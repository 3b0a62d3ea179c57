"""The convection schemes as a Sympl component, for models such as climt. It needs the extra ``sympl``."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from plumrain_kernels.constants import DAY
from plumrain_kernels.cumulus import HEATING, MOISTENING
from plumrain_kernels.cumulus.batch import Columns
from plumrain_kernels.cumulus.column import TENDENCIES

from .._core.notices import needs_extra, warn
from . import ArakawaSchubert, CumulusStatus
from ._columns import check_levels, run, surface_table
from ._schemes import Scheme, named_scheme

try:
    import sympl
except ImportError as error:
    raise ImportError(f"plumrain.sympl {needs_extra('sympl')}") from error

__all__ = ["Convection"]

_PROFILE = ["*", "mid_levels"]
#: The tendencies that close the scheme, with their units.
_FORCED = {"air_temperature": "degK s^-1", "specific_humidity": "kg/kg s^-1"}


class _Scheme(sympl.TendencyComponent):  # type: ignore[misc]
    input_properties: ClassVar = {
        "air_pressure": {"dims": _PROFILE, "units": "Pa"},
        "air_pressure_on_interface_levels": {"dims": ["*", "interface_levels"], "units": "Pa"},
        "air_temperature": {"dims": _PROFILE, "units": "degK"},
        "specific_humidity": {"dims": _PROFILE, "units": "kg/kg"},
        "surface_upward_sensible_heat_flux": {"dims": ["*"], "units": "W m^-2"},
        "surface_upward_latent_heat_flux": {"dims": ["*"], "units": "W m^-2"},
        **{f"forced_{name}": {"dims": _PROFILE, "units": units} for name, units in _FORCED.items()},
    }
    tendency_properties: ClassVar = {
        name: {"dims": _PROFILE, "units": units} for name, units in _FORCED.items()
    }
    diagnostic_properties: ClassVar = {
        "convective_precipitation_rate": {"dims": ["*"], "units": "mm day^-1"},
        "convective_status": {"dims": ["*"], "units": "dimensionless"},
    }

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        super().__init__()

    def array_call(self, state: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        pressure = state["air_pressure"]
        check_levels(pressure.shape[-1])
        level_order = slice(None, None, 1 if pressure[0, 0] > pressure[0, -1] else -1)
        edges = state["air_pressure_on_interface_levels"][:, level_order]
        columns = Columns(
            pressure=pressure[:, level_order],
            temperature=state["air_temperature"][:, level_order],
            specific_humidity=state["specific_humidity"][:, level_order],
            temperature_tendency=state["forced_air_temperature"][:, level_order],
            humidity_tendency=state["forced_specific_humidity"][:, level_order],
            surface=surface_table(
                surface_pressure=edges[:, 0],
                sensible_heat_flux=state["surface_upward_sensible_heat_flux"],
                latent_heat_flux=state["surface_upward_latent_heat_flux"],
            ),
            edges=edges,
        )
        results = run(self.scheme, columns, len(TENDENCIES))
        failed = results.status > CumulusStatus.NO_CONVECTION
        if failed.any():  # a NaN would spread through the whole model
            warn("some columns have no answer, and get no convection; see convective_status")
            results.profiles[failed] = 0
            results.rain[failed] = 0
        tendencies = {
            "air_temperature": results.profiles[:, HEATING, level_order],
            "specific_humidity": results.profiles[:, MOISTENING, level_order],
        }
        diagnostics = {
            "convective_precipitation_rate": DAY * results.rain,
            "convective_status": results.status,
        }
        return tendencies, diagnostics


class Convection(sympl.TendencyComponentComposite):  # type: ignore[misc]
    """Convective heating and moistening, with climt's names for the state.

    The state's surface fluxes enter the closure, and applying them is left to the model. The diagnostics
    are ``convective_precipitation_rate`` and ``convective_status``, a ``CumulusStatus``.

    Parameters
    ----------
    scheme
        As for ``cumulus.convect``. By default Arakawa–Schubert that also uses up instability over 12 h, and
        so answers to what `forcing` does not show it, such as a dynamical core.
    forcing
        Tendency components, such as radiation and prescribed advection, for the scheme to balance. They are
        called here, and their tendencies and diagnostics are passed on; so leave them out of the stepper.
    """

    def __init__(self, scheme: Scheme | str | None = None, forcing: Sequence[Any] = ()) -> None:
        chosen = (
            ArakawaSchubert(relaxation_h=12, least_work_j_kg=0) if scheme is None else named_scheme(scheme)
        )
        self._forcing = sympl.TendencyComponentComposite(*forcing)
        self._scheme = _Scheme(chosen)
        super().__init__(*forcing, self._scheme)

    @property
    def input_properties(self) -> dict[str, Any]:
        """What the state must hold."""
        inputs = super().input_properties
        return {name: properties for name, properties in inputs.items() if not name.startswith("forced_")}

    def __call__(self, state: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """Give the tendencies and diagnostics of the forcing and the convection together."""
        tendencies, diagnostics = self._forcing(state)
        forced = {
            name: tendencies[name].to_units(units)
            if name in tendencies
            else sympl.DataArray(np.zeros(state[name].shape), dims=state[name].dims, attrs={"units": units})
            for name, units in _FORCED.items()
        }
        forced_state = state | {f"forced_{name}": values for name, values in forced.items()}
        convective, convective_diagnostics = self._scheme(forced_state)
        for name, units in _FORCED.items():
            tendencies[name] = (
                (forced[name] + convective[name]).transpose(*state[name].dims).assign_attrs(units=units)
            )
        return tendencies, diagnostics | convective_diagnostics
