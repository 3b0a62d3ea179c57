"""The headings of a table of soundings, and their units."""

from ..._core.units import factors_to, in_headings
from ..table.headings import NOT_NEEDED, TIME_NAMES, Heading, Vocabulary
from ..table.names import ELEVATION_NAMES, LAT_UNITS, LON_UNITS, METRES_IN, POSITION_NAMES, STATION_NAMES

PASCALS_IN = factors_to("Pa")
SCALES = in_headings("temperature")
SPEEDS = factors_to("m s-1")
RATIOS = factors_to("kg kg-1", "g/kg")
PERCENT = dict.fromkeys(["", *in_headings("ratio", "percent")], 1.0)
HEIGHTS = METRES_IN | {"magl": 1.0, "agl": 1.0, "msl": 1.0}
SECONDS = ("s", "sec", "secs", "second", "seconds")
HUMIDITIES = {"dewpoint", "depression", "mixing_ratio", "specific_humidity", "relative_humidity"}
VOCABULARY = Vocabulary(
    {
        "station": STATION_NAMES,
        "member": ("member", "mem", "ensemble", "ensemblemember", "realization"),
        "stamp": ("launchtime", "releasetime", "launch", *TIME_NAMES["stamp"]),
        "elapsed": ("elapsedtime", "elapsed", "flighttime", "timesincelaunch", "etim"),
        **POSITION_NAMES,
        "elevation": ELEVATION_NAMES,
        "pressure": ("pressure", "airpressure", "pres", "press", "prs", "p", "level", "氣壓", "气压", "気圧"),
        "height": (
            *("geopotentialheight", "height", "heightmsl", "hght", "hgt", "gph", "gpm", "geopalt"),
            *("altitude", "alt", "z", "gpsheightmsl", "gpsalt", "高度", "位势高度", "ジオポテンシャル高度"),
        ),
        "temperature": (
            *("temperature", "airtemperature", "temp", "tdry", "tmp", "t", "溫度", "温度", "氣溫"),
            *("气温", "気温"),
        ),
        "dewpoint": (
            *("dewpoint", "dewpointtemperature", "dewpt", "dewp", "dwpt", "dpt", "td", "dp", "露點"),
            *("露点", "露点温度"),
        ),
        "depression": ("dewpointdepression", "depression", "dpdp"),
        "relative_humidity": (
            *("relativehumidity", "relh", "rh", "humidity", "相對濕度", "相对湿度", "相対湿度"),
            *("濕度", "湿度"),
        ),
        "mixing_ratio": ("mixingratio", "mixr", "qv"),
        "specific_humidity": ("specifichumidity", "q"),
        "direction": ("winddirection", "winddir", "wdir", "drct", "direction", "dir", "wd", "風向", "风向"),
        "speed": ("windspeed", "wspd", "speed", "sped", "spd", "ws", "wind", "風速", "风速"),
        "eastward": ("eastwardwind", "uwind", "uwnd", "ucmp", "uwin", "uu", "u"),
        "northward": ("northwardwind", "vwind", "vwnd", "vcmp", "vwin", "vv", "v"),
        NOT_NEEDED: (
            *("theta", "thta", "thte", "thtv", "tmwc", "omeg", "omega", "cfrl", "frpt", "reli", "ascrate"),
            *("ascentrate", "wcmp", "ele", "azi", "icepointtemperature", "humiditywrtice", "qp", "qt"),
            *("qrh", "qu", "qdz"),
        ),
    },
    {*LAT_UNITS, *LON_UNITS, *HEIGHTS, *PASCALS_IN, *SCALES, *SPEEDS, *RATIOS, *PERCENT, *SECONDS},
    {
        # Iowa State and GEMPAK
        **{"tmpc": ("temperature", "c"), "tmpf": ("temperature", "f"), "tmpk": ("temperature", "k")},
        **{"dwpc": ("dewpoint", "c"), "dwpf": ("dewpoint", "f"), "sknt": ("speed", "kt")},
        **{"validutc": ("stamp", "utc"), "valid": ("stamp", ""), "levelcode": ("level_code", "")},
        "station_number": ("number", ""),
        # The China Meteorological Administration
        **{
            f"{code}_data": (part, "")
            for code, part in (("year", "year"), ("mon", "month"), ("day", "day"), ("hour", "hour"))
        },
        **{"station_id_c": ("station", ""), "prs_hwc": ("pressure", "hpa"), "tem": ("temperature", "c")},
        **{"win_d": ("direction", ""), "win_s": ("speed", "ms"), "evss": ("significance", "")},
    },
)


def is_header(headings: list[Heading]) -> bool:
    """Tell the header of soundings, or of a table that must be refused as something else."""
    meanings = {heading.meaning for heading in headings}
    return len(meanings & {"pressure", "temperature", "dewpoint", "height"}) > 1 or {"lat", "lon"} <= meanings
