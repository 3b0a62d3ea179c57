"""Each method's one-case kernel, from a user's own compiled function."""

import numba
import numpy as np
import pytest

from benches.suites.synthetic import storm_soundings
from plumrain import cumulus, hail, typhoon, zonal
from plumrain_kernels.budget import budget_one, budget_workspace
from plumrain_kernels.convergence import Run, convergence_workspace, develop_one
from plumrain_kernels.cumulus import OUTPUTS, Column, arakawa_schubert, cumulus_workspace
from plumrain_kernels.hail import HAIL_OUTPUTS, hail_one
from plumrain_kernels.sounding import adiabat_table
from plumrain_kernels.typhoon import climatology_rain, cliper_one, cliper_workspace
from plumrain_kernels.zonal import expand_one, expansion_workspace


def test_typhoon(weather, expected):
    @numba.njit
    def mine(state, model, basin):
        track = np.empty((model.leads.size, 3))
        cliper_one(state, model, cliper_workspace(model), track)
        return track[2, 0], 3.6e6 * climatology_rain(basin, track[2, 0], track[2, 1], track[2, 2])

    found = mine(weather.bess, typhoon.load_track_model().kernel_form, typhoon.load_rain_model().kernel_form)
    assert found == pytest.approx((expected["lat_36h"], expected["rain_mm_h"]), rel=1e-12)


def test_hail():
    @numba.njit
    def mine(table, model, offsets, p, z, t, r, u, v):
        out, status = np.empty((offsets.size - 1, len(HAIL_OUTPUTS))), []
        for case in range(len(out)):
            own = slice(offsets[case], offsets[case + 1])
            levels = p[own], z[own], t[own], r[own], u[own], v[own]
            status.append(hail_one(table, model, levels, 293.15 + case / 10, out[case]))
        return out, status

    cases = storm_soundings()
    cases.eastward_wind[: cases.offsets[3]] = np.nan  # so that the statuses differ
    names = (
        "offsets",
        "pressure",
        "height",
        "temperature",
        "mixing_ratio",
        "eastward_wind",
        "northward_wind",
    )
    out, status = mine(
        adiabat_table(), hail.load_model().kernel_form, *(getattr(cases, name) for name in names)
    )
    result = hail.forecast(cases, tmax_c=20 + np.arange(200) / 10)
    assert (status, len(set(status)) > 1) == (result.status.values.tolist(), True)
    np.testing.assert_allclose(
        out[:, -2:].T, [result.calibrated_diameter_mm / 1000, result.p_significant], 1e-9
    )


def test_cumulus(weather, expected):
    @numba.njit
    def mine(profiles, settings):
        out = np.empty((len(OUTPUTS), 36))
        return arakawa_schubert(Column(*profiles, 10.0, 120.0), settings, cumulus_workspace(36), out)

    status, rain = mine(weather.column, cumulus.ArakawaSchubert().kernel_form)
    assert (status, 86_400 * rain) == (0, pytest.approx(expected["convective_mm_day_1"], rel=1e-12))


def test_budget(weather, expected):
    @numba.njit
    def mine(pressure, means):
        return budget_one(pressure, 1e5, 0.0, 2, means, budget_workspace(50), np.empty((7, 36)))[0]

    assert 86_400 * mine(weather.column[0], weather.means) == pytest.approx(
        expected["budget_mm_day"], rel=1e-12
    )


def test_convergence(weather, expected):
    @numba.njit
    def mine(parcel):
        run, summary = Run(np.array([0.0, 52.0]), False, np.inf, True), np.empty(4)
        return develop_one(parcel, np.empty(0), run, convergence_workspace(), summary), summary[0]

    assert mine(weather.parcel) == (0, pytest.approx(expected["peak_convergence_per_h"], rel=1e-12))
    with pytest.raises(numba.TypingError):  # it would be misread
        mine(weather.parcel.repeat(2)[::2])


def test_zonal(weather):
    @numba.njit
    def mine(field, nests):
        out, workspace = np.empty((2, nests.norms.size)), expansion_workspace(nests, 15, 15)
        workspace[:] = np.nan  # whatever an earlier field left must not matter
        expand_one(field, nests, workspace, out[0], out[1])
        return out

    nests = zonal.load_configuration("jiangsu").nests
    result = zonal.expand(weather.field, nests)
    np.testing.assert_array_equal(
        mine(weather.field, zonal.kernel_nests(nests)), [result.coefficient, result.share]
    )
