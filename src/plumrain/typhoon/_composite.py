"""Chen's rule, derived anew for any basin from the storms that struck it (the paper's sections 6 and 7)."""

import dataclasses
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from plumrain_kernels.arrays import Floats, Integers
from plumrain_kernels.constants import DEGREE, HOUR, KNOT
from plumrain_kernels.typhoon import track_at
from plumrain_kernels.typhoon.approach import CLOSEST_DISTANCE, CLOSEST_TIME
from plumrain_kernels.typhoon.published import STRIKE_RADIUS

from .._core.files import PathLike
from .._core.model_file import load_model, save_model, stored_array
from ..errors import InputError
from ..screening import Equations
from ._rain_model import Passage, Paths, Rain, RainModel, RainStatus, total_scores

KIND = "typhoon-rule"
#: A storm's rain is that of the three days about its closest approach, as in the paper's Table 7.
_HOURS = np.arange(-36, 37)
_INNER_RADIUS = 0.6 * DEGREE
#: The paper's 295 mm are this share of its composite's 337.
_SIGNIFICANT_SHARE = 0.875
_FEWEST_STRIKES = 3
_STRENGTHS_KT = {"up to 80 kt": 80, "81-100 kt": 100, "101-120 kt": 120, "over 120 kt": np.inf}


class Rule(NamedTuple):
    """The constants of the rule. The paper has 295 mm, 25 h, 300 nmi, 4.87 h, 5 h, 1.4 and 1.15."""

    significant_mm: float
    duration_h: float
    path_nmi: float
    sigma_h: float
    peak_lead_h: float
    inner_factor: float
    total_factor: float

    def storm(self, distance: Floats, speed: Floats) -> tuple[Floats, Floats]:
        """Give the significant rain P (mm) and its duration t (h), for a least distance (m) and speed (m/s).

        t = path / V and P = P̄ t / t̄. As in the paper, V is held at half the mean speed or more.
        """
        duration = self.path_nmi / np.maximum(speed / KNOT, self.path_nmi / self.duration_h / 2)
        factor = np.select([distance <= _INNER_RADIUS, distance <= STRIKE_RADIUS], [self.inner_factor, 1.0])
        return np.where(
            np.isnan(distance), np.nan, factor * self.significant_mm * duration / self.duration_h
        ), duration


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class CompositeRule(RainModel):
    """Chen's rule with another basin's constants. Get one from ``fit_rain(form="published")``.

    Attributes
    ----------
    rule
        The mean strike's significant rain, its duration and the path covered in it, the width of its
        hyetograph, the peak's lead, and the factors for the inner circle and the storm's total.
    training
        Also has the ``composite`` hyetographs, and the mean totals ``by_side`` and ``by_strength``.
    """

    name: str
    lat: float
    lon: float
    radius_km: float
    rule: Rule
    guidance: Equations | None
    training: dict[str, Any]
    _needs_speed = True

    def __post_init__(self) -> None:
        lengths = (self.rule.duration_h, self.rule.path_nmi, self.rule.sigma_h, self.radius_km)
        if (
            min(lengths) <= 0
            or max(self.rule.duration_h, abs(self.rule.peak_lead_h)) > _HOURS.size
            or abs(self.lat) > 90
        ):
            raise InputError("the centre or a constant of the rule is out of range")

    def _hours(self, last_lead_h: int) -> Integers:
        reach = int(self.rule.duration_h) + 1  # half the duration of the slowest storm
        return np.arange(-reach, last_lead_h + reach + 1) - int(self.rule.peak_lead_h)

    def _rain(self, paths: Paths, approach: Floats, when: Floats) -> Rain:
        significant, duration = self.rule.storm(approach[:, CLOSEST_DISTANCE], paths.speed)
        sigma = duration * self.rule.sigma_h / self.rule.duration_h
        peak_h = np.floor(approach[:, CLOSEST_TIME] / HOUR + 0.5) - self.rule.peak_lead_h
        x = when / HOUR - peak_h[:, None]
        density = np.exp(-((x / sigma[:, None]) ** 2) / 2) / (sigma[:, None] * np.sqrt(2 * np.pi))
        hourly = significant[:, None] * np.where(np.abs(x) > duration[:, None] / 2, 0.0, density)
        is_cut = (approach[:, CLOSEST_TIME] == paths.time[paths.ends()]) & (
            approach[:, CLOSEST_DISTANCE] <= 1000 * self.radius_km
        )
        status = np.select([np.isnan(significant), is_cut], [RainStatus.NO_TRACK, RainStatus.CUT_SHORT])
        details = {
            "total_mm": self.rule.total_factor * significant,
            "significant_mm": significant,
            "duration_h": duration * (significant > 0),
            "sigma_h": sigma * (significant > 0),
        }
        return Rain(hourly, status.astype(np.int8), details)

    def save(self, path: PathLike) -> None:
        """Write the model as JSON."""
        content = {key: getattr(self, key) for key in ("training", "lat", "lon", "radius_km")}
        save_model(
            path,
            KIND,
            content | self.rule._asdict() | {"guidance": self.guidance and self.guidance.to_dict()},
        )

    @classmethod
    def load(cls, path: PathLike) -> "CompositeRule":
        """Read what `save` wrote. The model takes the file's name."""

        def build(stored: dict[str, Any]) -> CompositeRule:
            lat, lon, radius_km, *rule = (
                float(stored_array(stored, key, ())) for key in ("lat", "lon", "radius_km", *Rule._fields)
            )
            guidance = Equations.from_dict(stored["guidance"]) if stored["guidance"] else None
            return cls(Path(path).stem, lat, lon, radius_km, Rule(*rule), guidance, dict(stored["training"]))

        return load_model(path, KIND, build)


