"""Invented soundings, tracks and gauges, and the same in the layouts of several makers."""

import numpy as np
import pandas as pd

RAIN = np.array([0, 0, 1, 2.5, 6, 14, 21, 17, 9, 4, 1.5, 0.5, 0, 0, 0, 0, 0, 3, 0.5, 0, 0, 0, 0, 0])


def sounding(levels=15, warming=0.0, surface=972.0):
    pressure = np.geomspace(surface, 120, levels).round(1)
    temperature = np.maximum((303 + warming) * (pressure / surface) ** 0.205, 212)
    rise = 29.3 * (temperature[1:] + temperature[:-1]) / 2 * np.log(pressure[:-1] / pressure[1:])
    share = np.linspace(0, 1, levels)
    columns = {
        "pressure_hPa": pressure,
        "height_m": 330 + np.append(0, rise.cumsum()),
        "temperature_C": temperature - 273.15,
        "dewpoint_C": temperature - 273.15 - 8 - 22 * share**0.5,
        "direction": 170 + 90 * share,
        "speed_m_s": 5 + 30 * share**0.7,
    }
    return pd.DataFrame(columns).round(1)


def track(start="2031-08-10", lat=21.8, lon=127.4, fixes=13):
    step = np.arange(fixes)
    columns = {"lat": lat + 0.3 * step, "lon": lon - 0.7 * step, "wind_kt": 100.0 - 2 * step}
    return pd.DataFrame({"time": pd.date_range(start, periods=fixes, freq="6h")} | columns).round(
        {"lat": 2, "lon": 2}
    )


def gauge(start="2031-08-10 01:00", scale=1.0):
    return pd.DataFrame({"time": pd.date_range(start, periods=RAIN.size, freq="h"), "rain_mm": scale * RAIN})


def _rows(form, table):
    return "".join(form.format(*row, n=2 * number) + "\n" for number, row in enumerate(table.to_numpy()))


def _with_components(table):
    angle = np.radians(table["direction"])
    return table.assign(u=-table["speed_m_s"] * np.sin(angle), v=-table["speed_m_s"] * np.cos(angle))


def _in_knots(table):
    return table.assign(speed_m_s=table["speed_m_s"] * 3600 / 1852)


def vaisala(table, time="2031-05-04T23:10:00"):
    return (
        f"Station name    \tHill\nSonde type      \tRS41\nBalloon release date and time\t{time}\n"
        "Release point latitude\t35.2N\nRelease point longitude\t97.5W\n"
        "Release point height from sea level\t330.0 m\nSurface pressure\t972.0 hPa\n\n"
        "Elapsed time      P HeightMSL  Temp  Dewp   Dir Speed\n"
        "           s    hPa         m    °C    °C     °   m/s\n"
    ) + _rows("{n:12}{:7.1f}{:10.1f}{:6.1f}{:6.1f}{:6.1f}{:6.1f}", table)


def ncar(table, time="2031-05-04T23:10:00"):
    stamp = pd.Timestamp(time).strftime("%Y, %m, %d, %H:%M:%S")
    return (
        "Data Type:                         Invented/Ascending\nRelease "
        "Site Type/Site ID:         Site 2, OK/Hill\n"
        "Release Location (lon,lat,alt):    097 30.00'W, 35 12.00'N, -97.500, 35.200, 330.0\n"
        f"UTC Release Time (y,m,d,h,m,s):    {stamp}\n/\nNominal Release Time (y,m,d,h,m,s):2031, 05, "
        "05, 00:00:00\n"
        "Time Press Alt Temp Dewpt Ucmp Vcmp Lon Lat Qt Qv\nsec mb m C C m/s m/s deg deg code code\n"
        "---- ----- --- ---- ----- ---- ---- --- --- --- ---\n"
        + _rows("{n} {0} {1} {2} {3} {6:.2f} {7:.2f} 9999.000 999.000 1.0 1.0", _with_components(table))
        + "98 9999.0 99999.0 999.0 999.0 9999.0 9999.0 9999.000 999.000 9.0 9.0\n"
        + "99 119.0 99999.0 30.0 20.0 9999.0 9999.0 9999.000 999.000 3.0 9.0\n"
    )


