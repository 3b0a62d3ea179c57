"""Typhoon results as rows, records and readable text."""

import json
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..._core.calendars import iso
from ..._core.results import status_names
from ...bulk import Archive
from ...cli.output import print_table, print_text
from ...cli.tables import flat
from .. import CompositeRule, RainClimatology

_TRACK = ("north_nmi", "west_nmi", "lat", "lon", "wind_kt", "cone_km")
_RAIN = (
    *("total_mm", "peak_time", "peak_mm", "strike", "closest_km", "closest_time"),
    *(
        "significant_mm",
        "duration_h",
        "sigma_h",
        "guidance_24h_mm",
        "guidance_48h_mm",
        "paper_24h_mm",
        "fallen_mm",
    ),
)
_MEANINGS = {
    "short_history": "under 18 h of past, so the oldest known motion stands in for that of 12 h ago",
    "outside_region": "the storm is outside the model's region",
    "no_motion": "no forecast: it needs a position and 6 h of past",
    "no_wind": "the maximum wind is missing; give it with --wind-kt",
    "too_few_analogues": "too few past storms were alike, at some leads or all",
    "impossible": "the equations gave a motion that no storm has, at some leads or all",
    "cut_short": "the storm is still near when the track ends, so more rain may follow",
    "speed_outside_table": "the storm's speed is outside the published table's 6 to 16 kt",
    "no_track": "there is no track to estimate rain from",
}


def _after(result: xr.Dataset, axis: str) -> Any:
    return result["time"].values + np.round(3600 * result[axis].values).astype("timedelta64[s]")


def _track_table(result: xr.Dataset) -> pd.DataFrame:
    columns = {name: result[name].values for name in _TRACK if name in result}
    return pd.DataFrame({"lead_h": result["lead_h"].values, "time": _after(result, "lead_h"), **columns})


def _span(result: xr.Dataset, keep: Any) -> xr.Dataset:
    """Cut the hours to an unbroken run from the first to the last that is to be kept."""
    kept = np.flatnonzero(keep)
    return result.isel(hour=slice(kept[0], kept[-1] + 1) if kept.size else slice(0))


def _hourly_table(result: xr.Dataset) -> pd.DataFrame:
    columns = {
        "time": _after(result, "hour"),
        "lead_h": result["hour"].values,
        "rain_mm": result["rain_mm"].values,
    }
    if "rain_percentile_mm" in result:
        for percentile, values in zip(
            result["percentile"].values, result["rain_percentile_mm"].values, strict=True
        ):
            columns[f"p{percentile}_mm"] = values
    return pd.DataFrame(columns)


def _flood_hours(result: xr.Dataset) -> xr.Dataset:
    """Keep every hour of the forecast, and those around it that have rain."""
    wet = result["rain_mm"] > 0
    if "member_rain_mm" in result:
        wet |= (result["member_rain_mm"] > 0).any("member")
    return _span(result, wet | ((result["hour"] > 0) & (result["hour"] <= result["lead_h"].values[-1])))


def forecast_rows(result: xr.Dataset) -> pd.DataFrame:
    """Give the hourly series for a flood model, or the track if there is no rain model."""
    return _hourly_table(_flood_hours(result)) if "rain_mm" in result else _track_table(result)


def member_rows(result: xr.Dataset) -> pd.DataFrame:
    """Give each member's hourly rain (mm) as a column."""
    result = _flood_hours(result)
    table = pd.DataFrame(result["member_rain_mm"].values.T).add_prefix("member_")
    return pd.concat([pd.DataFrame({"time": _after(result, "hour")}), table], axis=1)


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table.assign(time=iso(table["time"].to_numpy())).to_dict("records")


def forecast_record(result: xr.Dataset) -> dict[str, Any]:
    """Give a forecast as one JSON object."""
    parameters = json.loads(result.attrs["parameters"])
    record = {
        "plumrain_version": result.attrs["plumrain_version"],
        "storm": result["storm"].item() if "storm" in result.coords else None,
        "time": iso(result["time"].values),
        "model": parameters["model"],
        "status": status_names(result["status"]),
        "start": {name: result[f"start_{name}"].item() for name in ("lat", "lon", "wind_kt")},
        "track": _records(_track_table(result)),
        "rain": None,
        "ensemble": None,
    }
    if "rain_mm" in result:
        values = {name: result[name].values for name in _RAIN if name in result}
        record["rain"] = {
            "model": parameters["rain_model"],
            "status": status_names(result["rain_status"]),
            **{name: iso(value) if value.dtype.kind == "M" else value for name, value in values.items()},
            "hourly": _records(
                _hourly_table(_span(result, result["rain_mm"] > 0))[["time", "lead_h", "rain_mm"]]
            ),
        }
    if "strike_probability" in result:
        totals = result["total_percentile_mm"].to_series()
        exceedance = result["exceedance_probability"].to_series()
        wet = result["rain_percentile_mm"].values[-1] > 0
        record["ensemble"] = {
            "members": parameters["members"],
            "seed": parameters["seed"],
            "errors": parameters.get("errors", "the track model's errors"),
            "strike_probability": result["strike_probability"].item(),
            "total_mm": {f"p{percentile}": total for percentile, total in totals.items()},
            "exceedance": [
                {"depth_mm": depth, "probability": chance} for depth, chance in exceedance.items()
            ],
            "hourly": _records(_hourly_table(_span(result, wet)).drop(columns="rain_mm")),
        }
    return record


def status_notes(result: xr.Dataset) -> list[str]:
    """Explain a forecast's statuses, but for those that have been warned of."""
    names = dict.fromkeys(
        str(status_names(result[key])) for key in ("status", "rain_status") if key in result
    )
    return [
        f"note: {name}: {_MEANINGS[name]}"
        for name in names
        if name not in ("ok", "outside_region", "speed_outside_table")
    ]


