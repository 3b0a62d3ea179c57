"""Indices against closed forms, their mirror image, SHARPlib and MetPy."""

import warnings

import numba
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.image import imread
from numpy.testing import assert_allclose, assert_array_equal

from benches.suites.synthetic import storm_profile, storm_soundings, varied_igra, with_units, world_grid
from plumrain import InputError, PlumrainWarning, indices, io, parcel, plots, status_names
from plumrain_kernels.indices import INDEX_OUTPUTS, adiabat_series, indices_one, new_workspace, steps_for

MIRRORED = ["storm_northward_m_s", "srh_1km_m2_s2", "srh_3km_m2_s2", "effective_srh_m2_s2"]


def with_winds(wind, lat=35, **options):
    """Give the indices of a finely sampled sounding whose wind, u + iv, is a function of height (km)."""
    profile = storm_profile(2)
    km = io.soundings_from_arrays(**profile).height / 1000
    profile |= {"eastward_wind": wind(km).real, "northward_wind": wind(km).imag}
    return indices.compute(io.soundings_from_arrays(**profile), lat=lat, **options)


@pytest.mark.parametrize("lat", [35, -35])
def test_a_straight_hodograph(lat):
    result = with_winds(lambda km: 4 * km + 0j, lat)
    side = np.sign(lat)
    assert_allclose([result.shear_1km_m_s, result.shear_3km_m_s, result.shear_6km_m_s], [4, 12, 24])
    # The storm is 7.5 m/s off the line, so the area swept is a triangle of that height.
    assert_allclose([result.storm_northward_m_s, result.srh_3km_m2_s2], [-7.5 * side, 7.5 * 12 * side])
    assert result.effective_srh_m2_s2 == pytest.approx(7.5 * side * 4 * result.effective_top_m / 1000)
    assert result.effective_shear_m_s == pytest.approx(4 * result.mu_el_m / 2000)
    assert result.scp == pytest.approx(result.mu_cape_j_kg / 1000 * abs(result.effective_srh_m2_s2) / 50)
    assert 10 < result.storm_eastward_m_s < 12  # the mean is by pressure, so the lower winds weigh more


def test_a_closed_circle_sweeps_twice_its_area_wherever_the_storm_is():
    result = with_winds(
        lambda km: 10 * np.exp(-2j * np.pi * np.minimum(km, 3) / 3) + 3 * np.maximum(km - 3, 0)
    )
    assert result.srh_3km_m2_s2 == pytest.approx(2 * np.pi * 100, rel=0.005)


def test_with_no_shear_the_storm_moves_with_the_wind():
    result = with_winds(lambda km: 5 + 2j + 0 * km)
    assert_allclose(
        [result.storm_eastward_m_s, result.storm_northward_m_s, result.srh_3km_m2_s2, result.stp],
        [5, 2, 0, 0],
        atol=1e-9,
    )


def test_water_and_k_have_their_closed_forms():
    pressure = np.arange(100_000, 9999, -2500.0)
    temperature = storm_profile(25)["temperature"]
    linear = io.soundings_from_arrays(pressure, temperature, mixing_ratio=1e-9 * (pressure - 9000))
    water = indices.compute(linear, only="precipitable_water").precipitable_water_mm
    assert water == pytest.approx(1e-9 * (91_000**2 - 1000**2) / 2 / 9.80665, rel=0.003)
    levels = [100_000, 85_000, 70_000, 50_000]
    table = io.soundings_from_arrays(
        levels, np.array([25, 18, 8, -9]) + 273.15, dewpoint=np.array([20, 14, 2, -30]) + 273.15
    )
    assert indices.compute(table, only="k_index").k_index_c == pytest.approx(27 + 14 - 6)


def test_the_parcels_are_those_of_lift():
    soundings = storm_soundings(40)
    result = indices.compute(soundings, lat=35)
    for prefix, kind in {"sb": "surface", "ml": "mixed_layer", "mu": "most_unstable"}.items():
        lifted = parcel.lift(soundings, kind)
        assert_allclose(result[f"{prefix}_cape_j_kg"], lifted.cape, atol=2)
        assert_allclose(result[f"{prefix}_el_m"], lifted.equilibrium_height, atol=5)


def mirror(grid):
    winds = {name: -grid[name] for name in ("northward_wind", "northward_wind_10m")}
    return grid.assign(winds).assign_coords(lat=-grid.lat)


