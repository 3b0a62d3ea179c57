"""Hail size and the chance of two inches, fitted to reports. Both hold only if hail falls."""

import dataclasses
import functools
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from plumrain_kernels.arrays import Floats
from plumrain_kernels.hail import Calibration
from plumrain_kernels.hail.one import STEP_OUTPUTS

from .._core import regression
from .._core.files import PathLike
from .._core.inputs import in_unit
from .._core.model_file import existing_file, save_model, stored_array
from .._core.model_file import load_model as load_file
from .._core.scores import area_under_curve
from ..errors import InputError
from ..io.held import Air, as_soundings
from ._steps import predictors_of, sizes_of, steps_of
from ._stones import INCH_MM

_KIND = "hail"
SHIPPED = Path(__file__).parent / "models" / "sars.json"
#: Two inches, less a little, so that 50.8 passes however it was rounded.
SIGNIFICANT_MM = 2 * INCH_MM - 0.01
FEATURES = ("log_ship", "greatest_updraft_m_s", "shear_6km_m_s", "shear_3km_m_s", "freezing_height_km")
_FEWEST_OF_A_KIND, _MOST_FOLDS = 20, 50


def features_of(steps: Floats) -> Floats:
    """Give the `FEATURES` (case, feature) for rows of steps."""
    predictors = predictors_of(steps)
    return np.column_stack(predictors._replace(freezing_height=predictors.freezing_height / 1000))


@dataclasses.dataclass(frozen=True, eq=False)
class HailModel:
    """A logistic regression for hail of 2 in or more, and the median size as a line in that probability.

    Get one from `fit` or `load_model`.

    Attributes
    ----------
    name
        What results call it.
    intercept, coefficients
        The logit's constant, and its weight for each feature by name.
    size_mm
        The median diameter (mm) at the probabilities 0 and 1.
    training
        The sample and its cross-validated scores.
    """

    name: str
    intercept: float
    coefficients: dict[str, float]
    size_mm: tuple[float, float]
    training: dict[str, Any] = dataclasses.field(default_factory=dict)

    @property
    def kernel_form(self) -> Calibration:
        """The model in SI, for ``plumrain_kernels.hail.hail_one``."""
        least_mm, most_mm = self.size_mm
        return Calibration(
            intercept=float(self.intercept),
            log_ship=float(self.coefficients["log_ship"]),
            greatest_updraft=float(self.coefficients["greatest_updraft_m_s"]),
            shear_6km=float(self.coefficients["shear_6km_m_s"]),
            shear_3km=float(self.coefficients["shear_3km_m_s"]),
            freezing_height=float(self.coefficients["freezing_height_km"]) / 1000,
            least_diameter=least_mm / 1000,
            most_diameter=most_mm / 1000,
        )

    def save(self, path: PathLike) -> None:
        """Write the model as JSON."""
        save_model(
            path,
            _KIND,
            {key: getattr(self, key) for key in ("training", "intercept", "coefficients", "size_mm")},
        )

    @classmethod
    def load(cls, path: PathLike) -> "HailModel":
        """Read what `save` wrote. The model takes the file's name."""

        def build(stored: dict[str, Any]) -> HailModel:
            weights = {name: float(stored_array(stored["coefficients"], name, ())) for name in FEATURES}
            least, most = stored_array(stored, "size_mm", (2,)).tolist()
            return cls(
                Path(path).stem,
                float(stored_array(stored, "intercept", ())),
                weights,
                (least, most),
                dict(stored["training"]),
            )

        return load_file(path, _KIND, build)


@functools.cache
def _shipped() -> HailModel:
    return HailModel.load(SHIPPED)


def load_model(model: HailModel | PathLike = "sars") -> HailModel:
    """Give the calibration ``"sars"``, or one from a JSON file."""
    if isinstance(model, HailModel):
        return model
    return (
        _shipped()
        if str(model).lower() == "sars"
        else HailModel.load(existing_file(model, "hail model", "sars"))
    )


