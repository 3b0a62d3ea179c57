"""The name, unit and meaning of every variable in this method's results."""

from typing import Any

from plumrain_kernels.typhoon import TrackStatus

from .._core.results import describe, describe_status
from ._rain_model import RainStatus


def _position(prefix: str, what: str) -> dict[str, dict[str, Any]]:
    return {
        f"{prefix}lat": describe(f"{what} latitude", "degrees_north", "latitude"),
        f"{prefix}lon": describe(f"{what} longitude", "degrees_east", "longitude"),
        f"{prefix}wind_kt": describe(f"{what} maximum wind", "knot"),
    }


def _depth(long_name: str) -> dict[str, Any]:
    return describe(long_name, "mm", "lwe_thickness_of_precipitation_amount")


# Counts of hours have the unit "h": xarray would turn "hours" into time spans when it reads a file back.
LABELS = {
    **_position("", "storm's"),
    **_position("start_", "initial"),
    **_position("obs_", "observed"),
    **_position("member_", "member's"),
    "storm": describe("storm"),
    "time": describe("time, UTC; the initial time of a forecast"),
    "north_kt": describe("northward speed", "knot"),
    "west_kt": describe("westward speed", "knot"),
    "north_kt_12h": describe("northward speed 12 h ago", "knot"),
    "west_kt_12h": describe("westward speed 12 h ago", "knot"),
    "lead_h": describe("lead", "h", "forecast_period"),
    "north_nmi": describe("northward displacement", "nautical_mile"),
    "west_nmi": describe("westward displacement", "nautical_mile"),
    "cone_km": describe("radius that held 67 % of the model's errors", "km"),
    "error_km": describe("distance from the observed position", "km"),
    "status": describe_status("status of the track", TrackStatus),
    "rain_status": describe_status("status of the rain", RainStatus),
    "hour": describe("end of the hour, after the initial time", "h"),
    "hour_end": describe("end of the hour, UTC"),
    "fallen_mm": _depth("basin rain estimated along the past track"),
    "track": describe("member's track in the file"),
    "period_years": describe("return period", "common_year"),
    "return_level_mm": _depth("storm total that is exceeded once in the return period"),
    "return_level_low_mm": _depth("lower end of the return level's 90 % interval"),
    "return_level_high_mm": _depth("upper end of the return level's 90 % interval"),
    "most_mm": _depth("largest storm total"),
    "station": describe("station"),
    "distance_km": describe("distance from the basin's centre", "km"),
    "rain_mm": _depth("basin rain in the hour"),
    "total_mm": _depth("basin rain of the storm"),
    "peak_mm": _depth("basin rain in the wettest hour"),
    "peak_time": describe("end of the wettest hour, UTC"),
    "closest_km": describe("least distance from the basin's centre", "km"),
    "closest_time": describe("time of the least distance, UTC"),
    "strike": describe("whether the track passes within 1 degree of the basin's centre"),
    "significant_mm": _depth("significant rain P"),
    "duration_h": describe("duration of the significant rain", "h"),
    "sigma_h": describe("width of the hourly curve", "h"),
    "guidance_24h_mm": _depth("regression guidance for a near miss, next 24 h"),
    "guidance_48h_mm": _depth("regression guidance for a near miss, next 48 h"),
    "paper_24h_mm": _depth("the paper's P24 for a near miss, in an unconfirmed reading"),
    "member": describe("ensemble member", None, "realization"),
    "percentile": describe("percentile of the members", "percent"),
    "depth_mm": describe("threshold of the storm's rain", "mm"),
    "member_rain_mm": _depth("member's basin rain in the hour"),
    "member_total_mm": _depth("member's basin rain of the storm"),
    "strike_probability": describe("share of members that strike", "1"),
    "total_percentile_mm": _depth("percentile of the storm's rain"),
    "rain_percentile_mm": _depth("percentile of the hour's rain"),
    "exceedance_probability": describe("share of members whose rain exceeds the depth", "1"),
}
MAP_LABELS = LABELS | {
    "lat": describe("latitude", "degrees_north", "latitude"),
    "lon": describe("longitude", "degrees_east", "longitude"),
    "total_mm": _depth("rain of the storm, or the members' mean"),
}
