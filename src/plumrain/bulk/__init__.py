"""Archives and parameter sweeps, for every method: in pieces, resumable, on threads or a Dask cluster."""

from ._archive import Archive, archive
from ._designs import Range
from ._sensitivity import sensitivity
from ._sweep import parameters, sweep

__all__ = ["Archive", "Range", "archive", "parameters", "sensitivity", "sweep"]