def _strikes(
    storm_passages: list[Passage], basin: pd.Series, lat: float, lon: float
) -> tuple[pd.DataFrame, Floats]:
    """List the strikes that the gauges saw, and give their hourly rain (mm) about the closest approach."""
    rows, hourly = [], []
    for passage in storm_passages:
        path = passage.path
        distance, time = path.approaches(lat, lon)[0]
        closest_hour = passage.when[np.abs(passage.when - time).argmin()]
        rain = basin.reindex(closest_hour + HOUR * _HOURS).to_numpy()
        if distance <= STRIKE_RADIUS and np.isnan(rain).mean() <= 0.1 and path.speed[0] > 0:
            lat_then, _, wind = track_at(path.time, path.lat[0], path.lon[0], path.wind[0], time)
            side = "through" if distance <= _INNER_RADIUS else "north" if lat_then > lat else "south"
            rows.append((distance, path.speed[0], wind / KNOT, side, np.nansum(rain)))
            hourly.append(np.nan_to_num(rain))
    return pd.DataFrame(rows, columns=["distance", "speed", "wind_kt", "side", "total_mm"]), np.array(hourly)


def _about_peaks(hourly: Floats) -> Floats:
    """Average the storms' rain about each one's own wettest hour, as in the paper's Figure 6."""
    padded = np.pad(hourly, ((0, 0), (_HOURS.size, _HOURS.size)))
    hours = hourly.argmax(axis=1)[:, None] + _HOURS.size + _HOURS
    return np.asarray(np.take_along_axis(padded, hours, axis=1).mean(axis=0))


def _derived(strikes: pd.DataFrame, hourly: Floats) -> Rule:
    composite = _about_peaks(hourly)
    within = np.array([composite[np.abs(_HOURS) <= half].sum() for half in range(_HOURS[-1] + 1)])
    half = max(int(np.argmax(within >= _SIGNIFICANT_SHARE * within[-1])), 1)
    is_significant = np.abs(_HOURS) <= half
    weights = composite[is_significant] + 1e-9
    centre = np.average(_HOURS[is_significant], weights=weights)
    sigma = np.sqrt(np.average((_HOURS[is_significant] - centre) ** 2, weights=weights))
    inner = strikes["total_mm"][strikes["side"] == "through"]
    outer = strikes["total_mm"][strikes["side"] != "through"]
    is_compared = min(len(inner), len(outer)) >= 2 and outer.mean() > 0
    return Rule(
        significant_mm=within[half],
        duration_h=2 * half + 1,
        path_nmi=(2 * half + 1) * strikes["speed"].mean() / KNOT,
        sigma_h=max(sigma, 0.5),
        peak_lead_h=-_HOURS[hourly.mean(axis=0).argmax()],
        inner_factor=np.clip(inner.mean() / outer.mean(), 1, 2) if is_compared else 1.0,
        total_factor=strikes["total_mm"].mean() / max(within[half], 1e-9),
    )


def _mean_totals(totals: pd.Series, classes: Any) -> dict[str, dict[str, float]]:
    groups = totals.groupby(classes, observed=True)
    return {str(name): {"storms": len(own), "total_mm": round(own.mean(), 1)} for name, own in groups}


def derive_rule(
    storm_passages: list[Passage], basin: pd.Series, place: dict[str, Any], training: dict[str, Any]
) -> CompositeRule:
    """Derive the rule from a basin's rain by the hour's end (s), and score it with each strike left out."""
    strikes, hourly = _strikes(storm_passages, basin, place["lat"], place["lon"])
    if len(strikes) < _FEWEST_STRIKES:
        raise InputError(
            f"{len(strikes)} gauged storms pass within 1° of the centre, and the published form needs "
            f"{_FEWEST_STRIKES}; the other forms also learn from those that miss"
        )
    estimated = []
    for left_out, strike in strikes.iterrows():
        others = _derived(strikes.drop(left_out), np.delete(hourly, left_out, axis=0))
        significant, _ = others.storm(np.array(strike["distance"]), np.array(strike["speed"]))
        estimated.append(others.total_factor * significant)
    strengths = pd.cut(strikes["wind_kt"], [0, *_STRENGTHS_KT.values()], labels=list(_STRENGTHS_KT))
    training = training | {
        "storms": len(strikes),
        "hours": hourly.size,
        "scores": total_scores(strikes["total_mm"].to_numpy(), np.array(estimated)),
        "composite": {
            "hour": _HOURS.tolist(),
            "about_closest_mm": hourly.mean(axis=0).round(2).tolist(),
            "about_peak_mm": _about_peaks(hourly).round(2).tolist(),
        },
        "by_side": _mean_totals(strikes["total_mm"], strikes["side"]),
        "by_strength": _mean_totals(strikes["total_mm"], strengths),
    }
    rule = Rule._make(round(float(value), 3) for value in _derived(strikes, hourly))
    return CompositeRule(**place, rule=rule, training=training)
