"""The groups of WMO's TEMP code (FM 35): parts A and C hold standard levels, B and D significant ones."""

import math
from collections.abc import Iterator, Sequence

from plumrain_kernels.constants import ZERO_CELSIUS

NAN = math.nan
#: By the group's first figures: the pressure (hPa), and a usual height (m) for the omitted thousands.
_STANDARD = {
    "A": {
        **{"00": (1000, 0), "92": (925, 700), "85": (850, 1350), "70": (700, 2850), "50": (500, 5500)},
        **{"40": (400, 7000), "30": (300, 9000), "25": (250, 10300), "20": (200, 11700), "15": (150, 13500)},
        "10": (100, 16000),
    },
    "C": {
        **{"70": (70, 18200), "50": (50, 20300), "30": (30, 23500), "20": (20, 26200), "10": (10, 30700)},
        **{"07": (7, 33000), "05": (5, 35500), "03": (3, 39000), "02": (2, 42000), "01": (1, 47500)},
    },
}
#: After one of these come instrument, cloud, regional or national groups.
_CLOSING = frozenset(("31313", "41414", *(f"{a}{b}{a}{b}{a}" for a in "56" for b in "123456789")))


class GarbledError(ValueError):
    """A group is not what the code has at that place."""


def _number(figures: str) -> float:
    return float(figures) if figures.isdecimal() else NAN


def _temperatures(group: str) -> tuple[float, float]:
    """Odd tenths mean below zero. A depression over 5 K is coded in whole kelvins plus 50."""
    tenths, code = _number(group[:3]), _number(group[3:])
    temperature = ZERO_CELSIUS + (-tenths if tenths % 2 else tenths) / 10
    return temperature, temperature - (code / 10 if code <= 50 else code - 50 if code > 55 else NAN)


def _wind(group: str) -> tuple[float, float]:
    """Give direction and speed. The direction is in fives; its last figure holds the speed's hundreds."""
    figures = _number(group[:3])
    return figures - figures % 5, _number(group[3:]) + 100 * (figures % 5)


def _height(pressure: int, usual: int, figures: str) -> float:
    value = _number(figures)
    if pressure == 1000:
        return 500 - value if value >= 500 else value
    unit = 1 if pressure > 500 else 10
    return usual + (value * unit - usual + 500 * unit) % (1000 * unit) - 500 * unit


class _Groups:
    def __init__(self, groups: Sequence[str]) -> None:
        self._groups, self._place = groups, 0

    def peek(self, ahead: int = 0) -> str:
        return self._groups[self._place + ahead] if self._place + ahead < len(self._groups) else ""

    def take(self) -> str:
        group = self.peek()
        if len(group) != 5:
            raise GarbledError(
                f"has the group {group[:12]!r} where five figures should be" if group else "is cut off"
            )
        self._place += 1
        return group


def _pressure(part: str, figures: str) -> float:
    """Give hPa: in tenths above 100 hPa, and without the thousand below."""
    value = _number(figures)
    return value / 10 if part in "CD" else value + 1000 if value < 100 else value


def _standard_levels(part: str, last_wind: str, groups: _Groups) -> Iterator[tuple[float, ...]]:
    if part == "A":
        if not groups.peek().startswith("99"):
            raise GarbledError("does not start with the surface's group 99PPP")
        yield _pressure(part, groups.take()[2:]), NAN, *_temperatures(groups.take()), *_wind(groups.take())
    codes = list(_STANDARD[part])
    # The figure names the last level that has a wind by its hundreds of hPa, or tens in part C.
    with_wind = max((place + 1 for place, code in enumerate(codes) if code[0] == last_wind), default=0)
    for place, code in enumerate(codes):
        if groups.peek()[:2] != code:
            continue
        pressure, usual = _STANDARD[part][code]
        height, temperatures = _height(pressure, usual, groups.take()[2:]), _temperatures(groups.take())
        # Stations differ in whether they send the wind groups that the figure calls absent, and 1 or 2
        # stands for either of two levels, so look ahead. A wind of 150° also looks like the 150 hPa level.
        following = (*codes[place + 1 : place + 2], "88", "77", "66")
        here, after = (
            group.startswith(following) or group in _CLOSING or not group
            for group in map(groups.peek, (0, 1))
        )
        has_wind = not here or (after and place < with_wind and "00" <= groups.peek()[:2] <= "36")
        yield pressure, height, *temperatures, *(_wind(groups.take()) if has_wind else (NAN, NAN))
    while (group := groups.peek()) and group not in _CLOSING:
        groups.take()
        if group[:2] not in ("88", "77", "66") and group[0] != "4":  # tropopause, strongest wind, its shear
            raise GarbledError(f"has the group {group!r} out of place")
        if group[0] != "4" and group[2:] != "999":
            temperatures = _temperatures(groups.take()) if group[:2] == "88" else (NAN, NAN)
            yield _pressure(part, group[2:]), NAN, *temperatures, *_wind(groups.take())


def _significant_levels(part: str, groups: _Groups) -> Iterator[tuple[float, ...]]:
    winds, expected = False, "0011"
    while group := groups.peek():
        if group == "21212":
            groups.take()
            winds, expected = True, "0011"
        elif group[0] == group[1:2] and group[:2] in expected:
            pressure, values = _pressure(part, groups.take()[2:]), groups.take()
            yield (
                pressure,
                NAN,
                *((NAN, NAN, *_wind(values)) if winds else (*_temperatures(values), NAN, NAN)),
            )
            expected = str(int(group[0]) % 9 + 1) * 2
        elif group in _CLOSING:
            return
        else:
            raise GarbledError(f"has the group {group[:12]!r} out of sequence")


def levels_of(part: str, last_wind: str, groups: Sequence[str]) -> Iterator[tuple[float, ...]]:
    """Yield hPa, height, temperature, dew point, direction and speed, until the end or a `GarbledError`."""
    if part in "AC":
        return _standard_levels(part, last_wind, _Groups(groups))
    return _significant_levels(part, _Groups(groups))
