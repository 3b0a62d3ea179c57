"""Find a grid's latitudes and longitudes."""

import itertools
import re
from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from plumrain_kernels.arrays import Floats

from ...._core.arrangement import eastmost_axis
from ...._core.notices import needs_extra
from ...._core.units import conversion
from ...contents import Contents
from ...meanings import option
from ...problems import UnreadableError
from ..fields import check_count

_NAMES = {
    "lat": re.compile(r"(x|nav_|grid|g\d+_)?lat(itude)?s?(_?\d+)?"),
    "lon": re.compile(r"(x|nav_|grid|g\d+_)?lon(g|gitude)?s?(_?\d+)?"),
}
_UNITS = {"lat": re.compile(r"deg(ree)?s?[_ ]?n(orth)?"), "lon": re.compile(r"deg(ree)?s?[_ ]?e(ast)?")}
_STANDARD_NAMES = {"latitude": "lat", "longitude": "lon"}
_X = ("projection_x_coordinate", "grid_longitude")
#: The dimensions of a list of cells, in ICON, MPAS, CAM, cfgrib and CDO.
_CELLS = ("ncells", "ncol", "values", "rgrid", "cell", "cells", "nmesh2_face")


class Positions(NamedTuple):
    """A grid's positions as its file has them."""

    names: tuple[str, str]
    lat: Floats
    lon: Floats
    #: The dimensions of the rows and the columns.
    across: tuple[Hashable, ...]
    #: For 2-D positions, the axis and the sense of the grid's x, if the file tells.
    x: tuple[int, int] | None = None


def _role(contents: Contents, name: str) -> str | None:
    """Tell whether a variable is a latitude or a longitude."""
    if meaning := contents.word(name).meaning:
        return meaning if meaning in _NAMES else None
    standard = contents.standard_name(name).lower()
    unit = contents.unit(name).lower()
    if standard.startswith(("grid_", "projection_")):
        return None
    votes = {role for role, pattern in _UNITS.items() if pattern.fullmatch(unit)}
    votes |= {_STANDARD_NAMES[standard]} if standard in _STANDARD_NAMES else set()
    if votes or not unit or unit.startswith(("deg", "rad")):
        votes |= {role for role, pattern in _NAMES.items() if pattern.fullmatch(name.lower())}
    if len(votes) > 1:
        raise UnreadableError(
            f"{name} is labelled as both a latitude and a longitude; give {option(name, 'lat')} or =lon"
        )
    return votes.pop() if votes else None


def _spanned(contents: Contents, lat: str, lon: str) -> tuple[Hashable, ...]:
    """Give the two dimensions that a latitude and a longitude span, or none if they are no grid's."""
    lat_dims = contents.variables[lat].dims
    lon_dims = contents.variables[lon].dims
    if len(lat_dims) == len(lon_dims) == 1:
        return lat_dims + lon_dims if lat_dims != lon_dims else ()
    # A list of sondes by time has 2-D positions too, so a time must not be among them.
    is_timed = any("time" in str(dim).lower() or dim == "station" for dim in lat_dims[-2:])
    is_linked = lat in contents.serving or bool(contents.word(lat).meaning) or len(lat_dims) > 2
    is_linked |= any(
        len(one.dims) > len(lat_dims) and one.dims[-2:] == lat_dims for one in contents.variables.values()
    )
    same = len(lat_dims) in (2, 3) and set(lat_dims) == set(lon_dims)
    return lat_dims[-2:] if same and is_linked and not is_timed else ()


def _best_pair(contents: Contents) -> tuple[str, str] | None:
    """Choose the latitude and the longitude that most variables lie on, since some may be staggered."""
    numeric = [name for name, one in contents.variables.items() if one.dtype.kind in "fiu"]
    bounds = {contents.text(name, "bounds") for name in numeric}
    roles = {name: _role(contents, name) for name in numeric if name not in bounds}
    users = {}
    lats, lons = ([name for name in roles if roles[name] == role] for role in _NAMES)
    for pair in itertools.product(lats, lons):
        if across := _spanned(contents, *pair):
            users[pair] = sum(
                set(across) <= set(contents.variables[name].dims) for name in numeric if not roles.get(name)
            )
    return max(users, key=users.__getitem__, default=None)


def _projection(contents: Contents) -> tuple[str, str, str] | None:
    """Name the grid mapping, and the y and x, of a grid that has those in place of positions."""
    axes = {contents.standard_name(name): name for name, one in contents.variables.items() if one.ndim == 1}
    x = next((axes[name] for name in _X if name in axes), None)
    y = next((axes[name] for name in ("projection_y_coordinate", "grid_latitude") if name in axes), None)
    mapping = next((name for name in contents.variables if contents.text(name, "grid_mapping_name")), None)
    return (mapping, y, x) if mapping and y and x else None


def _is_unstructured(contents: Contents) -> bool:
    sizes = {str(dim).lower(): size for one in contents.variables.values() for dim, size in one.sizes.items()}
    return any(sizes.get(dim, 0) > 1 for dim in _CELLS)


