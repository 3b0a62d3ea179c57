"""The wind that a storm of known size brings to a basin, which decides how much rain its slopes wring out."""

import math

from .._runtime.jit import kernel
from ..arrays import Flags, Floats
from ..constants import KNOT
from ..sphere import displacement
from .approach import leg_at
from .motion import track_at

_GALE = 34 * KNOT
#: The radius of maximum wind (m): its bounds, and its value where only the gale's is known.
_LEAST_RMW = 10e3
_MOST_RMW = 150e3
_USUAL_RMW = 50e3
#: The same for the power by which the wind falls off.
_LEAST_DECAY = 0.25
_MOST_DECAY = 0.9
_USUAL_DECAY = 0.45
_INFLOW = math.radians(20)


@kernel
def vortex_wind(
    north: float, east: float, wind: float, rmw: float, r34: float, is_northern: bool
) -> tuple[float, float]:
    """Give the eastward and northward wind (m/s) at a place north and east (m) of a storm's centre.

    It is a modified Rankine vortex, cyclonic and turned 20° inward. With V the maximum wind (m/s), Rm its
    radius and R34 that of 34 kt (m; either may be NaN)::

        speed = V d / Rm inside Rm, and V (Rm / d)^α outside
        α = ln(V / 34 kt) / ln(R34 / Rm)
    """
    rm = _USUAL_RMW if math.isnan(rmw) else min(max(rmw, _LEAST_RMW), _MOST_RMW)
    alpha = _USUAL_DECAY
    if r34 > rm and wind > _GALE:
        alpha = min(max(math.log(wind / _GALE) / math.log(r34 / rm), _LEAST_DECAY), _MOST_DECAY)
    d = max(math.hypot(north, east), 1.0)
    speed = wind * (d / rm if d < rm else (rm / d) ** alpha)
    around = speed * math.cos(_INFLOW) * (1.0 if is_northern else -1.0) / d
    inward = speed * math.sin(_INFLOW) / d
    return -around * north - inward * east, around * east - inward * north


@kernel
def local_winds(
    time: Floats,
    tracks: tuple[Floats, Floats, Floats, Floats, Floats],
    when: Floats,
    centre: tuple[float, float],
    wanted: Flags,
    u: Floats,
    v: Floats,
) -> None:
    """Fill `u` and `v` (track, when) with the vortex's wind at a centre, plus half the storm's motion.

    `tracks` is latitude, longitude, wind and the two radii, each (track, time). The wind is NaN where it is
    not `wanted`, and where neither radius is known.
    """
    lat, lon, wind, rmw, r34 = tracks
    centre_lat, centre_lon = centre
    for track in range(lat.shape[0]):
        for step in range(when.size):
            u[track, step] = math.nan
            v[track, step] = math.nan
            if not wanted[track, step] or time.size < 2:
                continue
            then = when[step]
            lat_then, lon_then, wind_then = track_at(time, lat[track], lon[track], wind[track], then)
            _, _, rmw_then = track_at(time, lat[track], lon[track], rmw[track], then)
            _, _, r34_then = track_at(time, lat[track], lon[track], r34[track], then)
            if math.isnan(rmw_then) and math.isnan(r34_then):
                continue
            north, west = displacement(lat_then, lon_then, centre_lat, centre_lon)
            vortex_u, vortex_v = vortex_wind(north, -west, wind_then, rmw_then, r34_then, centre_lat >= 0)
            leg = leg_at(time, then - 1)  # an hour's rain goes with the motion that led to its end
            leg = min(leg, time.size - 2)
            moved_north, moved_west = displacement(
                lat[track, leg], lon[track, leg], lat[track, leg + 1], lon[track, leg + 1]
            )
            half_rate = 0.5 / (time[leg + 1] - time[leg])
            u[track, step] = vortex_u - half_rate * moved_west
            v[track, step] = vortex_v + half_rate * moved_north
