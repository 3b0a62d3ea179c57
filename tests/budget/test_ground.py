import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from plumrain import PlumrainWarning, budget, io
from tests.tables.samples import sounding


def launches():
    """Four stations in a flow that converges below and diverges aloft, at three times."""
    profile = sounding(60).drop(columns=["direction", "speed_m_s"])
    convergence = np.cos(np.pi * (972 - profile["pressure_hPa"]) / 852)
    return pd.concat(
        [
            profile.assign(
                station=name,
                time=time,
                lat=35 + y,
                lon=120 + x,
                u_m_s=-x * convergence,
                v_m_s=-y * convergence,
            )
            for time in pd.date_range("2031-05-04", periods=3, freq="12h")
            for name, x, y in (("A", -1, -1), ("B", 1, -1), ("C", 1, 1), ("D", -1, 1))
        ],
        ignore_index=True,
    )


@pytest.mark.parametrize("start_hpa", [930, 500, 250])
@pytest.mark.parametrize("known", ["heights and elevation", "heights", "elevation", "neither"])
def test_a_short_launch_does_not_lift_the_ground(start_hpa, known):
    table = launches().assign(elevation=330)
    table = table.drop(
        columns=["height_m"] * ("heights" not in known) + ["elevation"] * ("elevation" not in known)
    )
    whole = budget.diagnose(table)
    lost = (table["station"] == "D") & (table["time"].dt.hour == 12) & (table["pressure_hPa"] > start_hpa)
    with pytest.warns(PlumrainWarning, match="above the ground.* D 2031-05-04T12"):
        short = budget.diagnose(table[~lost])
    assert whole.precipitation[1] > 10
    assert_allclose(short.surface_pressure, whole.surface_pressure, atol=30)
    assert_allclose(short.precipitation, whole.precipitation, rtol=0.02)


def test_a_true_low_is_kept():
    table = launches().assign(elevation=328)
    in_low = (table["station"] == "D") & (table["time"].dt.hour == 12)
    table.loc[in_low, "pressure_hPa"] *= 0.97
    assert budget.gather(table).surface_pressure.min() == pytest.approx(0.97 * 97_200)


def midwest_trials(real, cases, depths_hpa):
    """Yield the rain's largest change (mm/day) by cutting a launch, that by dropping it, and if noted."""
    whole = real.midwest()

    def rain(keep):
        sizes = np.add.reduceat(np.append(keep, False), whole.offsets[:-1], dtype=int) * (
            np.diff(whole.offsets) > 0
        )
        levels = {name: getattr(whole, name)[keep] for name in io.sounding.soundings.BY_LEVEL}
        cut = type(whole)(**vars(whole) | levels | {"offsets": np.append(0, sizes.cumsum())})
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            return budget.diagnose(cut).precipitation, {str(one.message) for one in caught}

    owner = np.repeat(np.arange(len(whole)), np.diff(whole.offsets))
    expected, _ = rain(owner >= 0)
    for case in cases:
        dropped = float(abs(rain(owner != case)[0] - expected).max())
        for depth in depths_hpa:
            lost = (owner == case) & (whole.pressure > whole.pressure[whole.offsets[case]] - 100 * depth)
            result, notes = rain(~lost)
            is_noted = any(f"{whole.station[case]} {whole.time[case]}" in note for note in notes)
            yield float(abs(result - expected).max()), dropped, is_noted


def test_a_short_launch_of_a_real_array_is_harmless_or_noted(real):
    for changed, dropped, is_noted in midwest_trials(real, range(0, 44, 3), (0.1, 10, 300)):
        assert is_noted or changed <= dropped