def test_the_south_mirrors_the_north():
    grid = world_grid(2)
    north, south = indices.compute(grid), indices.compute(mirror(grid))
    for name in north:
        assert_array_equal(south[name], -north[name] if name in MIRRORED else north[name], name)
    assert min(north.stp.max(), north.scp.max(), abs(north.srh_1km_m2_s2).max()) > 1


def test_real_soundings_mirror_too(real):
    import dataclasses

    soundings = real.sars()[0]
    north = indices.compute(soundings, lat=35)
    south = indices.compute(
        dataclasses.replace(soundings, northward_wind=-soundings.northward_wind, lat=-soundings.lat), lat=-35
    )
    for name in north:
        assert_array_equal(south[name], -north[name] if name in MIRRORED else north[name], name)


@pytest.mark.parametrize("name", indices.INDICES)
def test_each_index_agrees_with_sharplib_or_metpy(name, real):
    from benches.skill.indices import ours_and_theirs

    ours, theirs = (side[name] for side in ours_and_theirs())
    difference = (ours - theirs).abs().dropna()
    # A constant errs by the spread. CIN is mostly 0, so it has little spread, and gets 3 J/kg.
    spread = (theirs - theirs.median()).abs().mean()
    assert difference.size > 860
    assert difference.quantile(0.9) < max(0.1 * spread, 3.1 * ("cin" in name))
    assert difference.mean() < 0.15 * spread


def test_a_grid_gives_what_its_soundings_give():
    grid = world_grid(3)
    found, expected = indices.compute(grid), indices.compute(io.soundings_from_grid(grid))
    for name in expected:
        close = np.isclose(
            found[name], expected[name], rtol=1e-3, atol=1e-3 * expected[name].std().item(), equal_nan=True
        )
        assert close.mean() > 0.995, name
    assert (found.scp.dtype, expected.scp.dtype) == (np.float32, np.float64)


@pytest.mark.parametrize("dropped", [[], ["temperature_2m"], ["surface_pressure"]])
def test_each_index_alone_is_what_it_is_among_all(dropped):
    grid = world_grid().drop_vars(dropped)
    whole = indices.compute(grid)
    for name in indices.INDICES:
        alone = indices.compute(grid, only=[name])
        assert list(alone) == ["status", name]
        assert_array_equal(alone[name], whole[name], name)
        assert (alone.status <= whole.status).all()


@pytest.mark.parametrize(
    ("change", "status", "lost", "kept"),
    [
        (
            {"eastward_wind": np.nan},
            "no_wind",
            ["shear_1km_m_s", "scp", "stp_fixed"],
            ["mu_cape_j_kg", "effective_top_m"],
        ),
        (
            {"dewpoint": np.nan},
            "no_humidity",
            ["sb_cape_j_kg", "dcape_j_kg", "k_index_c", "scp"],
            ["srh_3km_m2_s2"],
        ),
        (
            slice(35),
            "too_shallow",
            ["shear_6km_m_s", "precipitable_water_mm", "dcape_j_kg"],
            ["shear_3km_m_s", "sb_lcl_m"],
        ),
        (slice(65), "ends_early", ["mu_el_m", "effective_shear_m_s"], ["mu_cape_j_kg", "srh_3km_m2_s2"]),
        (slice(None, None, 30), "too_sparse", list(indices.INDICES), []),
    ],
)
def test_what_is_missing_costs_only_what_needs_it(change, status, lost, kept):
    profile = storm_profile()
    profile = (
        profile | change if isinstance(change, dict) else {name: one[change] for name, one in profile.items()}
    )
    result = indices.compute(io.soundings_from_arrays(**profile), lat=35)
    assert status_names(result.status) == status
    assert [name for name in (*lost, *kept) if np.isnan(result[name])] == lost


def test_stable_air_has_zeros_and_no_layer():
    result = indices.compute(io.soundings_from_arrays(**storm_profile(surface_c=10, dewpoint_c=-15)), lat=35)
    zeros = [
        "status",
        "mu_cape_j_kg",
        "hail_zone_cape_j_kg",
        "effective_srh_m2_s2",
        "scp",
        "stp",
        "stp_fixed",
        "warm_cloud_depth_m",
    ]
    assert [result[name].item() for name in zeros] == [0] * len(zeros)
    assert np.isnan([result.effective_base_m, result.mu_lfc_m]).all()


def test_an_elevated_layer_gives_no_tornado_parameter():
    profile = storm_profile()
    profile["temperature"][:5] -= 12
    profile["dewpoint"][:5] -= 12
    result = indices.compute(io.soundings_from_arrays(**profile), lat=35)
    assert (400 < result.effective_base_m < 500, result.stp, result.scp > 1) == (True, 0, True)


