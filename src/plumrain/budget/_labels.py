"""What a budget's variables mean."""

from plumrain_kernels.budget import BudgetStatus

from .._core.results import describe, describe_status

_HEAT = "K day-1"
_RAIN = "mm day-1"
LABELS = {
    "pressure": describe("pressure", "Pa", "air_pressure"),
    "status": describe_status("status of the time", BudgetStatus),
    "lat": describe("latitude of the centre", "degrees_north", "latitude"),
    "lon": describe("longitude of the centre", "degrees_east", "longitude"),
    "stations": describe("number of stations with wind at the level"),
    "surface_pressure": describe("surface pressure at the centre", "Pa", "surface_air_pressure"),
    "eastward_wind": describe("eastward wind", "m s-1", "eastward_wind"),
    "northward_wind": describe("northward wind", "m s-1", "northward_wind"),
    "temperature": describe("temperature", "K", "air_temperature"),
    "specific_humidity": describe("specific humidity", "kg kg-1", "specific_humidity"),
    "vorticity": describe("relative vorticity", "s-1", "atmosphere_relative_vorticity"),
    "divergence": describe("divergence", "s-1", "divergence_of_wind"),
    "omega": describe("vertical velocity", "Pa s-1", "lagrangian_tendency_of_air_pressure"),
    "uncorrected_divergence": describe("divergence before O'Brien's correction", "s-1"),
    "uncorrected_omega": describe("vertical velocity before O'Brien's correction", "Pa s-1"),
    "q1": describe("apparent heat source Q1, with radiation", _HEAT),
    "q2": describe("apparent moisture sink Q2", _HEAT),
    "precipitation": describe("rain from the moisture budget", _RAIN, "lwe_precipitation_rate"),
    "heat_precipitation": describe("rain from the heat budget", _RAIN),
    "precipitation_p05": describe("5th percentile of the rain from the moisture budget", _RAIN),
    "precipitation_p95": describe("95th percentile of the rain from the moisture budget", _RAIN),
    "observed_precipitation": describe("mean rain of the gauges", _RAIN),
    "temperature_advection": describe("warming by advection, with adiabatic compression", "K s-1"),
    "horizontal_temperature_advection": describe("warming by horizontal advection", "K s-1"),
    "humidity_advection": describe("moistening by advection", "s-1"),
    "horizontal_humidity_advection": describe("moistening by horizontal advection", "s-1"),
    "radiative_heating": describe("radiative heating QR, as given", "K s-1"),
    "latent_heat_flux": describe("upward latent heat flux at the surface, as given", "W m-2"),
    "sensible_heat_flux": describe("upward sensible heat flux at the surface, as given", "W m-2"),
}
LABELS |= {
    f"{name}_{term}": describe(f"{meaning} in {name.upper()}", _HEAT)
    for name in ("q1", "q2")
    for term, meaning in {
        "storage": "storage",
        "horizontal": "horizontal advection",
        "vertical": "vertical advection",
    }.items()
}
LABELS |= {
    f"{name}_spread": describe(f"RMS change of {name} under instrument errors", LABELS[name]["units"])
    for name in ("divergence", "omega", "q1", "q2", "precipitation", "heat_precipitation")
}