def raob(table, time="2031-05-04T23:10:00"):
    return (
        f"RAOB/CSV, Invented\nDTG, {time.replace('T', ' ')}\nLAT, 35.2, N\nLON, 97.5, W\nELEV, 330, M\n"
        "TEMPERATURE, C\nMOISTURE, TD\nWIND, kts\nGPM, MSL\nRAOB/DATA\nPRES,GPM,TEMP,TD,WIND,SPEED\n"
    ) + _rows("{},{},{},{},{},{:.2f}", _in_knots(table))


def pecan(table, time="2031-05-04T23:10:00"):
    return (
        f"MEM = 1\nTIME = {pd.Timestamp(time):%y%m%d/%H%M}\nSTID = Hill "
        "SLAT = 35.20 SLON = -97.50 MALT = 330\n\n"
        "PRES, HGHT, TEMP, DEWP, UWIN, VWIN\n"
    ) + _rows("{0},{1},{2},{3},{6:.2f},{7:.2f}", _with_components(table))


def bufkit(table, time="2031-05-04T23:10:00"):
    return (
        "SNPARM = PRES;TMPC;DWPC;DRCT;SKNT;OMEG;HGHT\nSTNPRM = SHOW\n\n"
        f"STID = Hill STNM = 990010 TIME = {pd.Timestamp(time):%y%m%d/%H%M}\n"
        "SLAT = 35.20 SLON = -97.50 SELV = 330\nSTIM = 0\n\nSHOW = "
        "1.00\n\nPRES TMPC DWPC DRCT SKNT\nOMEG HGHT\n"
    ) + _rows("{0} {2} {3} {4} {5:.2f}\n-0.10 {1}", _in_knots(table))


def bufr(table, subsets=1):
    """Write WMO's sequence 3 09 052, with a buried level first and a level of wind shear last."""
    import eccodes

    count = len(table) + 1
    handle = eccodes.codes_bufr_new_from_samples("BUFR4")
    eccodes.codes_set_array(handle, "inputExtendedDelayedDescriptorReplicationFactor", [count] * subsets)
    eccodes.codes_set_array(handle, "inputDelayedDescriptorReplicationFactor", [1] * subsets)
    for key, value in {
        "numberOfSubsets": subsets,
        "compressedData": 0,
        "unexpandedDescriptors": 309052,
    }.items():
        eccodes.codes_set(handle, key, value)
    once = {"blockNumber": 9, "year": 2031, "month": 5, "day": 4, "hour": 23, "minute": 10, "latitude": 35.2}
    once |= {"longitude": -97.5, "heightOfStationGroundAboveMeanSeaLevel": 330}
    arrays = {key: [value] for key, value in once.items()} | {
        "pressure": [100_000, *(100 * table["pressure_hPa"]), 25_000],
        "extendedVerticalSoundingSignificance": [65536, 131072, *[0] * (count - 2), 16384],
        "nonCoordinateGeopotentialHeight": [80, *table["height_m"].round()],
        "airTemperature": [305, *(table["temperature_C"] + 273.15)],
        "dewpointTemperature": [295, *(table["dewpoint_C"] + 273.15)],
        "windDirection": [0, *table["direction"].round()],
        "windSpeed": [0, *table["speed_m_s"]],
    }
    for key, values in arrays.items():
        eccodes.codes_set_double_array(handle, key, np.tile(values, subsets).astype(float))
    eccodes.codes_set_array(handle, "stationNumber", list(range(1, subsets + 1)))
    eccodes.codes_set(handle, "pack", 1)
    message = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return message


