"""Chen's rule for a storm's rain in the Tahan (Shihmen) watershed, from sections 6 and 7.

The rule is stated in knots and hours. The kernels take and give SI: depths in m, rates in m/s, times in s.
"""

import math

import numpy as np

from .._runtime.jit import kernel
from ..arrays import Floats
from ..constants import DEGREE, HOUR, KNOT
from .approach import CLOSEST_DISTANCE, CLOSEST_TIME

#: A track that passes this near (m) to the basin's centre is a strike.
STRIKE_RADIUS = DEGREE
#: The rain peaks this long (s) before the closest approach: H = H′ − 5 h.
PEAK_LEAD = 5 * HOUR
#: The speeds that Chen's Table 9 covers.
SLOWEST_TABULATED_KT = 6.0
FASTEST_TABULATED_KT = 16.0

#: Significant rain falls while the storm covers this distance.
_RAINY_PATH_NMI = 300.0
#: P V of equation 5 (m kt): the mean storm's 295 mm in 25 h, times the 300 nmi.
_DEPTH_TIMES_SPEED = 3.540
_INNER_CIRCLE_FACTOR = 1.4
_TOTAL_OVER_SIGNIFICANT = 1.15
#: Chen's Table 11: pairs of the duration t and the hourly curve's σ, in hours.
_SIGMA_TABLE = ((51, 10), (43, 9), (37, 7), (33, 7), (31, 6), (27, 5), (25, 5), (23, 4), (21, 4), (19, 4))
#: About t / σ in that table. It serves for storms faster than the table's last.
_DURATION_OVER_SIGMA = 5
#: The longest rain, that of the slowest storm, lasts this long (s) on each side of its peak.
LONGEST_HALF_DURATION = _RAINY_PATH_NMI / 2 // SLOWEST_TABULATED_KT * HOUR

#: What `published_series` tells of a storm: the four results of `published_storm`, and `whole_knots`.
SUMMARY_SIZE = 5
SIGNIFICANT, TOTAL, DURATION, SIGMA, SPEED_KT = range(SUMMARY_SIZE)


@kernel
def whole_knots(speed: float) -> float:
    """Round a speed (m/s) to whole knots, a half upward."""
    # Without the 1e-9, 10.5 kt could come back from m/s as 10.4999… and be rounded down.
    return np.floor(speed / KNOT + 0.5 + 1e-9)


@kernel
def published_storm(speed: float, inner: bool) -> tuple[float, float, float, float]:
    """Give the depth and duration of a strike's rain, from the storm's speed.

    Parameters
    ----------
    speed
        The storm's speed (m/s). The rule rounds it to whole knots and holds it at 6 kt or more.
    inner
        Whether the track passes through the inner circle, which adds 40 %.

    Returns
    -------
    significant, total, duration, width
        The significant rain P and the storm total (m); the duration t and the hourly curve's σ (s).

    Notes
    -----
    Chen, equation 5 and Tables 9 and 11, with the speed V in knots::

        P = 3540 / V mm
        total = 1.15 P
        t = 300 / V h, made odd as 2 ⌊t / 2⌋ + 1

    Examples
    --------
    Typhoon Bess of 1971, at 11 kt through the inner circle:

    >>> significant, total, duration, width = published_storm(11 * KNOT, True)
    >>> print(f"{1000 * significant:.1f} mm in {duration / HOUR:.0f} h")
    450.5 mm in 27 h
    """
    if math.isnan(speed):
        return math.nan, math.nan, math.nan, math.nan
    speed_kt = max(whole_knots(speed), SLOWEST_TABULATED_KT)
    significant = _DEPTH_TIMES_SPEED / speed_kt * (_INNER_CIRCLE_FACTOR if inner else 1.0)
    duration_h = 2 * np.floor(_RAINY_PATH_NMI / 2 / speed_kt) + 1
    sigma_h = max(np.floor(duration_h / _DURATION_OVER_SIGMA + 0.5), 1.0)
    for tabulated_duration_h, tabulated_sigma_h in _SIGMA_TABLE:
        if duration_h == tabulated_duration_h:
            sigma_h = tabulated_sigma_h
    return significant, _TOTAL_OVER_SIGNIFICANT * significant, duration_h * HOUR, sigma_h * HOUR


@kernel
def published_rain(significant: float, duration: float, width: float, after_peak: float) -> float:
    """Give the rain rate (m/s) at a time after the peak: a normal curve, cut at the rain's duration.

    Parameters
    ----------
    significant, duration, width
        P (m), t (s) and σ (s), from `published_storm`.
    after_peak
        The time x (s) since the peak, negative before it.

    Notes
    -----
    Chen, equation 6::

        p(x) = P / (σ √(2π)) exp(−x² / 2σ²)    for |x| ≤ t / 2, and 0 beyond
    """
    if abs(after_peak) > duration / 2:
        return 0.0
    sigma = np.float64(width)  # with the JIT off, a Python float would raise at σ = 0
    peak_rate = significant / (sigma * math.sqrt(2 * math.pi))
    return peak_rate * math.exp(-((after_peak / sigma) ** 2) / 2)


@kernel
def published_series(
    approach: Floats, speed: Floats, inner_radius: float, when: Floats, summary: Floats, rates: Floats
) -> None:
    """Apply the rule to many tracks. A miss gets no rain, and a missing track NaN.

    Parameters
    ----------
    approach, speed
        Each track's closest approach (track, `APPROACH_SIZE`), and its speed (m/s).
    inner_radius
        The radius (m) of the inner circle.
    when
        The times (s) wanted.
    summary
        Shape (track, `SUMMARY_SIZE`), to be filled.
    rates
        Shape (track, when). Receives the rain rate (m/s).
    """
    for track in range(speed.size):
        least_distance = approach[track, CLOSEST_DISTANCE]
        if least_distance <= STRIKE_RADIUS:
            inner = least_distance <= inner_radius
            significant, total, duration, sigma = published_storm(speed[track], inner)
        else:
            significant = math.nan if math.isnan(least_distance) else 0.0
            total = significant
            duration = significant
            sigma = significant
        summary[track, SIGNIFICANT] = significant
        summary[track, TOTAL] = total
        summary[track, DURATION] = duration
        summary[track, SIGMA] = sigma
        summary[track, SPEED_KT] = whole_knots(speed[track])

        closest_hour = HOUR * np.floor(approach[track, CLOSEST_TIME] / HOUR + 0.5)
        peak_time = closest_hour - PEAK_LEAD
        for step in range(when.size):
            if total != 0.0:
                rates[track, step] = published_rain(significant, duration, sigma, when[step] - peak_time)
            else:
                rates[track, step] = 0.0
