"""The track-relative climatology of basin rain: what fell, on average, with a storm where this one is.

This method is plumrain's own, and is not in Chen's paper. Rates are in m/s.
"""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.elementary import exp, log
from .._runtime.jit import allocating_kernel, kernel
from .._runtime.lanes import WIDTH, Number, any_of, greater, lesser, load, store, where
from .._trigonometry import cosine
from ..arrays import Floats
from ..constants import DEGREE
from ..sphere import displacement, distance, east_of
from .approach import RELATIVE_EAST, RELATIVE_NORTH, leg_at
from .motion import LONGEST_GAP, track_at

#: Added to every Gaussian weight, so that a place that no storm came near takes the mean of all.
_WEIGHT_FLOOR = 1e-7
#: For a circle within these bounds (degrees), a flat map's distance is within 1 % of the great circle's.
_FLAT_REACH = 7.5
_FLAT_LATITUDE = 50.0
#: The rows of a track's scratch: degrees from the basin, the wind, grid steps, and the factor on the table.
_NORTH, _EAST, _WIND, _Y, _X, _FACTOR = range(6)
#: Stands for a factor that only `climatology_rain` can give.
_IN_DOUBT = -1.0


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
def _grid_steps(table: RainTable, distance_on: Number) -> Number:
    """Turn a distance (m) north or east of the basin into grid steps from the table's edge."""
    last_node = table.rate.shape[0] - 1
    return lesser(greater(0.5 + distance_on * (0.5 / table.radius), 0.0), 1.0) * last_node


@kernel
def _reference_rate(table: RainTable, y: float, x: float) -> float:
    """Interpolate the table bilinearly, at so many `_grid_steps` north and east."""
    last_node = table.rate.shape[0] - 1
    row = min(int(y), last_node - 1)
    column = min(int(x), last_node - 1)

    north_weight = y - row
    east_weight = x - column
    rate = table.rate
    south_rate = (1 - east_weight) * rate[row, column] + east_weight * rate[row, column + 1]
    north_rate = (1 - east_weight) * rate[row + 1, column] + east_weight * rate[row + 1, column + 1]
    return float((1 - north_weight) * south_rate + north_weight * north_rate)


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

    north, west = displacement(table.lat, table.lon, lat, lon)
    reference_rate = _reference_rate(table, _grid_steps(table, north), _grid_steps(table, -west))
    # With the JIT off, a power of a negative Python float would be complex, and not NaN.
    relative_wind = np.float64(wind) / table.reference_wind
    return reference_rate * relative_wind**table.exponent


@kernel
def _place_on_flat_map(table: RainTable, hours: Floats, step: int) -> None:
    """Fill in the grid steps and the factor (W / W₀)^p of some hours; 0 beyond the radius.

    A flat map spares the trigonometry. Near the circle it leaves doubt, as does a missing value.
    """
    degrees_north = load(hours, _NORTH, step)
    north = degrees_north * DEGREE
    east = load(hours, _EAST, step) * DEGREE * cosine(table.lat + degrees_north * 0.5)
    radii_squared = (north**2 + east**2) * (1 / table.radius**2)
    factor = where(radii_squared > 1.02, 0.0, _IN_DOUBT)
    wind = load(hours, _WIND, step)
    is_inside = (radii_squared < 0.98) & (wind > 0)
    if any_of(is_inside):
        strength = where(is_inside, wind * (1 / table.reference_wind), 1.0)
        factor = where(is_inside, exp(table.exponent * log(strength)), factor)
        store(hours, _Y, step, _grid_steps(table, north))
        store(hours, _X, step, _grid_steps(table, east))
    store(hours, _FACTOR, step, factor)


@allocating_kernel
def climatology_series(
    table: RainTable, time: Floats, lat: Floats, lon: Floats, wind: Floats, when: Floats, rates: Floats
) -> None:
    """Fill `rates` (track, when) by `climatology_rain`, for `lat`, `lon` and `wind` (track, time)."""
    # All tracks share their times, and so each hour's leg and its share of it. NaN leaves the hour in doubt.
    is_flat = table.radius <= _FLAT_REACH * DEGREE and abs(table.lat) <= _FLAT_LATITUDE
    legs = np.zeros(when.size, np.int64)
    shares = np.full(when.size, math.nan)
    for step in range(when.size if is_flat and time.size > 1 else 0):
        leg = min(leg_at(time, when[step]), time.size - 2)
        if time[leg] <= when[step] <= time[leg + 1] <= time[leg] + LONGEST_GAP:
            legs[step] = leg
            shares[step] = (when[step] - time[leg]) / (time[leg + 1] - time[leg])

    hours = np.zeros((_FACTOR + 1, when.size + WIDTH))
    for track in range(lat.shape[0]):
        last_leg = -1
        y = dy = x = dx = w = dw = math.nan
        for step in range(when.size):
            leg = legs[step]
            if leg != last_leg:
                last_leg = leg
                after = min(leg + 1, time.size - 1)
                y = lat[track, leg] - table.lat
                dy = lat[track, after] - lat[track, leg]
                x = east_of(lon[track, leg], table.lon)
                dx = east_of(lon[track, after], lon[track, leg])
                w = wind[track, leg]
                dw = wind[track, after] - w
            hours[_NORTH, step] = y + shares[step] * dy
            hours[_EAST, step] = x + shares[step] * dx
            hours[_WIND, step] = w + shares[step] * dw
        for step in range(0, when.size, WIDTH):
            _place_on_flat_map(table, hours, step)
        for step in range(when.size):
            factor = hours[_FACTOR, step]
            if factor > 0:
                rates[track, step] = factor * _reference_rate(table, hours[_Y, step], hours[_X, step])
            elif factor == 0:
                rates[track, step] = 0.0
            else:
                lat_then, lon_then, wind_then = track_at(
                    time, lat[track], lon[track], wind[track], when[step]
                )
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