def has_grid(contents: Contents) -> bool:
    """Tell whether a file is meant as a grid, though it may prove to be one that cannot be read."""
    if _best_pair(contents) or _projection(contents) or _is_unstructured(contents):
        return True
    solid = (
        one for one in contents.variables.values() if one.dtype.kind in "fi" and "station" not in one.dims
    )
    return any(sum(size > 2 for size in one.shape) >= 3 for one in solid)


def _unprojected(contents: Contents, mapping: str, y: str, x: str) -> Positions:
    try:
        import pyproj
    except ImportError as error:
        raise UnreadableError(
            f"has only its projection's x and y, which {needs_extra('projections')}"
        ) from error
    across = contents.variables[y].dims + contents.variables[x].dims
    check_count(contents.variables[y].size * contents.variables[x].size)
    try:
        system = pyproj.CRS.from_cf(dict(contents.variables[mapping].attrs))
        earth = system.source_crs if system.is_derived and system.is_geographic else system.geodetic_crs
        transformer = pyproj.Transformer.from_crs(system, earth, always_xy=True)
    except (pyproj.exceptions.ProjError, KeyError) as error:
        raise UnreadableError(f"{mapping} is no projection that is understood: {error}") from error
    unit = "degree" if system.is_geographic else "m"
    axes = [contents.numbers(name) * conversion(contents.unit(name), unit, name)[0] for name in (x, y)]
    lon, lat = transformer.transform(*np.meshgrid(*axes))
    return Positions((mapping, mapping), lat, lon, across, (1, 1 if axes[0][-1] >= axes[0][0] else -1))


def _stated_x(contents: Contents, across: tuple[Hashable, ...]) -> tuple[int, int] | None:
    for axis, dim in enumerate(across):
        if dim in contents.variables and (
            contents.standard_name(dim) in _X or contents.text(dim, "axis") == "X"
        ):
            x = contents.numbers(dim)
            return axis, 1 if x[-1] >= x[0] else -1
    return None


def x_axis(positions: Positions, say: Callable[[str], None]) -> tuple[int, int]:
    """Give the axis and the sense of a projected grid's x, which winds along the grid need.

    If the file does not tell, it is the last dimension as CF advises, unless another runs clearly east.
    """
    if positions.x:
        return positions.x
    axis, sense, cosine = eastmost_axis(positions.lat, positions.lon)
    if (axis, sense) == (1, 1) or cosine < 0.75:
        return 1, 1
    say(f"the grid's x is taken to lie along {positions.across[axis]}, since that runs east or west")
    return axis, sense


def _degrees(contents: Contents, name: str, across: tuple[Hashable, ...], most: float) -> Floats:
    variable = contents.variables[name]
    degrees = contents.numbers(name).astype(np.float64)
    degrees = np.degrees(degrees) if contents.unit(name).lower().startswith("rad") else degrees
    if variable.ndim > 1:
        degrees = np.moveaxis(degrees, [variable.dims.index(dim) for dim in across], [-2, -1])
        degrees = degrees.reshape(-1, *degrees.shape[-2:])
        if not np.allclose(degrees, degrees[0], equal_nan=True):
            raise UnreadableError(f"{name} changes along {variable.dims[0]}, so the grid moves")
        degrees = degrees[0]
    elif np.isnan(degrees).any() or np.unique(degrees).size < degrees.size:
        raise UnreadableError(f"{name} has a position twice, or lacks one")
    if not degrees.size or (abs(degrees) > most).any():
        raise UnreadableError(f"{name} is empty or passes {most:.0f}, so it is no position in degrees")
    return degrees


def _why_none(contents: Contents) -> str:
    if _is_unstructured(contents):
        return (
            "is on an unstructured or reduced grid, which has no rows and columns; regrid it, "
            "as cdo remapbil does"
        )
    if absent := sorted(
        name for name in contents.serving - contents.variables.keys() if re.search("lat|lon", name)
    ):
        return f"names {' and '.join(absent)} as its positions, but does not hold them"
    axes = ", ".join(name for name, one in contents.variables.items() if one.ndim == 1)[:200]
    return (
        f"has no grid of latitude and longitude among {axes or 'its variables'}; "
        f"name them, as with {option('y', 'lat')} {option('x', 'lon')}"
    )


def positions_of(contents: Contents) -> Positions:
    """Find the positions, by their units, their standard names or their own names."""
    if not (pair := _best_pair(contents)):
        if projection := _projection(contents):
            return _unprojected(contents, *projection)
        raise UnreadableError(_why_none(contents))
    lat, lon = pair
    across = _spanned(contents, lat, lon)
    sizes = dict(contents.variables[lat].sizes) | dict(contents.variables[lon].sizes)
    check_count(sizes[across[0]] * sizes[across[1]])
    degrees = _degrees(contents, lat, across, 90.01), _degrees(contents, lon, across, 720)
    return Positions(pair, *degrees, across, _stated_x(contents, across))