def print_forecast(result: xr.Dataset, title: str | None = None) -> None:
    """Print the track, the rain and the ensemble."""
    record = forecast_record(result)
    print_text(f"{title or record['storm'] or 'Forecast'} from {record['time']}\n\nTrack ({record['model']})")
    print_table(_track_table(result), {"lat": 2, "lon": 2, "wind_kt": 0, "cone_km": 0})
    rain = record["rain"]
    ensemble = record["ensemble"]
    if not rain or np.isnan(rain["total_mm"]):
        return
    passage = (
        f"{'a strike' if rain['strike'] else 'a miss'}, {rain['closest_km']:.0f} km at {rain['closest_time']}"
    )
    lines = {"closest approach": passage, "total": f"{rain['total_mm']:.1f} mm"}
    if np.isfinite(rain.get("fallen_mm", np.nan)):
        lines["already fallen"] = f"{rain['fallen_mm']:.1f} mm more, by the past track"
    if rain["peak_time"]:
        lines["wettest hour"] = f"{rain['peak_mm']:.1f} mm, ending {rain['peak_time']}"
    if rain.get("duration_h"):
        lines["significant rain"] = f"{rain['significant_mm']:.1f} mm in {rain['duration_h']:.0f} h"
    if np.isfinite(rain["guidance_24h_mm"]):
        depths = f"{rain['guidance_24h_mm']:.0f} mm in 24 h, {rain['guidance_48h_mm']:.0f} mm in 48 h"
        lines["near-miss guidance"] = f"{depths} (little or no skill)"
    if np.isfinite(rain.get("paper_24h_mm", np.nan)):
        lines["the paper's P24"] = (
            f"{rain['paper_24h_mm']:.0f} mm in 24 h (an unconfirmed reading, with no skill)"
        )
    blocks = {f"Rain ({rain['model']})": lines}
    if ensemble:
        blocks[
            f"Ensemble ({ensemble['members']:,} members, seed {ensemble['seed']}; from {ensemble['errors']})"
        ] = {
            "strike probability": f"{100 * ensemble['strike_probability']:.0f} %",
            "total": ", ".join(f"{name} {total:.0f}" for name, total in ensemble["total_mm"].items()) + " mm",
            **{
                f"over {row['depth_mm']:g} mm": f"{100 * row['probability']:.0f} %"
                for row in ensemble["exceedance"]
            },
        }
    for heading, block in blocks.items():
        print_text("\n".join([f"\n{heading}", *(f"  {label:<20}{text}" for label, text in block.items())]))


def hindcast_rows(result: xr.Dataset) -> pd.DataFrame:
    """Give a row for each fix and lead."""
    names = ("storm", "time", "lead_h", "lat", "lon", "obs_lat", "obs_lon", "error_km", "status")
    return pd.DataFrame(flat(result, names, result["lat"].sizes))


def hindcast_scores(results: Archive) -> tuple[pd.DataFrame, Any]:
    """Give the mean scores of all pieces by lead, and each storm's season."""
    sums = sum(part.to_dataframe() for part in results.tables("scores"))
    assert isinstance(sums, pd.DataFrame)
    scores = sums.div(sums["cases"].where(sums["cases"] > 0), axis=0).assign(cases=sums["cases"])
    seasons = np.concatenate([part["season"].values for part in results.tables("storms")])
    return scores.reset_index().rename(columns={"baseline_error_km": "persistence_error_km"}), seasons


def rain_rows(result: xr.Dataset) -> pd.DataFrame:
    """Give a row for each storm and hour."""
    columns = {name: result[name].values for name in ("storm", "time", "rain_mm", "distance_km")}
    return pd.DataFrame(columns | {"status": status_names(result["status"])})


def storm_totals(rows: pd.DataFrame) -> pd.DataFrame:
    """Sum `rain_rows` by storm. A storm with an unknown hour has no total."""
    storms = rows.groupby("storm", sort=False)
    totals = storms.agg(
        first_hour=("time", "min"),
        hours=("time", "size"),
        closest_km=("distance_km", "min"),
        peak_mm=("rain_mm", "max"),
        total_mm=("rain_mm", lambda hours: hours.sum(skipna=False)),
    )
    return totals.reset_index()


def print_rain_fit(model: RainClimatology | CompositeRule) -> None:
    """Print what a rain model was fitted on, and its skill."""
    training = model.training
    scores = model.training["scores"]
    faults = ", ".join(f"{count:,} {fault}" for fault, count in training["faulty_values"].items()) or "none"
    first, last = training["seasons"]
    print_text(
        f"Fitted on {training['hours']:,} hours of {training['storms']} storms, {first}-{last}\n"
        f"Gauges: {', '.join(training['gauges'])}\nFaulty values left out: {faults}\n\n"
        "Storm totals, leaving one storm out"
    )
    rows = [
        ("fitted", scores["r"], scores["error_mm"]),
        ("mean of the others", None, scores["baseline_error_mm"]),
    ]
    print_table(pd.DataFrame(rows, columns=["model", "r", "mean_absolute_error_mm"]), {"r": 2})
    if isinstance(model, CompositeRule):
        print_text("\nThe rule")
        print_table(pd.DataFrame([model.rule._asdict()]), {"inner_factor": 2, "total_factor": 2})
        for key in ("side", "strength"):
            print_text(f"\nMean total by {key}")
            print_table(pd.DataFrame.from_dict(training[f"by_{key}"], "index").rename_axis(key).reset_index())
    if training["guidance_scores"]:
        print_text("\nNear-miss guidance on storms left out; the baseline is the mean of the others")
        print_table(pd.DataFrame(training["guidance_scores"]))