def test_the_hemisphere_is_never_assumed_in_silence():
    soundings = storm_soundings(2)
    with pytest.warns(PlumrainWarning, match="right movers"):
        assumed = indices.compute(soundings)
    with warnings.catch_warnings(action="error"):
        indices.compute(soundings, only="mu_cape,shear_6km")
        given = indices.compute(soundings, lat=[35, -35])
        # The input's own latitude comes first.
        xr.testing.assert_equal(indices.compute(world_grid(), lat=10), indices.compute(world_grid()))
    assert_allclose(given.srh_3km_m2_s2 / assumed.srh_3km_m2_s2, [1, -1])


def test_names():
    assert list(indices.compute(world_grid(), only=["SCP", "ml-lcl, scp"])) == [
        "status",
        "scp",
        "ml_lcl_hpa",
        "ml_lcl_m",
    ]
    with pytest.raises(InputError, match="no index 'mucape'; did you mean mu_cape"):
        indices.compute(world_grid(), only="mucape")


def test_the_one_case_kernel_runs_in_a_users_loop():
    @numba.njit
    def each(series, steps, offsets, p, z, t, r, u, v, workspace, out):
        for case in range(len(out)):
            at = slice(offsets[case], offsets[case + 1])
            indices_one(
                series, steps, (p[at], z[at], t[at], r[at], u[at], v[at]), -35.0, workspace, out[case]
            )

    soundings = storm_soundings(11)
    out = np.empty((11, len(INDEX_OUTPUTS)))
    arguments = adiabat_series(), steps_for(), soundings.offsets, *soundings._levels()
    each(*arguments, new_workspace(100), out)
    expected = indices.compute(soundings, lat=-35)
    for output, name in {
        "mu_cape": "mu_cape_j_kg",
        "srh_3km": "srh_3km_m2_s2",
        "dcape": "dcape_j_kg",
        "stp": "stp",
    }.items():
        assert_allclose(out[:, INDEX_OUTPUTS.index(output)], expected[name], rtol=1e-12)
    with pytest.raises(ValueError, match="new_workspace"):
        each(*arguments, new_workspace(50), out)


def test_a_path_and_a_dataframe_give_what_soundings_do(save):
    one = storm_profile(25)
    frame = pd.DataFrame(
        {
            "pressure (hPa)": one["pressure"] / 100,
            "temperature (K)": one["temperature"],
            "dewpoint (K)": one["dewpoint"],
        }
    )
    expected = indices.compute(io.soundings_from_arrays(**one), only="ml_cape").ml_cape_j_kg.item()
    for source in (
        frame,
        frame.set_index("pressure (hPa)"),
        save(frame.to_csv(index=False)),
        [save(frame.to_csv(index=False))],
    ):
        assert indices.compute(source, only="ml_cape").ml_cape_j_kg.item() == pytest.approx(expected)
        assert plots.skew_t(source).axes[0].lines
    with pytest.raises(InputError, match="grid_from_arrays"):
        indices.compute(np.ones(3))


def coloured(path):
    return (np.ptp(imread(path)[..., :3], axis=2) > 0.3).sum()


def test_the_command(run, save):
    save(varied_igra(5), "s.txt")
    rows = run("indices s.txt --json --out i.csv --plot series.png").json
    assert list(rows[0])[:7] == [
        "source",
        "station",
        "time",
        "status",
        "mu_cape_j_kg",
        "shear_6km_m_s",
        "srh_3km_m2_s2",
    ]
    assert_allclose(pd.read_csv("i.csv").dcape_j_kg, indices.compute("s.txt").dcape_j_kg, atol=1e-4)
    one = run("indices s.txt --time 2001-01-01 --plot one.png")
    assert "supercell composite parameter" in one.out

    with_units(world_grid(2)).to_netcdf("grid.nc")
    outcome = run("indices grid.nc --only ml_cape --only stp --out i.nc --plot map.png")
    result = xr.load_dataset("i.nc")
    xr.testing.assert_equal(
        result, indices.compute(world_grid(2), only="ml_cape,stp").assign_coords(lon=result.lon)
    )
    assert f"{result.ml_cape_j_kg.max():.0f}" in outcome.out.splitlines()[2]
    assert min(map(coloured, ("series.png", "one.png", "map.png"))) > 100

    assert "hail_zone_cape_j_kg" in run("indices --list").out
    assert (run("indices s.txt --only cape").status, run("indices s.txt --lat 99").status) == (1, 1)
