"""A budget as readable text."""

import pandas as pd
import xarray as xr

from ..cli.output import print_table, print_text
from ..cli.profiles import mean_profiles
from ..cli.tables import flat

_PROFILES = ("divergence", "vorticity", "omega", "q1", "q2")
_SHOWN = (*_PROFILES, "precipitation")
_MOST_TIMES = 40


def columns(result: xr.Dataset) -> list[str]:
    """Name the variables for CSV and JSON: the budget and its terms, without the forcing."""
    return [
        str(name)
        for name in result.data_vars
        if name in ("stations", "lat", "lon") or set(str(name).split("_")) & set(_SHOWN)
    ]


def print_budget(result: xr.Dataset) -> None:
    """Print the rain at each time, and the mean profiles."""
    names = {
        "precipitation": "from_moisture",
        "precipitation_spread": "spread",
        "heat_precipitation": "from_heat",
        "observed_precipitation": "gauges",
    }
    shown = [*result["status"].dims, "status", *(name for name in names if name in result)]
    table = pd.DataFrame(flat(result, shown, result["status"].sizes)).rename(columns=names)
    print_text("Rain (mm/day); a negative value is net evaporation, or error")
    print_table(table.head(_MOST_TIMES))
    if len(table) > _MOST_TIMES:
        print_text(f"and {len(table) - _MOST_TIMES:,} more times; --out writes them all")
    if "distance_weight" in result:
        errors = (
            f"{result[f'{name}_error']:.1f} {name.replace('_', ' ')}"
            for name in ("calibrated", "held_out", "unweighted")
        )
        print_text(
            f"\nCalibration: distance weight {result['distance_weight']:g}; RMS error {', '.join(errors)}"
        )
    profiles = result[list(_PROFILES)]
    scaled = profiles.assign({name: 1e5 * profiles[name] for name in ("divergence", "vorticity")})
    print_text("\nMean profiles: divergence and vorticity (1e-5/s), omega (Pa/s), q1 and q2 (K/day)")
    print_table(mean_profiles(scaled), {"pressure_hpa": 0, "divergence": 2, "vorticity": 2, "omega": 3})
