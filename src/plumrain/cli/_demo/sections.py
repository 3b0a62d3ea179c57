"""Each method's case. Every number that is not called the paper's or observed is computed here."""

import numpy as np
import xarray as xr

from ... import _idealised as idealised
from ... import budget, bulk, convergence, cumulus, hail, io, plots, typhoon, zonal
from ...typhoon._state import BESS
from .._spelling import iso
from .page import Section, png


def _typhoon() -> Section:
    results = {
        name: typhoon.forecast(typhoon.storm_state(**BESS), name, members=1000)
        for name in ("published", "wnp")
    }
    table = [
        [
            "Models",
            "At 48 h",
            "Closest (km)",
            "Total (mm)",
            "Peak (UTC)",
            "Chance of a strike",
        ]
    ]
    for name, result in zip(("The paper's", "Fitted"), results.values(), strict=True):
        later, peak = result.sel(lead_h=48), iso(result["peak_time"].values)[5:16].replace("T", " ")
        place, chance = (
            f"{later['lat']:.1f}°N {later['lon']:.1f}°E",
            f"{100 * result['strike_probability']:.0f} %",
        )
        table.append([name, place, f"{result['closest_km']:.0f}", f"{result['total_mm']:.0f}", peak, chance])
    table.append(["Observed", "", "", "574", "09-22 18:00", ""])
    captions = (
        "The paper's track equations and rule for rain.",
        "The fitted track model and rain climatology.",
    )
    return Section(
        "Typhoon track and rain",
        "the paper's case",
        f"{results['published']['total_mm']:.1f} mm from Bess by the paper's rule; 574 mm fell",
        "Typhoon Bess at 00 UTC on 21 September 1971, and its rain in the catchment of Taiwan's Shihmen "
        "reservoir. The cone and the bands come from 1,000 tracks with errors like each model's own.",
        table,
        {
            caption: png(plots.typhoon_forecast(result, title="Typhoon Bess"))
            for caption, result in zip(captions, results.values(), strict=True)
        },
        "Both track models were fitted on years that include Bess. They know only climatology and "
        "persistence, and are no basis for warnings. The fitted rain is too low for direct hits.",
        "plumrain typhoon forecast bwp052024.dat --at 2024-07-22T12:00 --plot track.png",
    )


def _hail() -> Section:
    sounding = io.soundings_from_arrays(**idealised.storm_profile(dewpoint_c=18))
    result, shears = hail.forecast(sounding), bulk.sweep("hail", sounding, vary={"wind_scale": [0.5, 1, 1.5]})
    table = [["Shear to 6 km (m/s)", "Foster–Bates (mm)", "SHIP", "Calibrated (mm)", "Chance of 2 in"]]
    for scale in shears["wind_scale"].values:
        own = shears.sel(wind_scale=scale)
        sizes = f"{own['diameter_mm']:.0f}", f"{own['ship']:.1f}", f"{own['calibrated_diameter_mm']:.0f}"
        table.append(
            [f"{scale * result['shear_6km_m_s']:.0f}", *sizes, f"{100 * own['p_significant']:.0f} %"]
        )
    profile = sounding.profile().assign_coords(station="Idealised sounding")
    return Section(
        "Hail size",
        "idealised",
        f"{result['diameter_mm']:.0f} mm by Foster–Bates, {result['calibrated_diameter_mm']:.0f} mm "
        "calibrated",
        f"An unstable sounding with {result['mu_cape_j_kg']:,.0f} J/kg of CAPE, under three strengths of "
        "wind. The published method looks at buoyancy alone; the calibration also knows shear.",
        table,
        {
            "The middle case. The stone is the one that the updraft holds up at −10 °C.": png(
                plots.skew_t(profile, result)
            )
        },
        "Sizes hold only if hail falls. On real reports the published size errs more than a constant does.",
        "plumrain hail sounding.txt --tmax-c 33 --plot skew_t.png",
    )


def _wave(members: int = 0) -> tuple[xr.Dataset, xr.Dataset]:
    array = idealised.wave_array()
    sources = {"latent_heat_flux": 120, "sensible_heat_flux": 10, "radiative_heating": -1 / 86_400}
    return array, budget.diagnose(array, members=members, **sources)  # type: ignore[arg-type]


def _budget() -> Section:
    array, result = _wave(members=1000)
    table = [["At the wave's peak", "True ω (Pa/s)", "Diagnosed ω", "Its spread", "Q1 (K/day)", "Q2 (K/day)"]]
    for hpa in (300, 550, 850):
        truth, own = (one.isel(time=8).sel(pressure=100 * hpa) for one in (array, result))
        omegas = (f"{value:.3f}" for value in (truth["omega"], own["omega"], own["omega_spread"]))
        table.append([f"{hpa} hPa", *omegas, f"{own['q1']:.1f}", f"{own['q2']:.1f}"])
    return Section(
        "Heat and moisture budgets",
        "idealised",
        f"ω is recovered to {abs(result['omega'] - array['omega']).max():.1g} Pa/s",
        "Five stations on a tropical ring 440 km wide launch every 6 h, under a four-day wave of known "
        "ascent. The spread is that of 1,000 draws of instrument errors.",
        table,
        {
            "The budget. The wind is linear across the ring, so a plane fits it exactly.": png(
                plots.budget_profiles(result)
            )
        },
        "Real weather is no plane. For four stations in a strong storm, the rain had no skill against "
        "gauges.",
        "plumrain budget soundings/ --stations stations.csv --members 1000 --out budget.nc",
    )


