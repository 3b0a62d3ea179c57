"""A map in bands gives what it gives whole, from any kind of file, and no more is read than is needed."""

import gzip
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from benches.suites import synthetic
from plumrain import bulk, hail, indices, io
from plumrain.bulk import checkpoint as _checkpoint
from plumrain.io.grid import files, windows
from plumrain.io.grid.cf.stores import StoredPart

pytestmark = pytest.mark.filterwarnings("ignore::plumrain.PlumrainWarning")


@pytest.fixture
def bands(monkeypatch):
    """Give a function after which a small map is cut in bands, as a large one is."""

    def cut(values=4000):
        monkeypatch.setattr(windows, "WINDOW_VALUES", values)
        monkeypatch.setattr(windows, "SMALL_BYTES", 0)
        monkeypatch.setattr(_checkpoint, "PATIENCE", 0)

    return cut


@pytest.fixture
def reads(monkeypatch):
    """Count the values that are read of each variable, beyond the samples that describe it."""
    counts, read = {}, StoredPart.read

    def counted(part, opened, selection):
        if part.order:  # a part gets its order once it is described
            counts[part.variable] = counts.get(part.variable, 0) + np.prod(selection.shape)
        return read(part, opened, selection)

    monkeypatch.setattr(StoredPart, "read", counted)
    return counts


def as_saved(times=3, **options):
    """From north to south and from the top down, as ERA5 is."""
    grid = synthetic.with_units(synthetic.world_grid(times, **options))
    return grid.isel({dim: slice(None, None, -1) for dim in ("lat", grid.height.dims[1])})


def each(grid, **encoding):
    return dict.fromkeys(grid, encoding)


def packed(grid, path):
    encoding = {
        name: {
            "dtype": "i2",
            "_FillValue": -32767,
            "add_offset": float(field.mean()),
            "scale_factor": float(np.ptp(field.values)) / 30_000,
        }
        for name, field in grid.items()
    }
    grid.to_netcdf(path, format="NETCDF3_64BIT", encoding=encoding)


def deflated(grid):
    chunks = {"time": 2, "pressure": 5, "lat": 5, "lon": 20}
    grid.to_netcdf(
        "in/a.nc",
        encoding={
            name: {"zlib": True, "chunksizes": [chunks[dim] for dim in field.dims]}
            for name, field in grid.items()
        },
    )


def zipped(grid):
    with zipfile.ZipFile("in/a.zip", "w") as archive:
        for name in grid:
            grid[[name]].to_netcdf("one.nc")
            archive.write("one.nc", f"{name}.nc")


def gzipped(grid):
    packed(grid, "one.nc")
    Path("in/a.nc.gz").write_bytes(gzip.compress(Path("one.nc").read_bytes()))


def in_grib(grid):
    eccodes = pytest.importorskip("eccodes")
    geometry = {
        "Ni": grid.lon.size,
        "Nj": grid.lat.size,
        "bitsPerValue": 24,
        "jDirectionIncrementInDegrees": 10,
        "iDirectionIncrementInDegrees": 5,
    }
    geometry |= {"latitudeOfFirstGridPointInDegrees": 55, "latitudeOfLastGridPointInDegrees": -55}
    geometry |= {"longitudeOfFirstGridPointInDegrees": 0, "longitudeOfLastGridPointInDegrees": 180}
    names = {
        "temperature": "t",
        "specific_humidity": "q",
        "height": "gh",
        "eastward_wind": "u",
        "northward_wind": "v",
    }
    with Path("in/a.grib2").open("wb") as file:
        for name, short in names.items():
            for time, level in np.ndindex(grid[name].shape[:2]):
                message = eccodes.codes_grib_new_from_samples("regular_ll_pl_grib2")
                keys = {
                    "shortName": short,
                    "level": round(float(grid.pressure[level]) / 100),
                    "dataDate": 20010601,
                    "dataTime": 600 * time,
                }
                eccodes.codes_set_key_vals(message, geometry | keys)
                eccodes.codes_set_values(message, grid[name].values[time, level].ravel().astype(float))
                eccodes.codes_write(message, file)
                eccodes.codes_release(message)


