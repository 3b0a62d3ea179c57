"""A single-column model whose own compiled time loop calls the Arakawa–Schubert kernel.

    python examples/single_column.py [FORCING...]

With no files, it runs 20 days of an idealised tropical column under a four-day wave of ascent.
"""

import sys

import numba
import numpy as np
import xarray as xr

from plumrain import cumulus, io
from plumrain_kernels.constants import DAY, DRY_HEAT_CAPACITY, GRAVITY, LATENT_HEAT
from plumrain_kernels.cumulus import (
    HEATING,
    MOISTENING,
    OUTPUTS,
    Column,
    CumulusStatus,
    arakawa_schubert,
    cumulus_workspace,
)
from plumrain_kernels.thermodynamics import KAPPA, mixing_ratio

LEVELS = 38
#: The time step (s).
STEP = 300.0
#: Analyses are unreliable above this pressure (Pa), so there the temperature is drawn to theirs in 6 h.
SPONGE = 14_000.0
PROFILES = (
    "temperature",
    "omega",
    "horizontal_temperature_advection",
    "horizontal_humidity_advection",
    "radiative_heating",
)
OBSERVED_TEMPERATURE = PROFILES.index("temperature")
#: The column's gains and losses of water, which are summed as it runs.
WATER = ("advected", "evaporated", "convective_rain", "large_scale_rain")
ADVECTED, EVAPORATED, CONVECTIVE_RAIN, LARGE_SCALE_RAIN = range(len(WATER))


@numba.njit
def advect(values, omega, pressure):
    """Give the tendency of vertical advection, from the upstream side."""
    tendency = np.zeros(values.size)
    for level in range(values.size):
        source = level - 1 if omega[level] < 0 else level + 1
        if 0 <= source < values.size:
            tendency[level] = (
                -omega[level] * (values[level] - values[source]) / (pressure[level] - pressure[source])
            )
    return tendency


@numba.njit
def mix_and_condense(temperature, humidity, pressure, mass):
    """Overturn dry instability from the ground up, and rain out supersaturation; give that rain (kg/m²)."""
    exner = pressure**KAPPA
    top = 2
    while (
        temperature[:top].sum() / exner[:top].sum() > temperature[top] / exner[top]
        and top < pressure.size // 2
    ):
        top += 1
    temperature[:top] = exner[:top] * temperature[:top].sum() / exner[:top].sum()  # layers are of equal mass
    humidity[:top] = humidity[:top].mean()
    rain = 0.0
    for level in range(pressure.size):
        ratio = mixing_ratio(pressure[level], temperature[level])
        saturated = ratio / (1 + ratio)
        if humidity[level] > saturated:
            gamma = 1.35e7 * saturated / temperature[level] ** 2  # L² q* / (cp Rv T²)
            condensed = (humidity[level] - saturated) / (1 + gamma)
            humidity[level] -= condensed
            temperature[level] += LATENT_HEAT / DRY_HEAT_CAPACITY * condensed
            rain += mass * condensed
    return rain


@numba.njit
def integrate(edges, humidity, profiles, fluxes, interval, settings):
    """Give T and q at each of the forcing's times, and the water (kg/m²) gained or lost until then."""
    pressure = (edges[1:] + edges[:-1]) / 2
    mass = (edges[0] - edges[1]) / GRAVITY
    exner = pressure**KAPPA
    steps = round(interval / STEP)
    seconds = interval / steps
    workspace = cumulus_workspace(pressure.size)  # once, since the scheme itself never allocates
    out = np.empty((len(OUTPUTS), pressure.size))
    temperature = profiles[0, OBSERVED_TEMPERATURE].copy()
    humidity = humidity.copy()
    temperatures = np.empty((len(profiles), pressure.size))
    humidities = np.empty((len(profiles), pressure.size))
    water = np.zeros((len(profiles), len(WATER)))
    temperatures[0] = temperature
    humidities[0] = humidity
    for time in range(1, len(profiles)):
        water[time] = water[time - 1]
        for step in range(steps):
            share = (step + 0.5) / steps
            now = (1 - share) * profiles[time - 1] + share * profiles[time]
            observed, omega, warming, moistening, radiation = now
            sensible, latent = (1 - share) * fluxes[time - 1] + share * fluxes[time]
            warming += radiation + exner * advect(temperature / exner, omega, pressure)
            warming += (pressure < SPONGE) * (observed - temperature) / 21_600
            # Prescribed advection may not take more than a layer holds.
            moistening = np.maximum(moistening + advect(humidity, omega, pressure), -0.1 * humidity / seconds)

            column = Column(pressure, edges, temperature, humidity, warming, moistening, sensible, latent)
            status, rain = arakawa_schubert(column, settings, workspace, out)
            if status > CumulusStatus.NO_CONVECTION.value:
                raise ValueError("the column has left the range of the scheme")

            temperature += seconds * (warming + out[HEATING])
            humidity += seconds * (moistening + out[MOISTENING])
            temperature[0] += seconds * sensible / (DRY_HEAT_CAPACITY * mass)
            humidity[0] += seconds * latent / (LATENT_HEAT * mass)
            water[time, ADVECTED] += seconds * mass * moistening.sum()
            water[time, EVAPORATED] += seconds * latent / LATENT_HEAT
            water[time, CONVECTIVE_RAIN] += seconds * rain
            water[time, LARGE_SCALE_RAIN] += mix_and_condense(temperature, humidity, pressure, mass)
        temperatures[time] = temperature
        humidities[time] = humidity
    return temperatures, humidities, water


