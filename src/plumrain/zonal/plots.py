"""Figures of zone rain: profiles, skill, and a field beside its reconstruction."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure, FigureBase

from .._core.calendars import to_the_minute
from .._core.figures import BLUE, RED
from .._core.maps import draw_map, unbroken
from . import expand, rebuild

_MOST_PANELS = 6


def _draw_profiles(figure: FigureBase, result: xr.Dataset) -> None:
    """Draw the wettest periods that were observed, each with all its forecasts; or else the last forecast."""
    valid, rain = result["valid_time"], result["rain_mm"]
    stamps = valid.values[-1, :_MOST_PANELS]
    if "observed_mm" in result:
        depths = result["observed_mm"].where(rain.notnull()).mean("zone").fillna(-1).values.ravel()
        stamps = np.sort(list(dict.fromkeys(valid.values.ravel()[np.argsort(-depths)]))[:_MOST_PANELS])
    else:
        valid = valid.where(result["time"] == result["time"][-1])
    panels = figure.subplots(1, stamps.size, sharex=True, sharey=True, squeeze=False)[0]
    for axes, stamp in zip(panels, stamps, strict=True):
        cases = np.argwhere(valid.values == stamp)[::-1]
        for time, lead in cases:
            strength = 1 - 0.75 * lead / result.sizes["lead_h"] * ("observed_mm" in result)
            label = f"lead {result['lead_h'][lead]:g} h"
            axes.plot(rain[time, lead], result["lat"], ".-", color=BLUE, alpha=strength, label=label)
        if "observed_mm" in result:
            axes.plot(
                np.fmax.reduce(result["observed_mm"].values[*cases.T]), result["lat"], "k.-", label="observed"
            )
        axes.set_title(to_the_minute(stamp), fontsize="medium")
        axes.set_xlabel("Rain (mm)")
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set(ylabel="Latitude (°N)", xlim=(0, None))
    if "observed_mm" in result:
        panels[-1].legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))


def zonal_profiles(result: xr.Dataset) -> Figure:
    """Draw ``zonal.forecast``'s last time by lead, or ``zonal.verify``'s wettest periods beside what fell."""
    figure = Figure((12, 4), layout="constrained")
    _draw_profiles(figure, result)
    return figure


def zonal_skill(result: xr.Dataset) -> Figure:
    """Draw a result of ``zonal.verify``: scores by lead, over the wettest periods' profiles."""
    figure = Figure((12, 8), layout="constrained")
    halves = figure.add_gridspec(2, 1)
    upper, lower = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    (skill, threat), leads = upper.subplots(1, 2), result["lead_h"].values
    skill.plot(leads, result["skill"], "o-", color=BLUE, label="against climatology")
    skill.plot(leads, result["persistence_skill"], "o-", color=RED, label="against persistence")
    for place, threshold in enumerate(result["threshold_mm"].values):
        threat.plot(leads, result["threat"][:, place], "o-", color=f"C{place}", label=f"{threshold:g} mm")
        threat.plot(leads, result["persistence_threat"][:, place], "--", color=f"C{place}", linewidth=1)
    for axes, label in ((skill, "Skill, 1 − MSE ratio"), (threat, "Threat score; dashed for persistence")):
        axes.axhline(0, color="0.7", linewidth=0.6)
        axes.set(xlabel="Lead (h)", ylabel=label, xticks=leads[:: -(-leads.size // 12)])
        axes.legend(frameon=False)
        axes.spines[["top", "right"]].set_visible(False)
    _draw_profiles(lower, result)
    lower.suptitle("The wettest periods")
    return figure


def zonal_reconstruction(field: xr.DataArray, terms: int = 12) -> Figure:
    """Draw one map, by row and column, beside the sum of its largest terms and what they leave."""
    expansion = expand(field, orders=50, scaling="orthonormal")
    rebuilt = rebuild(expansion.isel(term=np.argsort(-expansion["share"].values)[:terms])).values
    left, mapped = field.values - rebuilt, {"lat", "lon"} <= field.coords.keys()
    explained = 1 - (left**2).mean() / max(float(field.var()), 1e-300)
    y, x = np.indices(field.shape) * np.array([-1.0, 1.0])[:, None, None]
    if mapped:
        y, x = (field[name].broadcast_like(field).transpose(*field.dims).values for name in ("lat", "lon"))
        x = unbroken(x)
    figure, span, most = Figure((15, 4.4), layout="constrained"), (field.min(), field.max()), abs(left).max()
    panels = {
        f"Field {field.name or ''}": (field.values, "viridis", span),
        f"{terms} terms: {100 * explained:.1f} % of the variance": (rebuilt, "viridis", span),
        "Remainder": (left, "RdBu_r", (-most, most)),
    }
    for axes, (title, (values, colours, (low, high))) in zip(
        figure.subplots(1, 3), panels.items(), strict=True
    ):
        mesh = axes.pcolormesh(
            x, y, values, cmap=colours, vmin=low, vmax=high, shading="gouraud", rasterized=True
        )
        if mapped:
            draw_map(axes, x, y, margin=0.2, square=False, fill=False)
        axes.set_title(title, parse_math=False)
        figure.colorbar(mesh, shrink=0.75)
    return figure