def _cumulus() -> Section:
    forcing = _wave()[1].assign_attrs(source="Idealised tropical wave")
    names = {"arakawa-schubert": "Arakawa–Schubert", "published": "The same, as published"}
    results = {label: cumulus.semi_prognostic(forcing, name) for name, label in names.items()}
    first = next(iter(results.values()))
    table = [["Scheme", "Mean rain (mm/day)", "Error of Q1 (K/day)", "Error of Q2 (K/day)"]]
    table.append(["Moisture supply", f"{first['baseline_precipitation'].mean():.1f}", "", ""])
    for label, result in results.items():
        scores = cumulus.scores(result)
        table.append([label, *(f"{scores[name]:.1f}" for name in ("precipitation", "q1_error", "q2_error"))])
    return Section(
        "Cumulus convection",
        "idealised",
        f"{table[2][1]} mm/day from a supply of {table[1][1]}",
        "The budget above, taken as a forcing. At each time the scheme finds the clouds that would "
        "balance it. The errors are of the mean profiles, against the budget's. The paper's own choices "
        "give very noisy profiles, which is why the defaults differ.",
        table,
        {
            "The default scheme. What is called observed is the idealised budget.": png(
                plots.cumulus_test(first)
            )
        },
        "On real campaigns its rain is hardly better than the moisture supply; what it adds is the "
        "profile of heating.",
        "plumrain cumulus forcing.nc --plot test.png",
    )


def _convergence() -> Section:
    table = [["Period (h)", "Amplitude 2K (1/h)", "Computed", "The paper"]]
    for period, amplitude, theirs in ((4, 0.3, "0.174"), (8, 0.3, "0.43"), (2, 1.4, "infinite")):
        own = convergence.pulse(period, amplitude)
        peak = f"{own['peak_convergence_per_h']:.3f} per h at {own['peak_time_h']:.1f} h"
        ours = f"collapse at {own['collapse_time_h']:.1f} h" if own["collapse_time_h"].notnull() else peak
        table.append([str(period), str(amplitude), ours, theirs])
    amplitudes = xr.DataArray(values := [0.1, 0.3, 0.56, 1.0], {"amplitude_per_h": values})
    curves = convergence.pulse(
        xr.DataArray([4.0], {"period_h": [4.0]})[0], amplitudes, times_h=np.linspace(0, 12, 600)
    )
    grid = bulk.sweep(
        "convergence", vary={"period_h": (0.25, 24, 300, True), "amplitude_per_h": (0.03, 30, 300, True)}
    )
    border = convergence.least_collapsing_amplitude(grid["period_h"])
    return Section(
        "Convergence development",
        "the paper's cases",
        f"the paper's 4 h pulse peaks at {table[1][2]}",
        "A parcel at 30°N passes through a pulse of cyclonic geostrophic vorticity. It converges, and if "
        "the pulse is strong enough its area reaches zero. The paper's own integration was coarser.",
        table,
        {
            "A 4 h pulse at four amplitudes.": png(plots.convergence_curves(curves)),
            "A sweep of 90,000 pulses. Above the black line, the parcel collapses.": png(
                plots.convergence_regimes(grid, border)
            ),
        },
        "On maps it diagnoses a model's pressure forecast. By itself it is no better than persistence.",
        "plumrain convergence field forecast.grib2 --hours 6 --plot maps.png",
    )


def _zonal() -> Section:
    fields, rain = idealised.zonal_case(500)
    scores = zonal.verify(
        fields, rain, zonal.fit(fields, rain, end=fields["time"].values[349]), thresholds_mm=[2, 5]
    )
    table = [["Lead (h)", "Days not fitted on", "Skill against climatology"]]
    for lead in scores["lead_h"].values:
        table.append(
            [f"{lead:g}", f"{scores['cases'].sel(lead_h=lead):d}", f"{scores['skill'].sel(lead_h=lead):z.2f}"]
        )
    return Section(
        "Zone rain",
        "idealised",
        f"skill {scores['skill'].sel(lead_h=24):.2f} at 24 h, where a signal was planted",
        "Random 500 hPa maps, and rain in seven bands that follows only the day before's eastward slope. "
        "Screening the maps' Chebyshev coefficients should find it at 24 h, and at 0 h through their "
        "daily change; beyond that there is nothing to find.",
        table,
        {"Scores on the days after the training sample.": png(plots.zonal_skill(scores))},
        "On real maps the equations hedge, and from 24 h on they miss heavy rain.",
        "plumrain zonal fit fields.nc --rain rain.nc --to 1996-06-01 --out model.json",
    )


_MAKERS = {
    "typhoon": _typhoon,
    "hail": _hail,
    "budget": _budget,
    "cumulus": _cumulus,
    "convergence": _convergence,
    "zonal": _zonal,
}
#: As on the page, and by how long each takes to compile.
ORDER, LONGEST_FIRST = tuple(_MAKERS), ("cumulus", "hail", "typhoon", "zonal", "convergence", "budget")


def make(name: str) -> Section:
    """Run one method's case."""
    return _MAKERS[name]()
