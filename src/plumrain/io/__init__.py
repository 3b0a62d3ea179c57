"""Readers. Each takes files, folders, ``.gz`` or ``.zip``, and tells the format from the content."""

from ._vorticity import read_vorticity
from .forcing.read import read_forcing
from .gauge.read import read_gauges
from .grid.read import read_grid
from .inspection import inspect
from .meanings import stating
from .problems import Problem
from .rain import read_rain
from .sounding.arrays import grid_from_arrays, soundings_from_arrays, soundings_from_grid
from .sounding.read import iter_soundings, read_soundings
from .sounding.soundings import Soundings
from .stations import read_stations
from .track.read import read_tracks, tracks_from_frame
from .track.tracks import Tracks

__all__ = [
    "Problem",
    "Soundings",
    "Tracks",
    "grid_from_arrays",
    "inspect",
    "iter_soundings",
    "read_forcing",
    "read_gauges",
    "read_grid",
    "read_rain",
    "read_soundings",
    "read_stations",
    "read_tracks",
    "read_vorticity",
    "soundings_from_arrays",
    "soundings_from_grid",
    "stating",
    "tracks_from_frame",
]
