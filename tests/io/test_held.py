import numpy as np
import pandas as pd
import pytest

from plumrain.io.held import as_soundings

LEVELS = {"pressure_hPa": [1000, 850, 500], "temperature_C": [20, 10, -15]}
INDEX = pd.DatetimeIndex(["2020-01-01"] * 3)


@pytest.mark.parametrize(
    "own",
    [
        {"time": "2021-05-05"},
        {"Time": "2021-05-05"},
        {"Date": "2021-05-05"},
        {"year": 2021, "month": 5, "day": 5},
    ],
)
def test_a_tables_own_times_outrank_an_unnamed_index(own):
    assert as_soundings(pd.DataFrame(own | LEVELS, INDEX)).time == np.datetime64("2021-05-05")


def test_an_index_serves_where_it_has_the_only_times():
    assert as_soundings(pd.DataFrame(LEVELS, INDEX)).time == np.datetime64("2020-01-01")
