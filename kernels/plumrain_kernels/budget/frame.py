"""The levels and bounds of each time's column, and the status of its budget."""

import enum
from typing import NamedTuple

from .._runtime.jit import kernel
from ..arrays import Floats, Integers
from ..constants import REFERENCE_PRESSURE
from ..thermodynamics import KAPPA

# The values of `Frame.power`.
NO_CORRECTION = 0
UNIFORM_CORRECTION = 1
RISING_CORRECTION = 2


class BudgetStatus(enum.IntEnum):
    """What became of one time. Whatever could be computed is given all the same."""

    OK = 0
    #: Fewer than three stations have wind and temperature near the ground.
    TOO_FEW_STATIONS = 1
    #: The stations with data lie nearly on a line.
    COLLINEAR = 2
    #: The data end below the top level, so there is no correction and no rain.
    TOO_SHALLOW = 3
    #: No other time is near enough to give the storage terms.
    NO_TENDENCY = 4
    #: Humidity is missing at some level, so there is no rain from the moisture budget.
    NO_HUMIDITY = 5
    #: A flux or the radiation was given as NaN, so the rain that needs it is too.
    MISSING_SOURCE = 6


class Frame(NamedTuple):
    """The levels, and what bounds each time's column."""

    #: Falling (Pa), and (p / p0) to the power κ.
    pressure: Floats
    exner: Floats
    #: For each time: the surface's pressure (Pa) and ω (Pa/s).
    surface_pressure: Floats
    surface_omega: Floats
    #: The levels ``first:end`` have data; there must be at least two, or none.
    first: Integers
    end: Integers
    #: To bring ω to zero at the last of them, its excess there is taken off in proportion to this power
    #: of the depth: 2 as in Kau, Jou and Lin, 1 for a uniform change of divergence, or 0 for no correction.
    power: int


@kernel
def fill_exner(pressure: Floats, exner: Floats) -> None:
    """Fill in the Exner function T / θ = (p / p0)^κ, with p0 = 1000 hPa and κ = Rd / cp."""
    for level in range(pressure.size):
        exner[level] = (pressure[level] / REFERENCE_PRESSURE) ** KAPPA