def _fitted(features: Floats, size: Floats) -> HailModel:
    large = size >= SIGNIFICANT_MM
    if min(large.sum(), (~large).sum()) < _FEWEST_OF_A_KIND:
        raise InputError(
            f"a fit needs {_FEWEST_OF_A_KIND} storms with winds on each side of 50.8 mm, even with a group "
            f"left out; there are {large.sum()} above and {(~large).sum()} below"
        )
    center, scale = features.mean(axis=0), np.maximum(features.std(axis=0), 1e-9)
    design = np.column_stack([np.ones(len(size)), (features - center) / scale])
    # Archives collect large hail on purpose, so their share of it means nothing: both kinds weigh the same.
    weights = np.where(large, 0.5 / large.mean(), 0.5 / (~large).mean())
    ridge = np.array([0.0, *np.ones(len(FEATURES))])
    logit = regression.logistic(design, large, weights, ridge).checked("the chance of two inches")
    chance = regression.chance_of(design @ logit)
    # Sizes are skewed, and the median is what errs least.
    ends = np.column_stack([1 - chance, chance])
    line = regression.least_absolute(ends, size, resolution=0.05).checked("the size")
    slopes = logit[1:] / scale
    least, most = np.maximum(line, 0).round(2).tolist()
    return HailModel(
        "fitted",
        float(logit[0] - slopes @ center),
        dict(zip(FEATURES, slopes.tolist(), strict=True)),
        (least, most),
    )


def fit(soundings: Air, diameter_mm: Any, *, groups: ArrayLike | None = None) -> HailModel:
    """Calibrate hail size on your own reports.

    Parameters
    ----------
    soundings
        One for each report, near it in place and time.
    diameter_mm
        The largest stone reported (mm).
    groups
        Labels of the groups to leave out in turn for the scores. By default the soundings' years.

    Returns
    -------
    HailModel
        Its ``training["scores"]`` has the cross-validated AUC and mean absolute error, beside the
        error of the median size. Soundings that allow no estimate are scored as that median, at even odds.
    """
    soundings = as_soundings(soundings)
    steps, status = steps_of(soundings)
    size = in_unit(diameter_mm, "diameter_mm", "mm", 0, 300, "give millimetres").values.ravel()
    labels = soundings.time.astype("datetime64[Y]") if groups is None else np.ravel(groups)
    if not size.size == labels.size == len(soundings) or np.isnan(size).any():
        raise InputError(f"each of the {len(soundings):,} soundings needs one diameter and one group")
    distinct, group = np.unique(labels, return_inverse=True)
    if distinct.size < 2:
        raise InputError(
            "scores need at least two groups; the soundings span one year or have no time, so give groups"
        )
    features = features_of(steps)
    usable = (steps[:, STEP_OUTPUTS.index("storm")] == 1) & ~np.isnan(features).any(axis=1)

    estimate, chance, median = np.empty((3, size.size))
    for fold in range(min(distinct.size, _MOST_FOLDS)):
        held = group % _MOST_FOLDS == fold
        model = _fitted(features[usable & ~held], size[usable & ~held])
        sizes = sizes_of(model.kernel_form, steps[held], status[held])
        estimate[held] = 1000 * sizes.calibrated_diameter
        chance[held] = sizes.p_significant
        median[held] = np.median(size[~held])
    scores = {
        "auc": round(area_under_curve(np.nan_to_num(chance, nan=0.5), size >= SIGNIFICANT_MM), 4),
        "error_mm": round(np.abs(np.where(np.isnan(estimate), median, estimate) - size).mean(), 2),
        "baseline_error_mm": round(np.abs(median - size).mean(), 2),
    }
    training = {"cases": size.size, "used": int(usable.sum()), "groups": distinct.size, "scores": scores}
    return dataclasses.replace(_fitted(features[usable], size[usable]), training=training)