SAVERS = {
    "plain": lambda grid: grid.to_netcdf("in/a.nc"),
    "float64, levels last": lambda grid: (
        grid.astype(float).transpose("lon", "time", "lat", "pressure").to_netcdf("in/a.nc")
    ),
    "classic, packed": lambda grid: packed(grid, "in/a.nc"),
    "packed anew for each time": lambda grid: [
        packed(grid.isel(time=[time]), f"in/{time}.nc") for time in range(3)
    ],
    "deflated": deflated,
    "a zip": zipped,
    "gzip": gzipped,
    "half of the levels in each file": lambda grid: [
        grid.isel(pressure=slice(half, None, 2)).to_netcdf(f"in/{half}.nc") for half in (0, 1)
    ],
    "no time": lambda grid: grid.isel(time=0, drop=True).to_netcdf("in/a.nc"),
    "model levels": lambda _: as_saved(model_levels=True).to_netcdf("in/a.nc"),
    "GRIB": in_grib,
}


@pytest.mark.parametrize("kind", SAVERS)
def test_bands_give_what_the_whole_map_does(kind, run, bands, monkeypatch):
    Path("in").mkdir()
    SAVERS[kind](as_saved())
    whole = run("hail in --out whole.nc")
    run("hail in --out whole.csv")
    bands()
    monkeypatch.setattr(files, "_MOST_UNPACKED_BYTES", 0)  # so that members are unpacked again
    for workers in (1, 3):
        assert run(f"hail in --out cut.nc --workers {workers}") == whole
        xr.testing.assert_identical(xr.load_dataset("cut.nc"), xr.load_dataset("whole.nc"))
    run("hail in --out cut.csv")
    assert Path("cut.csv").read_bytes() == Path("whole.csv").read_bytes()

    with bulk.archive("hail", "in") as results:
        assert len(list(results.slabs())) >= 3 * len(list(results))
        assert [part.sizes["lat"] for part in results] == [12] * (1 if kind == "no time" else 3)
        xr.testing.assert_identical(results.load(), hail.forecast("in"))
        # The way that loads the whole grid first, and the atmosphere that was saved.
        found = results.load().mu_cape_j_kg
    assert (
        np.isclose(found, hail.forecast(io.read_grid("in")).mu_cape_j_kg, atol=0.5, equal_nan=True).mean()
        > 0.995
    )
    saved = as_saved(model_levels=kind == "model levels").sortby("lat")
    saved = saved[list(io.read_grid("in"))].isel(time=0 if kind == "no time" else slice(None))
    assert np.isclose(found, hail.forecast(saved).mu_cape_j_kg, atol=5, equal_nan=True).mean() > 0.99
    assert found.max() > 3000


def test_projected_winds_are_turned_in_bands(run, real, bands):
    path = real.path("grids", "storms", "nam_2018091700_awp211.grib2")
    expected = indices.compute(io.read_grid(path), only="storm_eastward,srh_3km")
    bands(20_000)
    with bulk.archive("indices", path, only="storm_eastward,srh_3km") as results:
        assert len(list(results.slabs())) > 3
        xr.testing.assert_allclose(results.load(), expected, atol=1e-3)


def test_memory_does_not_grow_with_the_map(run, bands):
    bands(50_000)
    peaks = []
    for rows in (40, 40, 320):
        grid = as_saved(1, rows=rows, columns=200)
        grid.to_netcdf(
            "a.nc",
            encoding={
                name: {"zlib": True, "chunksizes": [1] * (field.ndim - 2) + [rows, 200]}
                for name, field in grid.items()
            },
        )
        tracemalloc.start()
        assert run("hail a.nc --out h.nc --workers 1").status == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1] < grid.nbytes / 4


