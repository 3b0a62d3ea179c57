"""The track-relative climatology of basin rain: what fell, on average, with a storm where this one is.

This method is plumrain's own, and is not in Chen's paper. Rates are in m/s.
"""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import kernel
from ..arrays import Floats
from ..constants import DEGREE
from ..sphere import displacement, distance
from .approach import RELATIVE_EAST, RELATIVE_NORTH
from .motion import track_at

#: Added to every Gaussian weight, so that a place that no storm came near takes the mean of all.
_WEIGHT_FLOOR = 1e-7


class RainTable(NamedTuple):
    """A track-relative climatology, as ``RainClimatology.kernel_form`` gives it."""

    #: The basin's centre (degrees).
    lat: float
    lon: float
    #: Beyond this distance (m) a storm brings no rain. The table spans it on each side of the basin.
    radius: float
    #: Rain rate (m/s) at the reference wind, by the storm's position (south to north, west to east).
    rate: Floats
    #: The maximum wind (m/s) that `rate` is for.
    reference_wind: float
    #: The rain grows as this power of the maximum wind.
    exponent: float


@kernel
def climatology_rain(table: RainTable, lat: float, lon: float, wind: float) -> float:
    """Give the basin's expected rain rate (m/s) with a storm at a position.

    Parameters
    ----------
    table
        The basin's climatology.
    lat, lon
        The storm's position (degrees).
    wind
        Its maximum wind W (m/s).

    Returns
    -------
    float
        Zero beyond the table's radius. NaN if the position is missing, or the wind of a storm within it.

    Notes
    -----
    With R₀ interpolated bilinearly in the table, W₀ its reference wind and p its exponent::

        R = R₀(x, y) (W / W₀)^p
    """
    # Latitude alone rules out many storms, with no trigonometry.
    if abs(lat - table.lat) * DEGREE > table.radius:
        return 0.0
    storm_distance = distance(lat, lon, table.lat, table.lon)
    if not storm_distance <= table.radius:
        return math.nan if math.isnan(storm_distance) else 0.0

    # The position in grid steps from the table's south-west corner.
    north, west = displacement(table.lat, table.lon, lat, lon)
    last_node = table.rate.shape[0] - 1
    y = min(max((1 + north / table.radius) / 2, 0.0), 1.0) * last_node
    x = min(max((1 - west / table.radius) / 2, 0.0), 1.0) * last_node
    row = min(int(y), last_node - 1)
    column = min(int(x), last_node - 1)

    north_weight = y - row
    east_weight = x - column
    rate = table.rate
    south_rate = (1 - east_weight) * rate[row, column] + east_weight * rate[row, column + 1]
    north_rate = (1 - east_weight) * rate[row + 1, column] + east_weight * rate[row + 1, column + 1]
    reference_rate = (1 - north_weight) * south_rate + north_weight * north_rate
    # With the JIT off, a power of a negative Python float would be complex, and not NaN.
    relative_wind = np.float64(wind) / table.reference_wind
    return reference_rate * relative_wind**table.exponent


@kernel
def climatology_series(
    table: RainTable, time: Floats, lat: Floats, lon: Floats, wind: Floats, when: Floats, rates: Floats
) -> None:
    """Fill `rates` (track, when) by `climatology_rain`, for `lat`, `lon` and `wind` (track, time)."""
    for track in range(lat.shape[0]):
        for step in range(when.size):
            lat_then, lon_then, wind_then = track_at(time, lat[track], lon[track], wind[track], when[step])
            rates[track, step] = climatology_rain(table, lat_then, lon_then, wind_then)


@kernel
def smoothed_sums(samples: Floats, values: Floats, places: Floats, bandwidth: float, sums: Floats) -> None:
    """Add up the samples' values about each place, with Gaussian weights, for kernel regression.

    Parameters
    ----------
    samples, places
        Rows of positions (m) east and north of the basin.
    values
        Shape (sample, quantity).
    bandwidth
        The Gaussian's σ (m).
    sums
        Shape (place, quantity). Added to.

    Notes
    -----
    With dᵢ the distance from the place to sample i::

        S = Σ (exp(−dᵢ² / 2σ²) + 10⁻⁷) vᵢ
    """
    for place in range(places.shape[0]):
        for sample in range(samples.shape[0]):
            dx = samples[sample, RELATIVE_EAST] - places[place, RELATIVE_EAST]
            dy = samples[sample, RELATIVE_NORTH] - places[place, RELATIVE_NORTH]
            weight = math.exp(-(dx**2 + dy**2) / (2 * bandwidth**2)) + _WEIGHT_FLOOR
            for quantity in range(values.shape[1]):
                sums[place, quantity] += weight * values[sample, quantity]
