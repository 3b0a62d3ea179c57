"""``plumrain typhoon map`` on 100 × 100 points, for invented years in STORM's format, 1,000 to a file."""

import tempfile
from pathlib import Path

import numpy as np

from .process import timed

STORMS_A_YEAR = 23
STEPS = 48


def storm_text(years, seed):
    """Give storms of the western North Pacific's number and length, which drift north-west."""
    random, count = np.random.default_rng(seed), years * STORMS_A_YEAR
    step = np.arange(STEPS)

    def by_storm(low, high):
        return random.uniform(low, high, (count, 1))

    year, number = np.divmod(np.arange(count)[:, None], STORMS_A_YEAR)
    lat = by_storm(8, 20) + by_storm(0.05, 0.4) * step
    lon = by_storm(120, 160) - by_storm(0.2, 0.6) * step
    wind = 18 + by_storm(0, 45) * np.sin(np.pi * step / STEPS)
    columns = np.broadcast_arrays(year, number, step, lat, lon, wind)
    row = "%d,8,%d,%d,5,%.1f,%.1f,980.0,%.1f,40.0,1,0,500.0\n"
    return row * lat.size % tuple(np.stack(columns, axis=-1).ravel().tolist())


def measure():
    with tempfile.TemporaryDirectory() as folder:
        names = [f"STORM_1000_YEARS_{part}.txt" for part in range(10)]
        for part, name in enumerate(names):
            Path(folder, name).write_text(storm_text(1000, part))
        for files in (1, 3, 10):
            words = f"typhoon map {' '.join(names[:files])} --box 19,28.9,116,125.9 --out map.nc --workers 1"
            seconds, memory = timed(words, folder)
            yield {
                "Years": 1000 * files,
                "Storms": 1000 * files * STORMS_A_YEAR,
                "Seconds": seconds,
                "MB": memory,
            }