def test_a_compressed_map_is_unpacked_once(run, bands, reads):
    Path("in").mkdir()
    deflated(grid := as_saved())
    bands()
    run("hail in --workers 1")
    assert reads["temperature"] == grid.temperature.size


@pytest.mark.parametrize(
    ("only", "more"),
    [("ml_cape,dcape,k_index", set()), ("ml_lcl", {"height", "surface_height"})],
)
def test_only_reads_no_more_than_it_needs(only, more, run, reads):
    grid = as_saved()
    grid.assign(relative_humidity=(0 * grid.height + 50).assign_attrs(units="%")).to_netcdf("a.nc")
    assert run(f"indices a.nc --only {only}").status == 0
    least = {"temperature", "specific_humidity", "surface_pressure", "temperature_2m", "specific_humidity_2m"}
    assert reads.keys() == least | more


def test_a_budget_reads_only_its_box(run, reads, bands):
    (grid := as_saved()).to_netcdf("a.nc")
    bands()
    assert run("budget a.nc --box -6,16,40,50 --out b.nc").status == 0
    assert reads["temperature"] <= 2 * 3 * 3 * 3 * grid.pressure.size  # twice, since the first look reads too
    assert "eastward_wind_10m" not in reads


def test_a_map_with_a_bad_band_is_lost_whole(run, bands):
    grid = as_saved()
    grid["temperature"][1, :, 5:] -= 273
    grid.to_netcdf("a.nc")
    bands()
    outcome = run("hail a.nc --out h.nc")
    assert (outcome.status, outcome.err.count("is it in °C")) == (3, 1)
    xr.testing.assert_equal(xr.load_dataset("h.nc"), hail.forecast(grid.isel(time=[0, 2]).sortby("lat")))
    grid["temperature"][:, :, 0] -= 273  # the last band of every map
    grid.to_netcdf("a.nc")
    assert (run("hail a.nc --out none.nc").status, Path("none.nc").exists()) == (1, False)


def test_a_damaged_or_short_file_costs_only_itself(run, bands):
    Path("in").mkdir()
    for time in range(3):
        grid = as_saved().isel(time=[time])
        grid.to_netcdf(f"in/{time}.nc", encoding=each(grid, zlib=True))
    content = bytearray(Path("in/1.nc").read_bytes())
    content[len(content) // 2 : len(content) // 2 + 100] = bytes(100)
    Path("in/1.nc").write_bytes(content)
    packed(as_saved(4).isel(time=[3]), "in/3.nc")
    Path("in/3.nc").write_bytes(Path("in/3.nc").read_bytes()[:-50])
    problems = []
    assert io.read_grid("in", on_problem=problems.append).time.dt.hour.values.tolist() == [0, 12]
    assert sorted(problem.source for problem in problems if problem.unreadable) == ["in/1.nc", "in/3.nc"]
    bands()
    outcome = run("hail in --out h.csv")
    assert (outcome.status, "in/1.nc: cannot be read" in outcome.err, "cut short" in outcome.err) == (
        3,
        True,
        True,
    )
    assert pd.read_csv("h.csv").time.str[11:13].unique().tolist() == ["00", "12"]


def test_a_resumed_run_reads_no_finished_band_unless_its_file_changed(run, bands, reads):
    as_saved().to_netcdf("a.nc")
    bands()
    results = bulk.archive("hail", "a.nc", checkpoint="h.nc.partial")
    expected = results.load()
    results.__exit__(None, KeyboardInterrupt(), None)
    reads.clear()
    results = bulk.archive("hail", "a.nc", checkpoint="h.nc.partial", resume=True)
    xr.testing.assert_identical(results.load(), expected)
    results.__exit__(None, KeyboardInterrupt(), None)
    assert reads == {}

    as_saved(seed=1).to_netcdf("a.nc")
    assert "the input has changed" in run("hail a.nc --out h.nc --resume").err
    xr.testing.assert_equal(xr.load_dataset("h.nc"), hail.forecast("a.nc"))
