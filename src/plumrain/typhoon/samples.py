"""Invented storms with known rules, for tests and for compiling ahead."""

from pathlib import Path

import numpy as np
import pandas as pd

#: Commands on the files of `write_files` that reach every kernel.
WARM_UP = (
    "typhoon forecast storm.dat --at 1990-01-03 --model published",
    "typhoon hindcast storms.csv --model analogues",
    "typhoon fit storms.csv --degree 2 --out track.json",
    "typhoon forecast storm.dat --at 1990-01-03",
    "typhoon rain storms.csv",
    "typhoon rain storms.csv --centre 20,124",
    "typhoon forecast --along sized.csv",
    "typhoon map storms.csv --box 20,22,122,124",
)


def storm_frame(storms: int = 60, seed: int = 0, fixes: int = 32, lon: float = 130.0) -> pd.DataFrame:
    """Give six-hourly storms, twelve days apart, that drift west and recurve as they gain latitude."""
    random, rows = np.random.default_rng(seed), []
    for storm in range(storms):
        time = pd.Timestamp("1990-01-01") + pd.Timedelta(days=12 * storm)
        y, x, wind, drift = (
            random.uniform(14, 22),
            lon + random.uniform(-4, 4),
            60.0,
            random.normal(0, 0.1, 2),
        )
        for _ in range(fixes):
            rows.append((f"S{storm:04}", time, round(y, 1), round(x % 360, 1), round(wind)))
            drift = 0.9 * drift + random.normal(0, 0.05, 2)
            y, x = y + 0.4 + drift[0], x - 0.7 + 0.05 * (y - 18) + drift[1]
            time, wind = time + pd.Timedelta(hours=6), np.clip(wind + random.normal(0, 5), 35, 140)
    return pd.DataFrame(rows, columns=["storm", "time", "lat", "lon", "wind_kt"])


def b_deck(frame: pd.DataFrame) -> str:
    """Write one storm's rows as an ATCF best track."""
    return "".join(
        f"WP, 01, {fix.time:%Y%m%d%H},   , BEST,   0, "
        f"{fix.lat * 10:3.0f}N, {fix.lon * 10:4.0f}E, {fix.wind_kt:3}\n"
        for fix in frame.itertuples()
    )


def write_files(folder: Path) -> None:
    """Write invented input for the method's commands."""
    storms = storm_frame(lon=127)
    storms.to_csv(folder / "storms.csv", index=False)
    storms.head(32).assign(lon=storms["lon"] - 3, rmw_km=40).to_csv(folder / "sized.csv", index=False)
    (folder / "storm.dat").write_text(b_deck(storms.head(32)))
