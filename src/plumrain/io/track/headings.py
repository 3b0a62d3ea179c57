"""The headings of a table of tracks."""

from ..._core.units import factors_to
from ..table.headings import NOT_NEEDED, TIME_NAMES, Heading, Vocabulary, has_time
from ..table.names import KNOTS_IN, LAT_UNITS, LON_UNITS, POSITION_NAMES

HOURS_IN = {"": 1.0, "h": 1.0, "hr": 1.0, "hour": 1.0, "hours": 1.0, "day": 24.0, "days": 24.0}
HECTOPASCALS_IN = {"": 1.0} | factors_to("hPa")
KILOMETRES_IN = {"km": 1.0} | dict.fromkeys(("nmi", "nm", "nmile", "nmiles"), 1.852)
VOCABULARY = Vocabulary(
    {
        "storm": (
            *("sid", "storm", "stormid", "atcfid", "trackid", "typhoonid", "cycloneid", "tcid", "eventid"),
            *("disturbanceid", "hkocode", "cyclone", "typhoon", "stormnumber", "id"),
            *("編號", "编号", "颱風編號", "台风编号", "颱風", "台风"),
        ),
        "name": (
            *("name", "stormname", "typhoonname", "tropicalcyclonename", "cyclonename", "名稱", "名称"),
            *("颱風名稱", "台风名称"),
        ),
        "season": ("season",),
        "member": ("member", "ensemble", "ensemblemember", "realization", "sample", "tech", "model"),
        "stamp": (*TIME_NAMES["stamp"], "tm", "inittime", "initialtime", "basetime", "issued"),
        "lead": ("lead", "leadtime", "tau", "forecasthour", "fhr", "fcsthour"),
        **POSITION_NAMES,
        "wind": (
            *("usawind", "maxwind", "maximumwind", "vmax", "maxsustainedwind", "maximumsustainedwind"),
            *("maxwindspeed", "maxwindspd", "estimatedmaximumsurfacewinds", "sustainedwind", "msw", "wind"),
            *(
                "winds",
                "windspeed",
                "wnd",
                "intensity",
                "最大風速",
                "最大风速",
                "近中心最大風速",
                "風速",
                "风速",
            ),
        ),
        "wmo_wind": ("wmowind",),
        "pressure": (
            *(
                "usapres",
                "centralpressure",
                "centralpres",
                "estimatedminimumcentralpressure",
                "pressure",
                "pres",
            ),
            *("mslp", "slp", "wmopres", "中心氣壓", "中心气压"),
        ),
        "rmw": ("rmw", "usarmw", "radiusofmaximumwind", "rmax"),
        "r34": ("r34", "galeradius"),
        "r34_quadrant": ("usar34ne", "usar34se", "usar34sw", "usar34nw", "r34ne", "r34se", "r34sw", "r34nw"),
        "circle": ("circle", "probabilitycircle"),
        "interpolation": ("iflag",),
        NOT_NEEDED: (
            *("basin", "subbasin", "category", "grade", "nature", "stage", "status", "tracktype", "type"),
            *("jmacode", "maxwindgust", "gust"),
        ),
    },
    {*LAT_UNITS, *LON_UNITS, *KNOTS_IN, *HOURS_IN, *HECTOPASCALS_IN, *KILOMETRES_IN},
)


def is_header(headings: list[Heading]) -> bool:
    """Tell the header of tracks."""
    return has_time(headings) and {"lat", "lon"} <= {heading.meaning for heading in headings}
