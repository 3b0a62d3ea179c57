"""Cut and garble input to every parser: the outcome is a result or an `InputError`, never a crash or a hang.

The rounds run in a child with Numba's bounds checks on, so a compiled parser that strays fails too.
``python -m tests.io.test_garbling ROUNDS SEED [READER...]`` searches for longer.
"""

import contextlib
import functools
import gzip
import json
import os
import subprocess
import sys
import tempfile
import warnings
import zipfile
from collections import Counter
from io import BytesIO
from pathlib import Path

import numpy as np

from benches.suites import synthetic
from plumrain import InputError, PlumrainWarning, hail, io, typhoon, zonal
from tests.io import test_forcing, test_sounding_formats, test_tables, test_track_formats
from tests.tables import samples as layouts
from tests.typhoon import test_forecast_files as forecasts

ROOT = Path(__file__).parents[2]
ODD = [
    *(
        b"",
        b"\n",
        b"\r",
        b"\0",
        b"\xff",
        b"\xa5\x78",
        b" ",
        b"\t",
        b",",
        b";",
        b'"',
        b"#",
        b"-",
        b".",
        b"/",
        b"=",
    ),
    *(
        b"0",
        b"9",
        b"99",
        b"-9999",
        b"9" * 30,
        b"1e999",
        b"nan",
        b"inf",
        "²٣１".encode(),
        b"[",
        b"{",
        b"null",
        b" " * 300,
    ),
]
CONFIGURATION = (
    'form = "published"\nzones = 5\nleads_h = [24]\nnests = [[1, 9, 1, 9]]\ngrid = {lat = 31.7, lon = 115}\n'
)


def garbled(data, random):
    for _ in range(random.integers(1, 4)):
        start, other = random.integers(len(data) + 1, size=2)
        end, lines, kind = (
            start + random.integers(4),
            data.splitlines(keepends=True) or [b""],
            random.integers(8),
        )
        if kind < 4:
            data = data[:start] + ODD[random.integers(len(ODD))] + data[end:]
        elif kind == 4:
            data = data[:start] + random.bytes(end - start) + data[end:]
        elif kind == 5:
            data = data[:start] if random.random() < 0.7 else data[start:]
        elif kind == 6:
            data = data[:start] + data[other:]
        else:
            lines.insert(random.integers(len(lines)), lines.pop(random.integers(len(lines))))
            data = b"".join(lines)
    return data


def zipped(content):
    with zipfile.ZipFile(stream := BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("a.txt"), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def readers():
    """Give each way of reading and using a file, with its samples."""
    formats = test_track_formats
    tracks = [formats.B_DECK, formats.CMA, formats.JMA, formats.HURDAT2, formats.IBTRACS, test_tables.CHINESE]
    tracks += [
        *test_tables.SAME_TRACK.values(),
        *(layouts.A_DECK, layouts.HONG_KONG, layouts.AUSTRALIAN, layouts.STORM),
        *(forecasts.B_DECK, forecasts.VITALS, forecasts.cwa_bulletin()),
        zipped(formats.B_DECK),
        gzip.compress(formats.CMA.encode(), mtime=0),
    ]
    models = {
        name: [(ROOT / f"tests/stored/v1/{name}.json").read_bytes()]
        for name in ("track", "rain", "hail", "zonal")
    }
    storm, column = synthetic.storm_tracks(storms=1, lon=124), synthetic.storm_soundings(1)
    return {
        "tracks": (lambda path: typhoon.hindcast(io.read_tracks(path), "persistence"), tracks),
        "soundings": (
            lambda path: hail.forecast(io.read_soundings(path, month="2031-05")),
            [
                *test_sounding_formats.TEXTS.values(),
                *(2 * layout(layouts.sounding(6)) for layout in layouts.LAYOUTS),
                synthetic.igra_text(2),
                "1000 300 14\n500 301 13 5 0\n3000 311 6 9 1\n9000 330 1 20 2\n",
            ],
        ),
        "gauges": (
            functools.partial(io.read_gauges, utc_offset_h=8),
            [*test_tables.SAME_GAUGES.values(), layouts.CODIS, layouts.AMEDAS],
        ),
        "stations": (io.read_stations, ["station,lat,lon,elev\nA,25,121,9\nB,24N,122E,30\n"]),
        "vorticity": (io.read_vorticity, ["time_h,vorticity_per_h\n0,0\n1.5,0.125\n3,-0.3\n"]),
        "forcing": (io.read_forcing, [test_forcing.gate_text()]),
        "configuration": (zonal.load_configuration, [CONFIGURATION]),
        "track model": (lambda path: typhoon.hindcast(storm, path), models["track"]),
        "rain model": (lambda path: typhoon.rain(storm, path), models["rain"]),
        "hail model": (lambda path: hail.forecast(column, path), models["hail"]),
        "zonal model": (zonal.load_model, models["zonal"]),
    }


def search(rounds, seed, names=()):
    warnings.simplefilter("ignore", PlumrainWarning)
    warnings.simplefilter("error", RuntimeWarning)
    random, read = np.random.default_rng(seed), Counter()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "garbled")
        for name, (use, samples) in readers().items():
            for sample in samples if name in names or not names else ():
                for _ in range(rounds):
                    path.write_bytes(
                        data := garbled(sample.encode() if isinstance(sample, str) else sample, random)
                    )
                    try:
                        with contextlib.suppress(InputError):
                            use(path)
                            read[name] += 1
                    except Exception as error:
                        error.add_note(f"{name}: {data[:3000]!r}")
                        raise
            read[name] += 0
    print(json.dumps(read))


def test_no_parser_crashes_or_hangs():
    command = [sys.executable, "-m", "tests.io.test_garbling", "60", "0"]
    done = subprocess.run(
        command,
        cwd=ROOT,
        env=os.environ | {"NUMBA_BOUNDSCHECK": "1"},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == 0, done.stderr[-5000:]
    assert min(json.loads(done.stdout).values()) > 0  # some of each got past the first checks


if __name__ == "__main__":
    search(*map(int, sys.argv[1:3]), sys.argv[3:])
