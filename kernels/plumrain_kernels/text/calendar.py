"""The Gregorian calendar."""

import math

from .._runtime.jit import kernel
from ..constants import DAY, HOUR

#: A year outside these is taken for a slip.
FIRST_YEAR = 1700
LAST_YEAR = 2250
_FEBRUARY = 2
_MARCH = 3
_AUGUST = 8
#: 1 January 1970, where 1 March of the year 0 is day 1.
_EPOCH_DAY = 719469


@kernel
def epoch_seconds(year: int, month: int, day: int, hour: int, minute: int) -> float:
    """Give the seconds since 1970, or NaN for a time that does not exist.

    Notes
    -----
    Days are counted as in Howard Hinnant's ``days_from_civil``. Years y start in March, which puts the
    leap day at their end, and months m count from 0::

        days = 365 y + ⌊y / 4⌋ − ⌊y / 100⌋ + ⌊y / 400⌋ + ⌊(153 m + 2) / 5⌋ + day
    """
    is_leap_year = year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)
    # Odd months have 31 days up to July, and even ones from August on.
    days_in_month = 28 + is_leap_year if month == _FEBRUARY else 30 + (month + month // _AUGUST) % 2
    if not (FIRST_YEAR <= year <= LAST_YEAR and 1 <= month <= 12 and 1 <= day <= days_in_month):
        return math.nan
    if not (0 <= hour < 24 and 0 <= minute < 60):
        return math.nan
    y = year - (month < _MARCH)
    m = (month + 9) % 12
    days_before_year = 365 * y + y // 4 - y // 100 + y // 400
    days_before_month = (153 * m + 2) // 5
    days = days_before_year + days_before_month + day - _EPOCH_DAY
    return DAY * days + HOUR * hour + 60.0 * minute
