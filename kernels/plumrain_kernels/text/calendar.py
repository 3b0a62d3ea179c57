"""The Gregorian calendar."""

import math

from .._runtime.jit import kernel

FIRST_YEAR, LAST_YEAR = 1700, 2250


@kernel
def epoch_seconds(year: int, month: int, day: int, hour: int, minute: int) -> float:
    """Give the seconds since 1970, or NaN for a time that does not exist."""
    leap = year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)
    days_in_month = 28 + leap if month == 2 else 30 + (month + month // 8) % 2
    if not (FIRST_YEAR <= year <= LAST_YEAR and 1 <= month <= 12 and 1 <= day <= days_in_month):
        return math.nan
    if not (0 <= hour < 24 and 0 <= minute < 60):
        return math.nan
    # Counting from March puts the leap day at the year's end.
    years, months = year - (month < 3), (month + 9) % 12
    days = 365 * years + years // 4 - years // 100 + years // 400 + (153 * months + 2) // 5 + day - 719469
    return 86400.0 * days + 3600.0 * hour + 60.0 * minute
