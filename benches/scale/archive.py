"""``plumrain hail`` on a real IGRA2 station's record, repeated. It needs 3 GB of temporary disk."""

import tempfile
import zipfile
from pathlib import Path

from .. import data
from .process import timed


def measure():
    with zipfile.ZipFile(data.path("soundings", "igra2", "USM00072403-data-beg2016.txt.zip")) as archive:
        soundings = [b"#" + one for one in archive.read(archive.namelist()[0]).split(b"#")[1:]]
    for packed in (False, True):
        for count in (20_000, 200_000):
            with tempfile.TemporaryDirectory() as folder:
                every = (soundings[number % len(soundings)] for number in range(count))
                if packed:
                    with zipfile.ZipFile(
                        Path(folder, "in"), "w", zipfile.ZIP_DEFLATED, compresslevel=1
                    ) as archive:
                        for member in range(count // 500):
                            archive.writestr(f"{member}.txt", b"".join(next(every) for _ in range(500)))
                else:
                    with Path(folder, "in").open("wb") as file:
                        file.writelines(every)
                row = {"Input": "A zip, 500 to a member" if packed else "One file", "Soundings": count}
                row["MB on disk"] = Path(folder, "in").stat().st_size >> 20
                for workers in (1, 2):
                    seconds, memory = min(
                        timed(f"hail in --out out.csv --workers {workers}", folder) for _ in range(2)
                    )
                    row[f"{workers} worker{'s' * (workers - 1)}"] = f"{seconds:.1f} s, {memory:.0f} MB"
                assert Path(folder, "out.csv").read_bytes().count(b"\n") == count + 1
            yield row
