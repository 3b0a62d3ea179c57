"""The name, unit and meaning of each index, and how a user may ask for some."""

import difflib
from collections.abc import Hashable, Iterable
from types import MappingProxyType
from typing import NamedTuple

from ..errors import InputError


class Index(NamedTuple):
    """One result."""

    #: Its name among the kernels' outputs, and the factor that takes it from SI.
    output: str
    factor: float
    units: str
    meaning: str


def _of_parcel(prefix: str, parcel: str) -> dict[str, Index]:
    indices = {
        f"{prefix}_cape_j_kg": Index(f"{prefix}_cape", 1, "J kg-1", f"CAPE of the {parcel} parcel"),
        f"{prefix}_cin_j_kg": Index(f"{prefix}_cin", 1, "J kg-1", f"CIN of the {parcel} parcel"),
    }
    levels = {
        "lcl": "lifting condensation level",
        "lfc": "level of free convection",
        "el": "equilibrium level",
    }
    for short, level in levels.items():
        meaning = f"{level} of the {parcel} parcel"
        indices[f"{prefix}_{short}_hpa"] = Index(f"{prefix}_{short}", 0.01, "hPa", meaning)
        indices[f"{prefix}_{short}_m"] = Index(
            f"{prefix}_{short}_height", 1, "m", f"{meaning}, above the ground"
        )
    return indices


TABLE = {
    **_of_parcel("mu", "most unstable"),
    **_of_parcel("ml", "mixed-layer"),
    **_of_parcel("sb", "surface"),
    "hail_zone_cape_j_kg": Index("growth_zone_cape", 1, "J kg-1", "most unstable CAPE from -10 to -30 degC"),
    "dcape_j_kg": Index("dcape", 1, "J kg-1", "downdraft CAPE"),
    "precipitable_water_mm": Index("precipitable_water", 1, "mm", "precipitable water"),
    "k_index_c": Index("k_index", 1, "degC", "K index"),
    "warm_cloud_depth_m": Index(
        "warm_cloud_depth", 1, "m", "depth from the mixed-layer cloud base to 0 degC"
    ),
    "shear_1km_m_s": Index("shear_1km", 1, "m s-1", "bulk shear to 1 km"),
    "shear_3km_m_s": Index("shear_3km", 1, "m s-1", "bulk shear to 3 km"),
    "shear_6km_m_s": Index("shear_6km", 1, "m s-1", "bulk shear to 6 km"),
    "storm_eastward_m_s": Index("storm_eastward", 1, "m s-1", "eastward motion of a cyclonic supercell"),
    "storm_northward_m_s": Index("storm_northward", 1, "m s-1", "northward motion of a cyclonic supercell"),
    "srh_1km_m2_s2": Index("srh_1km", 1, "m2 s-2", "storm-relative helicity to 1 km"),
    "srh_3km_m2_s2": Index("srh_3km", 1, "m2 s-2", "storm-relative helicity to 3 km"),
    "effective_base_m": Index(
        "effective_base", 1, "m", "base of the effective inflow layer, above the ground"
    ),
    "effective_top_m": Index("effective_top", 1, "m", "top of the effective inflow layer, above the ground"),
    "effective_shear_m_s": Index("effective_shear", 1, "m s-1", "effective bulk wind difference"),
    "effective_srh_m2_s2": Index("effective_srh", 1, "m2 s-2", "helicity of the effective inflow layer"),
    "scp": Index("scp", 1, "1", "supercell composite parameter"),
    "stp": Index("stp", 1, "1", "significant tornado parameter, of the effective layer"),
    "stp_fixed": Index("stp_fixed", 1, "1", "significant tornado parameter, of fixed layers"),
}
#: Each index's name, and its meaning.
INDICES = MappingProxyType({name: index.meaning for name, index in TABLE.items()})
_USUAL = ("mu_cape_j_kg", "shear_6km_m_s", "srh_3km_m2_s2", "precipitable_water_mm", "scp", "stp")
_UNIT_ENDINGS = ("_j_kg", "_m2_s2", "_m_s", "_hpa", "_mm", "_m", "_c")


def _stem(name: str) -> str:
    return next((name.removesuffix(ending) for ending in _UNIT_ENDINGS if name.endswith(ending)), name)


def chosen(only: str | Iterable[str] | None) -> list[str]:
    """Give the names that were asked for, in that order. One may lack its unit, as ``ml_cape`` does."""
    if only is None:
        return list(TABLE)
    words = [
        word.strip() for one in ([only] if isinstance(only, str) else only) for word in str(one).split(",")
    ]
    names = []
    for word in filter(None, words):
        wanted = word.lower().replace("-", "_")
        matches = [name for name in TABLE if wanted in (name, _stem(name))]
        if not matches:
            stems = list(dict.fromkeys(map(_stem, TABLE)))
            near = [stem for stem in stems if wanted in stem] or difflib.get_close_matches(wanted, stems)
            advice = f"did you mean {' or '.join(near)}?" if near else f"there are {', '.join(stems)}"
            raise InputError(f"there is no index {word!r}; {advice}")
        names += matches
    if not names:
        raise InputError("only names no index; leave it out to get them all")
    return list(dict.fromkeys(names))


def main_indices(names: Iterable[Hashable]) -> list[str]:
    """Give the few that a table or a figure shows: the usual ones if all are there, and else the first."""
    known = [str(name) for name in names if name in TABLE]
    return list(_USUAL) if len(known) == len(TABLE) else known[: len(_USUAL)]