LAYOUTS = (vaisala, ncar, raob, pecan, bufkit)
A_DECK = """\
WP, 31, 2031081012, 01, CARQ,  -6, 215N, 1281E,  95,  950, TY,  34, NEQ,  120,  110,  100,  110,
WP, 31, 2031081012, 01, CARQ,   0, 218N, 1274E, 100,  950, TY,  34, NEQ,  120,  110,  100,  110,
WP, 31, 2031081012, 03, JTWC,   0, 218N, 1274E, 100,  950, TY,  34, NEQ,  120,  110,  100,  110,
WP, 31, 2031081012, 03, JTWC,  12, 224N, 1260E, 105,  950, TY,  34, NEQ,  120,  110,  100,  110,
WP, 31, 2031081012, 03, JTWC,  12, 224N, 1260E, 105,  950, TY,  50, NEQ,   60,   50,   50,   60,
WP, 31, 2031081012, 03, AP01,  12, 229N, 1262E,  80,  970, XX,
WP, 31, 2031081012, 03, AP01,  24,   0N,    0W,   0,    0, XX,
WP, 31, 2031081018, 03, JTWC,  12, 227N, 1253E, 110,  950, TY,
"""
HONG_KONG = (
    "An invented title\n一個標題\n"
    "Tropical Cyclone Name/名稱/名称,Year/年/年,Month/月/月,Day/日/日,Time (UTC)/時間(協調世界時)/时间,"
    "Intensity/強度/强度,Latitude (0.01 degree N)/北緯(0.01度)/北纬,"
    "Longitude (0.01 degree E)/東經(0.01度)/东经,"
    "Estimated maximum surface winds (knot)/風速(海里)/风速,HKO Code/HKO編號/HKO编号\n"
    "nameless,2031,8,10,0,TD,2180,12740,25,0007\n"
    "nameless,2031,8,10,6,TD,2210,12670,30,0007\n"
    "nameless,2031,8,10,6,TD,950,14020,25,0008\n"
)
AUSTRALIAN = """\
NAME,DISTURBANCE_ID,TM,LAT,LON,MAX_WIND_SPD
Noname,AU203031_07U,2031-02-10 00:00, -14.0, 127.0, 18.52
Noname,AU203031_08U,2031-02-10 00:00, -11.0, 150.0, 9.26
"""
STORM = """\
0.0, 8.0, 0.0, 0.0, 5.0, 21.8, 127.4, 960.1, 37.04, 40.0, 2.0, 0.0, 600.5
0.0, 8.0, 0.0, 1.0, 5.0, 21.9, 127.0, 958.0, 38.0, 39.5, 2.0, 0.0, 560.5
0.0, 8.0, 1.0, 0.0, 5.0, 12.0, 150.0, 999.0, 18.5, 60.0, 0.0, 0.0, 2000.5
1.0, 9.0, 0.0, 0.0, 5.0, 45.0, 361.0, 990.0, 20.0, 90.0, 0.0, 1.0, 0.0
"""
CODIS = "Date,Lon,Lat,Station,ObsTime,StnPres,Temperature,RH,Precp,PrecpHour\n" + "".join(
    f"2031-08-10,121.4,25.0,990010,{hour},{960 + hour % 3},24.5,90,{rain or 'T'},0.5\n"
    for hour, rain in enumerate(RAIN, 1)
)
AMEDAS = (
    "ダウンロードした時刻：2031/09/01 10:00:00\n\n,山,山,山,山,山,谷,谷,谷\n"
    "年月日時,気温(℃),気温(℃),降水量(mm),降水量(mm),降水量(mm),降水量(mm),降水量(mm),降水量(mm)\n"
    ",,品質情報,,品質情報,均質番号,,品質情報,均質番号\n"
    "2031/8/10 1:00:00,24.0,8,1.5,8,1,3.0,5,1\n2031/8/10 2:00:00,23.5,8,0.0,1,1,4.5,8,1\n"
)
