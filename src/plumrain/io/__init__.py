"""Readers. Each takes files, folders, ``.gz`` or ``.zip``, and tells the format from the content."""

from ._forcing.read import read_forcing
from ._gauges import read_gauges
from ._grid.read import read_grid
from ._problems import Problem
from ._rain import read_rain
from ._sounding.arrays import grid_from_arrays, soundings_from_arrays, soundings_from_grid
from ._sounding.read import iter_soundings, read_soundings
from ._sounding.soundings import Soundings
from ._stations import read_stations
from ._track.read import read_tracks, tracks_from_frame
from ._track.tracks import Tracks
from ._vorticity import read_vorticity

__all__ = [
    "Problem",
    "Soundings",
    "Tracks",
    "grid_from_arrays",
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
    "tracks_from_frame",
]
