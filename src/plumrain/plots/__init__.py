"""Figures. Each function returns a Matplotlib ``Figure``, and needs neither a screen nor a download."""

from ._budget import budget_profiles
from ._convergence import convergence_curves, convergence_map, convergence_polygon, convergence_regimes
from ._cumulus import cumulus_test
from ._hail import hail_map, hail_series, skew_t
from ._indices import hodograph, indices_map, indices_series
from ._sweeps import sensitivity, sweep
from ._typhoon import typhoon_forecast, typhoon_rain, typhoon_rain_climatology, typhoon_scores
from ._zonal import zonal_profiles, zonal_reconstruction, zonal_skill

__all__ = [
    "budget_profiles",
    "convergence_curves",
    "convergence_map",
    "convergence_polygon",
    "convergence_regimes",
    "cumulus_test",
    "hail_map",
    "hail_series",
    "hodograph",
    "indices_map",
    "indices_series",
    "sensitivity",
    "skew_t",
    "sweep",
    "typhoon_forecast",
    "typhoon_rain",
    "typhoon_rain_climatology",
    "typhoon_scores",
    "zonal_profiles",
    "zonal_reconstruction",
    "zonal_skill",
]