def idealised():
    """Give an invented forcing in the form of ``io.read_forcing``."""
    pressure = xr.DataArray(np.linspace(101_000, 7000, 48), dims="pressure")
    hours = xr.DataArray(np.arange(0, 481, 3), dims="time")
    temperature = 299.5 * (np.maximum(pressure, 14_000) / 101_000) ** (
        0.165 + 0.04 * (1 - pressure / 101_000) ** 2
    )
    ratio = np.vectorize(mixing_ratio)(pressure, temperature)
    ascent = np.sin(np.pi * (101_000 - np.maximum(pressure, 14_000)) / 87_000)
    fields = {
        "temperature": temperature,
        "specific_humidity": (0.45 + 0.37 * pressure / 101_000) * ratio / (1 + ratio),
        "omega": -0.06 * ascent * (1 + np.sin(2 * np.pi * hours / 96)),
        "radiative_heating": -1.2 / DAY * (pressure > 20_000),
    }
    for name in ("temperature_advection", "humidity_advection"):
        fields[name] = 0 * pressure
        fields[f"horizontal_{name}"] = 0 * pressure
    surface = {"surface_pressure": 101_000, "sensible_heat_flux": 10, "latent_heat_flux": 120}
    variables = {name: values + 0 * hours * pressure for name, values in fields.items()} | {
        name: value + 0.0 * hours for name, value in surface.items()
    }
    time = np.datetime64("2000-01-01", "s") + hours.values * np.timedelta64(3600, "s")
    return xr.Dataset(variables, {"time": time, "pressure": pressure}).transpose("time", "pressure")


def run(forcing):
    """Run the model through a forcing whose times are evenly spaced."""
    forcing = cumulus.regrid(forcing, LEVELS)
    pressure = forcing.pressure.values
    depth = (pressure[0] - pressure[-1]) / (LEVELS - 1)
    edges = pressure[0] + depth * (0.5 - np.arange(LEVELS + 1))
    profiles = np.stack([forcing[name].values for name in PROFILES], axis=1)
    fluxes = np.column_stack([forcing.sensible_heat_flux, forcing.latent_heat_flux])
    timed = forcing.time.dtype.kind == "M"
    interval = np.median(np.diff(forcing.time)) / np.timedelta64(1, "s") if timed else 10_800.0
    # Balance alone would let the work function drift, so it is also used up over half a day.
    settings = cumulus.ArakawaSchubert(relaxation_h=12, least_work_j_kg=0).kernel_form
    temperatures, humidities, water = integrate(
        edges, forcing.specific_humidity.values[0], profiles, fluxes, interval, settings
    )
    sums = {name: ("time", values) for name, values in zip(WATER, water.T, strict=True)}
    result = xr.Dataset(sums, forcing.coords)
    result["temperature"] = (("time", "pressure"), temperatures)
    result["specific_humidity"] = (("time", "pressure"), humidities)
    result["stored"] = (
        (result.specific_humidity - result.specific_humidity[0]).sum("pressure") * depth / GRAVITY
    )
    result["temperature_error"] = result.temperature - forcing.temperature
    result["humidity_error"] = result.specific_humidity - forcing.specific_humidity
    return result.assign_attrs(days=interval * (len(profiles) - 1) / DAY)


def main(paths):
    """Print the water budget, and how far the column strayed."""
    result = run(io.read_forcing(paths, on_problem=print) if paths else idealised())
    end = result.isel(time=-1)
    print(f"Water over {result.days:.0f} days (mm)")
    for name in (*WATER, "stored"):
        print(f"  {name:<18}{end[name]:9.2f}")
    left = end.advected + end.evaporated - end.convective_rain - end.large_scale_rain - end.stored
    print(f"  {'unexplained':<18}{left:9.1e}")
    for name, factor, unit in (("temperature", 1, "K"), ("humidity", 1000, "g/kg")):
        error = factor * result[f"{name}_error"]
        typical = np.sqrt((error**2).mean())
        largest = abs(error).max()
        print(f"Departure of {name} from the forcing's: RMS {typical:.1f}, largest {largest:.1f} {unit}")


if __name__ == "__main__":
    main(sys.argv[1:])
