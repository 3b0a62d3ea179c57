"""Lay each kind of model out as one run of numbers, which C passes around as a pointer.

The first number tells the kind. `entries` reads them back, in the same order.
"""

import numpy as np
from numpy.typing import ArrayLike

from .._types import Floats, Integers
from ..cumulus import AdjustmentSettings, ArakawaSchubertSettings, KuoSettings
from ..hail import Calibration
from ..sounding import adiabat_table
from ..typhoon import Cliper, RainTable
from ..zonal import Nests

#: No weather is this number, so an array that is passed for a model by mistake is noticed.
TRACK, RAIN, HAIL, ARAKAWA_SCHUBERT, KUO, ADJUSTMENT, NESTS, WORKSPACE = range(7_180_001, 7_180_009)
_SCHEMES = {ArakawaSchubertSettings: ARAKAWA_SCHUBERT, KuoSettings: KUO, AdjustmentSettings: ADJUSTMENT}


def _joined(*parts: ArrayLike) -> Floats:
    return np.concatenate([np.asarray(part, np.float64).ravel() for part in parts])


def _bits(integers: Integers) -> Floats:
    return np.ascontiguousarray(integers, np.int64).view(np.float64)


def packed(form: object) -> Floats:
    """Pack a model's ``kernel_form``."""
    if isinstance(form, Cliper):
        head = TRACK, form.leads.size, form.center.size, *form.terms.factors.shape, form.meridian
        return _joined(head, form.leads, form.center, form.scale, *map(_bits, form.terms), form.coefficients)
    if isinstance(form, RainTable):
        head = RAIN, len(form.rate), form.lat, form.lon, form.radius, form.reference_wind, form.exponent
        return _joined(head, form.rate)
    if isinstance(form, Calibration):
        table = adiabat_table()
        return _joined((HAIL, *table.temperature.shape, *form), *table)
    if isinstance(form, Nests):
        reach = (form.shapes[:, ::3] + form.shapes[:, 1::3]).max(axis=0)
        head = NESTS, *form.down.shape, *form.across.shape[1:], form.norms.size, *reach
        return _joined(head, _bits(form.shapes), *form[1:])
    if isinstance(form, ArakawaSchubertSettings | KuoSettings | AdjustmentSettings):
        # All as long as the longest, so that C can copy any scheme alike.
        return _joined(
            (_SCHEMES[type(form)], *form), np.zeros(len(ArakawaSchubertSettings._fields) - len(form))
        )
    raise TypeError(f"a {type(form).__name__} has no form for C")
