"""DEPHY's cases, ARM's long names, and the faults of SCAM's files."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from benches.suites import synthetic
from plumrain import InputError, cumulus, io

pytestmark = pytest.mark.filterwarnings("ignore::plumrain.PlumrainWarning")


@pytest.fixture
def forcing(read):
    return lambda *contents, **options: read(*contents, reader=io.read_forcing, **options)


@pytest.fixture
def scam():
    """Eight times from 1992-11-01 03:00, counted from a base date."""
    dataset = synthetic.forcing().drop_vars("time")
    return dataset.assign(tsec=("time", 10_800 * np.arange(1, 9), {"units": "s"}), bdate=921101)


def test_a_time_has_its_own_unit(forcing, scam):
    in_days = scam.drop_vars("tsec").assign_coords(time=("time", np.arange(1, 9) / 8, {"units": "day"}))
    for dataset in (scam, in_days):
        assert str(forcing(dataset)[0].time.values[-1]) == "1992-11-02T00:00:00"
    found, notes = forcing(in_days.assign_coords(time=in_days.time.values))
    assert (found.time.dtype.kind, "so the dates are unknown" in notes) == ("i", True)


def test_a_base_date_that_is_none(forcing, scam):
    found, notes = forcing(scam.assign(bdate=56218))
    assert (found.sizes["time"], "bdate is 56218, which is no date" in notes) == (8, True)
    stated = forcing(scam.assign(bdate=56218), meanings={"tsec": "time:seconds since 1992-11-01"})[0]
    xr.testing.assert_equal(stated.time, forcing(scam)[0].time)


def test_the_columns_radiative_heating(forcing, scam):
    found, _ = forcing(scam.assign(colRH=("time", np.full(8, -100.0), {"units": "W/m2"})))
    assert_allclose(found.radiative_heating[:, 0] * 1004 * 81_000 / 9.81, -100, rtol=0.01)


def test_a_slipped_unit_is_named_with_its_cure(run, scam):
    slipped = scam.assign(divq3d=(86_400_000 * scam.divq3d).assign_attrs(units="kg/kg/day"))
    slipped.to_netcdf("slipped.nc")
    scam.to_netcdf("sound.nc")
    outcome = run("cumulus slipped.nc")
    assert (outcome.status, "give --meaning divq3d=:g/kg/day" in outcome.err) == (1, True)
    assert (
        run("cumulus slipped.nc --json --meaning divq3d=:g/kg/day").json
        == run("cumulus sound.nc --json").json
    )
    fates = {row["name"]: row["meaning"] for row in run("inspect sound.nc --json").json}
    assert (fates["divq3d"], fates["tsec"], fates["lev"]) == ("humidity_advection", "time", "pressure")


def test_a_run_with_no_result_is_an_error(run, scam):
    scam.assign(T=scam["T"] * np.nan).to_netcdf("blank.nc")
    outcome = run("cumulus blank.nc --out c.csv")
    assert (outcome.status, outcome.err.splitlines()[-1]) == (
        1,
        "error: there is no result; of 8 times: 8 bad_input",
    )


def test_arms_long_names_and_a_dataset(forcing, scam):
    zero = (0 * scam["T"]).assign_attrs(units="K/s")
    short = scam.rename(divT3d="divs", divq3d="divq").assign(
        vertdivs=zero, vertdivq=zero.assign_attrs(units="g/kg/hour")
    )
    names = {
        "T": "Temp",
        "q": "H2O_Mixing_Ratio",
        "divs": "Horizontal_s_Advec",
        "vertdivs": "Vertical_s_Advec",
    }
    names |= {"divq": "Horizontal_q_Advec", "vertdivq": "Vertical_q_Advec", "Ps": "Area_Mean_Ps"}
    long = short.rename(names).assign_coords(lev=(short.lev / 100).assign_attrs(units="hP"))
    xr.testing.assert_allclose(forcing(long)[0], forcing(short)[0])
    assert_allclose(
        cumulus.semi_prognostic(long).precipitation, cumulus.semi_prognostic(forcing(scam)[0]).precipitation
    )


def dephy(**switches):
    scam = synthetic.forcing().isel(time=[0, 1, 2])
    first, both = ("t0", "lev"), ("time", "lev")
    shape = scam["T"].shape
    variables = {
        "pa": (first, scam.lev.values[None], {"units": "Pa"}),
        "ta": (first, scam["T"].values[:1], {"units": "K"}),
        "qv": (first, scam.q.values[:1], {"units": "1"}),
        "ps_forc": ("time", scam.Ps.values, {"units": "Pa"}),
        "tnta_adv": (both, np.full(shape, -2e-5), {"units": "K s-1"}),
        "tnqv_adv": (both, np.full(shape, 1e-8), {"units": "s-1"}),
        "tnta_rad": (both, np.full(shape, -1e-5), {"units": "K s-1"}),
        "wa": (both, np.full(shape, 0.01), {"units": "m s-1"}),
        "hfls": ("time", [100.0] * 3, {"units": "W m-2"}),
        "wpthetap_s": ("time", [0.01] * 3, {"units": "K m s-1"}),
    }
    axes = {"time": scam.time, "lev": ("lev", 400.0 * np.arange(shape[1]), {"units": "m"})}
    attrs = {"format_version": "DEPHY SCM format version 1", "radiation": "off", "adv_ta": 1, "adv_qv": 1}
    return xr.Dataset(variables, axes, attrs | switches)


def test_a_dephy_case_has_the_terms_that_it_switches_on(forcing):
    plain, notes = forcing(dephy(adv_qv=0))
    assert_allclose(
        [plain.temperature_advection, plain.humidity_advection],
        [plain.temperature * 0 - 2e-5, plain.temperature * 0],
    )
    assert (float(abs(plain.radiative_heating).max()), "only a first profile" in notes) == (0, True)

    switches = {
        "forc_wa": 1,
        "radiation": "tend",
        "surface_forcing_temp": "kinematic",
        "surface_forcing_moisture": "surface_flux",
    }
    found, _ = forcing(dephy(**switches))
    assert_allclose(found.omega[:, 0], -1.15 * 9.81 * 0.01, rtol=0.02)
    assert_allclose([found.sensible_heat_flux, found.latent_heat_flux], [[11.6] * 3, [100] * 3], rtol=0.02)
    assert_allclose([found.horizontal_temperature_advection, 2 * found.radiative_heating], -2e-5)
    assert (found.temperature_advection[:, 5:25] < -4e-5).all()  # ascent cools a stable column further
    with pytest.raises(InputError, match="lacks wap"):
        forcing(dephy(forc_wap=1))


def test_dephys_dynamo_is_colorado_states(real):
    """The case was made from that analysis, so two readers of two formats must agree."""
    case = io.read_forcing(real.path("forcing", "dephy", "DYNAMO_NSA3A_MJO1_SCM_driver.nc"))
    analysis = io.read_forcing(real.path("forcing", "dynamo"))
    place = {"time": case.time, "pressure": [85_000, 50_000, 30_000]}
    for name in ("temperature", "omega", "temperature_advection", "humidity_advection"):
        ours, theirs = (one[name].sel(place).values.ravel() for one in (case, analysis))
        assert np.std(ours - theirs) < 0.2 * np.std(theirs), name
