"""The convection schemes as a Sympl component, for models such as climt. It needs the extra ``sympl``."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from plumrain_kernels.constants import DAY
from plumrain_kernels.cumulus.batch import Columns

from ._notices import needs_extra, warn
from .cumulus import ArakawaSchubert, CumulusStatus
from .cumulus._convect import check_levels, run
from .cumulus._schemes import Scheme, named_scheme

try:
    import sympl
except ImportError as error:
    raise ImportError(f"plumrain.sympl {needs_extra('sympl')}") from error

__all__ = ["Convection"]

_PROFILE, _FLUXES = ["*", "mid_levels"], ("sensible", "latent")
#: The tendencies that close the scheme, with their units.
_FORCED = {"air_temperature": "degK s^-1", "specific_humidity": "kg/kg s^-1"}


class _Scheme(sympl.TendencyComponent):  # type: ignore[misc]
    input_properties: ClassVar = {
        "air_pressure": {"dims": _PROFILE, "units": "Pa"},
        "air_pressure_on_interface_levels": {"dims": ["*", "interface_levels"], "units": "Pa"},
        "air_temperature": {"dims": _PROFILE, "units": "degK"},
        "specific_humidity": {"dims": _PROFILE, "units": "kg/kg"},
        **{f"surface_upward_{kind}_heat_flux": {"dims": ["*"], "units": "W m^-2"} for kind in _FLUXES},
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
        check_levels(state["air_pressure"].shape[1])
        order = slice(None, None, 1 if state["air_pressure"][0, 0] > state["air_pressure"][0, -1] else -1)
        names = ("air_pressure", *_FORCED, *(f"forced_{name}" for name in _FORCED))
        edges = state["air_pressure_on_interface_levels"][:, order]
        surface = np.column_stack(
            [edges[:, 0], *(state[f"surface_upward_{kind}_heat_flux"] for kind in _FLUXES)]
        )
        found = run(
            self.scheme, Columns._make([*(state[name][:, order] for name in names), surface, edges]), 2
        )
        if (failed := found.status > CumulusStatus.NO_CONVECTION).any():
            warn("some columns have no answer, and get no convection; see convective_status")
            found.profiles[failed], found.rain[failed] = 0, 0
        tendencies = dict(zip(_FORCED, found.profiles.swapaxes(0, 1)[..., order], strict=True))
        return tendencies, dict(
            zip(self.diagnostic_properties, (DAY * found.rain, found.status), strict=True)
        )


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
        self._forcing, self._scheme = sympl.TendencyComponentComposite(*forcing), _Scheme(chosen)
        super().__init__(*forcing, self._scheme)

    @property
    def input_properties(self) -> dict[str, Any]:
        """What the state must hold."""
        return {name: own for name, own in super().input_properties.items() if not name.startswith("forced_")}

    def __call__(self, state: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """Give the tendencies and diagnostics of the forcing and the convection together."""
        tendencies, diagnostics = self._forcing(state)
        forced = {
            name: tendencies[name].to_units(units)
            if name in tendencies
            else sympl.DataArray(np.zeros(state[name].shape), dims=state[name].dims, attrs={"units": units})
            for name, units in _FORCED.items()
        }
        own, more = self._scheme(state | {f"forced_{name}": values for name, values in forced.items()})
        for name, units in _FORCED.items():
            tendencies[name] = (
                (forced[name] + own[name]).transpose(*state[name].dims).assign_attrs(units=units)
            )
        return tendencies, diagnostics | more
