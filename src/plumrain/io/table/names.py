"""Headings and units that several kinds of table share."""

from ..._core.units import factors_to

POSITION_NAMES = {
    "lat": ("lat", "latitude", "clat", "緯度", "纬度", "北緯", "北纬"),
    "lon": ("lon", "longitude", "long", "lng", "clon", "經度", "经度", "経度", "東經", "东经"),
}
STATION_NAMES = (
    *("stationid", "stationno", "stationcode", "stno", "station", "stid", "stn", "site", "siteid", "icao"),
    *("站號", "站号", "測站", "测站", "stationnumber", "wmoid", "wmo", "stationname", "站名", "name", "id"),
)
ELEVATION_NAMES = ("elevation", "elev", "stationelevation", "stationheight", "海拔")
#: Columns that any table may have, and that say nothing of its cases.
ASIDE_NAMES = ("index", "no", "row", "note", "notes", "comment", "comments", "remarks", "source")

LAT_UNITS = {"": 1.0, "n": 1.0, "north": 1.0, "度": 1.0, "s": -1.0, "south": -1.0}
LON_UNITS = {"": 1.0, "e": 1.0, "east": 1.0, "度": 1.0, "w": -1.0, "west": -1.0}
KNOTS_IN = {"": 1.0} | factors_to("knot")
METRES_IN = {"": 1.0} | factors_to("m")
