"""One made-up week at one field, written in every container, name style, unit and zone that is read.

The layouts are those of each product's own documentation. Each writer gives what its flag takes.
"""

import gzip
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from tests.samples import write_raster

LAT, LON = 38.83, -96.72
START = pd.Timestamp("2026-06-10")
DAYS = 7
HOURS = pd.date_range(START, periods=24 * DAYS, freq="h")
DATES = HOURS[::24]
HOUR = pd.Timedelta(hours=1)


@dataclass
class Week:
    """Rain falls in the hour that starts at each of `HOURS`, and the rest are of that instant."""

    seed: int

    def __post_init__(self):
        random = np.random.default_rng(self.seed)
        self.rain_mm = np.round(random.gamma(1, 2, len(HOURS)) * (random.random(len(HOURS)) < 0.3), 1)
        self.rain_mm[[23, 24]] = 1.5, 0.7  # either side of a midnight
        self.air_c = np.round(random.normal(20, 4, len(HOURS)), 1)
        self.moisture = np.round(random.uniform(0.1, 0.4, len(HOURS)), 3)
        self.daily_rain_mm = self.rain_mm.reshape(DAYS, 24).sum(axis=1)
        self.daily_air_c = self.air_c.reshape(DAYS, 24).mean(axis=1)
        self.daily_moisture = self.moisture[::24]


def cube(name, values, times, step=0.1, time="time", attrs=None):
    """Three cells a side, of which only the field's has these values."""
    field = np.zeros((3, 3), "f4")
    field[1, 1] = 1
    coords = {
        time: times,
        "latitude": LAT + step * np.array([1, 0, -1]),
        "longitude": LON + step * np.arange(-1, 2),
    }
    around = np.asarray(values, "f4")[:, None, None] * (0.9 + 0.1 * field)
    return xr.Dataset({name: (tuple(coords), around, attrs or {})}, coords)


def saved(dataset, name, **options):
    Path(name).parent.mkdir(exist_ok=True)
    dataset.to_netcdf(name, engine="h5netcdf", **options)
    return Path(name).parts[0]


def tiff(name, values, names=(), kind="f4", **options):
    Path(name).parent.mkdir(exist_ok=True)
    bands = (np.reshape(values, (-1, 1, 1)) * np.ones((3, 3))).astype(kind)
    write_raster(name, bands, (0.1, 0, LON - 0.15, 0, -0.1, LAT + 0.15), "EPSG:4326", names, **options)
    return Path(name).parts[0]


def tiffs(pattern, values, times=DATES, **options):
    for time, value in zip(times, values, strict=True):
        tiff(f"{time:{pattern}}", value, **options)
    return Path(pattern).parts[0]


def text(name, *lines, rows=()):
    Path(name).write_text(
        "\n".join([*lines, *(",".join(map(str, row)) for row in rows)]) + "\n", encoding="utf-8"
    )
    return name


def logged(times, spelling, *columns):
    return zip(times.strftime(spelling), *columns, strict=True)


def _running_total_m(week):
    return week.rain_mm.reshape(DAYS, 24).cumsum(axis=1).ravel() / 1000


def _era5(name, values, times=HOURS + HOUR, step=0.1, units="m"):
    return cube(name, values, times, step, "valid_time", {"units": units})


def _imerg_half_hours(week):
    """Rates in mm/h, on (time, lon, lat), with its seconds since 1980 in a calendar that it calls Julian."""
    Path("hhr").mkdir()
    for day, rain_mm in zip(DATES, week.rain_mm.reshape(DAYS, 24), strict=True):
        times = pd.date_range(day, periods=48, freq="30min")
        rates = cube("precipitation", np.repeat(rain_mm, 2), times, attrs={"units": "mm/hr"})
        rates = rates.rename(latitude="lat", longitude="lon").sortby("lat").transpose("time", "lon", "lat")
        seconds = (times - pd.Timestamp("1980-01-06")).total_seconds().astype("i4")
        stamps = {
            "units": "seconds since 1980-01-06 00:00:00 UTC",
            "calendar": "julian",
            "bounds": "time_bnds",
        }
        rates = rates.assign_coords(time=("time", seconds, stamps))
        rates["time_bnds"] = ("time", "nv"), np.column_stack([seconds, seconds + 1800])
        rates.to_netcdf(f"hhr/{day:%d}.HDF5", group="Grid", engine="h5netcdf")
    return "hhr"


def _imerg_days(week):
    for day, rain_mm in zip(DATES, week.daily_rain_mm, strict=True):
        daily = cube("precipitation", [rain_mm], [day], attrs={"units": "mm/day"})
        daily = daily.assign(
            MWprecipitation=2 * daily["precipitation"], precipitation_cnt=0 * daily["precipitation"]
        )
        saved(
            daily.transpose("time", "longitude", ...),
            f"day/3B-DAY.MS.MRG.3IMERG.{day:%Y%m%d}-S000000-E235959.V07B.nc4",
        )
    return "day"


def _chirps_gzipped(week):
    tiffs("chirps/chirps-v2.0.%Y.%m.%d.tif", week.daily_rain_mm)
    for path in list(Path("chirps").iterdir()):
        Path(f"{path}.gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()
    return "chirps"


def _power(step, clock, header, rows, unit):
    return text(
        "power.csv",
        "-BEGIN HEADER-",
        f"NASA/POWER Source Native Resolution {step} Data ",
        f"Dates (month/day/year): 06/10/2026 through 06/16/2026 in {clock}",
        f"Location: latitude  {LAT}   longitude {LON} ",
        "parameter(s): ",
        "T2M             MERRA-2 Temperature at 2 Meters (C) ",
        f"PRECTOTCORR     MERRA-2 Precipitation Corrected ({unit}) ",
        "-END HEADER-",
        f"{header},T2M,PRECTOTCORR",
        rows=rows,
    )


def power_daily(week):
    return _power(
        "Daily", "LST", "YEAR,DOY", logged(DATES, "%Y,%j", week.daily_air_c, week.daily_rain_mm), "mm/day"
    )


def power_hourly(week):
    rows = logged(HOURS - 6 * HOUR, "%Y,%m,%d,%H", week.air_c, week.rain_mm)
    return _power("Hourly", "LST", "YEAR,MO,DY,HR", rows, "mm/hour")


def _uscrn(name, columns, width):
    """NOAA's own files have no header, and spaces between their columns."""
    table = pd.DataFrame({position: columns.get(position, -9999.0) for position in range(width)})
    table.to_csv(name, sep=" ", header=False, index=False)
    return name


def uscrn_daily(week):
    known = {0: 53974, 1: DATES.strftime("%Y%m%d"), 2: 2.622, 3: LON, 4: LAT, 7: 99, 8: week.daily_air_c}
    return _uscrn("CRND0103.txt", known | {9: week.daily_rain_mm, 18: week.daily_moisture, 19: 0.5}, 28)


def uscrn_hourly(week, stamps=HOURS):
    local = stamps - 6 * HOUR
    clocks = {
        n: times.strftime(form)
        for n, times, form in (
            (1, stamps, "%Y%m%d"),
            (2, stamps, "%H%M"),
            (3, local, "%Y%m%d"),
            (4, local, "%H%M"),
        )
    }
    known = {0: 53974, 5: 2.622, 6: LON, 7: LAT, 9: week.air_c, 12: week.rain_mm, 28: week.moisture, 29: 0.5}
    return _uscrn("CRNH0203.txt", clocks | known, 38)


def _toa5(header, units, rows):
    return text(
        "logger.dat", '"TOA5","a","CR300"', f'"TIMESTAMP",{header}', f'"TS",{units}', '"",""', rows=rows
    )


def open_meteo(week):
    above = ("latitude,longitude,elevation,utc_offset_seconds,timezone", f"{LAT},{LON},300.0,-12600,A/B", "")
    rows = logged(HOURS - 2.5 * HOUR, "%Y-%m-%dT%H:%M", week.rain_mm / 2, week.rain_mm)
    return text("g.csv", *above, "time,rain (mm),precipitation (mm)", rows=rows)


def _extremes(week):
    for name, offset in (("tmmn", -6), ("tmmx", 6)):
        about = {"units": "K", "long_name": name}
        saved(cube("air_temperature", week.daily_air_c + 273.15 + offset, DATES, attrs=about), f"d/{name}.nc")
    return "d"


RAIN = {
    "Open-Meteo": open_meteo,
    "SCAN's running total": lambda week: text(
        "g.csv",
        "Date,Made Up (2999) Precipitation Accumulation (in) Start of Day Values",
        rows=logged(
            pd.date_range(START, periods=DAYS + 1), "%Y-%m-%d", np.cumsum([99, *week.daily_rain_mm]) / 25.4
        ),
    ),
    "Earth Engine's bands with their times": lambda week: (
        tiff("a.tif", week.rain_mm, HOURS.strftime("%Y%m%d_%H%M_rate")) + ":mm/h:starting"
    ),
    "ERA5-Land": lambda week: saved(_era5("tp", _running_total_m(week)), "a.nc"),
    "ERA5-Land at midnight": lambda week: saved(
        _era5("tp", week.daily_rain_mm / 1000, DATES + 24 * HOUR), "a.nc"
    ),
    "ERA5-Land packed": lambda week: saved(
        _era5("tp", _running_total_m(week)),
        "a.nc",
        encoding={"tp": {"dtype": "i2", "scale_factor": 3e-6, "add_offset": 0.05, "_FillValue": -32767}},
    ),
    "ERA5-Land at a point": lambda week: saved(
        _era5("tp", week.rain_mm / 1000).isel(latitude=1, longitude=1), "a.nc"
    ),
    "ERA5": lambda week: saved(_era5("tp", week.rain_mm / 1000, step=0.25), "a.nc"),
    "ERA5's daily sums": lambda week: saved(
        _era5("tp", week.daily_rain_mm / 1000, DATES, 0.25), "total_precipitation_0_daily-sum.nc"
    ),
    "ERA5's CSV": lambda week: text(
        "a.csv",
        "valid_time,tp,latitude,longitude",
        rows=((*row, LAT, LON) for row in logged(HOURS + HOUR, "%Y-%m-%d %H:%M:%S", week.rain_mm / 1000)),
    ),
    "Earth Engine's daily ERA5-Land": lambda week: tiff(
        "a.tif", week.daily_rain_mm / 1000, DATES.strftime("%Y%m%d_total_precipitation_sum")
    ),
    "Earth Engine's hourly ERA5-Land": lambda week: tiff(
        "a.tif", week.rain_mm / 1000, (HOURS + HOUR).strftime("%Y%m%dT%H_total_precipitation_hourly")
    ),
    "IMERG by the half hour": _imerg_half_hours,
    "IMERG by day": _imerg_days,
    "IMERG's GIS files": lambda week: tiffs(
        "gis/3B-HHR-L.MS.MRG.3IMERG.%Y%m%d-S233000-E235959.1410.V07B.1day.tif",
        np.round(10 * week.daily_rain_mm),
        kind="u2",
    ),
    "CHIRPS": _chirps_gzipped,
    "CHIRPS as NetCDF": lambda week: saved(
        cube("precip", week.daily_rain_mm, DATES, attrs={"units": "mm/day"}), "chirps-v2.0.2026.days_p05.nc"
    ),
    "a rate with bounds": lambda week: saved(
        cube("pr", week.rain_mm / 3600, HOURS + HOUR / 2, attrs={"units": "kg m-2 s-1"}).assign(
            time_bnds=(("time", "nv"), np.column_stack([HOURS, HOURS + HOUR]))
        ),
        "a.nc",
        encoding={name: {"units": "minutes since 2026-01-01"} for name in ("time", "time_bnds")},
    ),
    "rasters in inches": lambda week: tiffs("r/rain_%Y-%m-%d.tif", week.daily_rain_mm / 25.4) + ":inches",
    "an xarray object": lambda week: cube("rain", week.daily_rain_mm, DATES, attrs={"units": "mm"})["rain"],
    "POWER by day": power_daily,
    "POWER by the hour": power_hourly,
    "POWER as NetCDF": lambda week: saved(cube("PRECTOTCORR", week.daily_rain_mm, DATES), "a.nc"),
    "USCRN by day": uscrn_daily,
    "USCRN by the hour": lambda week: uscrn_hourly(week, HOURS + HOUR),
    "a gauge by day": lambda week: text(
        "g.csv", "Date,Rain (in)", rows=logged(DATES, "%d %b %Y", week.daily_rain_mm / 25.4)
    ),
    "a gauge in its own zone": lambda week: (
        text("g.csv", "time,rain_mm", rows=logged(HOURS + 6.5 * HOUR, "%Y-%m-%dT%H:%M+05:30", week.rain_mm))
        + ":ending"
    ),
    "a gauge stamped at the start": lambda week: (
        text("g.csv", "time,rain_mm", rows=logged(HOURS, "%Y-%m-%d %H:%M", week.rain_mm)) + ":starting"
    ),
    "a running total": lambda week: (
        text(
            "g.csv",
            "time,rain_mm",
            rows=logged(HOURS.append(HOURS[-1:] + HOUR), "%Y-%m-%d %H:%M", np.cumsum([50, *week.rain_mm])),
        )
        + ":cumulative"
    ),
    "Campbell by the hour": lambda week: (
        _toa5('"Rain_mm_Tot"', '"mm"', logged(HOURS - 4 * HOUR, "%Y-%m-%d %H:%M:%S", week.rain_mm))
        + ":America/Chicago"
    ),
    "Campbell by day": lambda week: _toa5(
        '"Rain_Tot"', '"mm"', logged(DATES + 24 * HOUR, "%Y-%m-%d %H:%M:%S", week.daily_rain_mm)
    ),
}
AIR_TEMPERATURE = {
    "grids of the lowest and the highest": _extremes,
    "a table of the lowest and the highest": lambda week: text(
        "g.csv",
        "Date,Total Rain Fall (mm),Max Air Temp (C),Min Air Temp (C)",
        rows=logged(DATES, "%Y-%m-%d", week.daily_rain_mm, week.daily_air_c + 5, week.daily_air_c - 5),
    ),
    "ERA5-Land": lambda week: saved(_era5("t2m", week.air_c + 273.15, HOURS, units="K"), "a.nc"),
    "ERA5-Land's daily means": lambda week: saved(
        _era5("t2m", week.daily_air_c + 273.15, DATES, units="K"), "2m_temperature_0_daily-mean.nc"
    ),
    "Earth Engine's ERA5-Land": lambda week: tiff(
        "a.tif", week.daily_air_c + 273.15, DATES.strftime("%Y%m%d_temperature_2m")
    ),
    "POWER by day": power_daily,
    "POWER by the hour": power_hourly,
    "USCRN by day": uscrn_daily,
    "a station in Fahrenheit": lambda week: text(
        "g.csv", "date,Temperature (°F)", rows=logged(DATES, "%m/%d/%Y", 32 + 1.8 * week.daily_air_c)
    ),
}


def _smap_by_appeears(week, stamp):
    for name, values in (("soil_moisture", week.daily_moisture), ("retrieval_qual_flag", [8] * DAYS)):
        tiffs(f"smap/SPL3SMP_E.006_Soil_Moisture_Retrieval_Data_AM_{name}_{stamp}_aid0001.tif", values)
    return "smap"


def _zarr(dataset):
    dataset.to_zarr("a.zarr", consolidated=False)
    return "a.zarr"


def _by_hour(week):
    return np.repeat(week.daily_moisture, 24)


COARSE = {
    "ERA5-Land": lambda week: saved(_era5("swvl1", _by_hour(week), HOURS, units="m**3 m**-3"), "a.nc"),
    "ERA5-Land as Zarr": lambda week: _zarr(_era5("swvl1", _by_hour(week), HOURS, units="m**3 m**-3")),
    "ERA5-Land's daily means, zipped": lambda week: shutil.make_archive(
        "a", "zip", saved(_era5("swvl1", week.daily_moisture, DATES, units="1"), "d/x_0_daily-mean.nc")
    ),
    "ERA5-Land at a point": lambda week: saved(
        _era5("swvl1", _by_hour(week), HOURS, units="1").isel(latitude=1, longitude=1), "a.nc"
    ),
    "Earth Engine's ERA5-Land": lambda week: tiff(
        "a.tif", _by_hour(week)[::6], HOURS[::6].strftime("%Y%m%dT%H_volumetric_soil_water_layer_1")
    ),
    "GLDAS": lambda week: saved(
        cube("SoilMoi0_10cm_inst", 100 * _by_hour(week), HOURS, attrs={"units": "kg m-2"}), "a.nc4"
    ),
    **{
        f"SMAP by AppEEARS, {stamp}": lambda week, stamp=stamp: _smap_by_appeears(week, stamp)
        for stamp in ("doy%Y%j", "doy%Y%j000000", "%Y%m%dT000000")
    },
    "rasters in percent": lambda week: tiffs("r/%d%b%Y.tif", 100 * week.daily_moisture) + ":percent",
    "an xarray object": lambda week: cube("anything", week.daily_moisture, DATES)["anything"],
}


def _plain_logger(week, header, shift_hours, spelling):
    return text("p.csv", header, rows=logged(HOURS + shift_hours * HOUR, spelling, week.moisture))


PROBES = {
    **{
        spelling: lambda week, spelling=spelling, hours=hours: _plain_logger(
            week, "time,vwc", hours, spelling
        )
        for spelling, hours in {
            "%Y-%m-%dT%H:%M:%SZ": 0,
            "%Y-%m-%d %H:%M UTC-08:00": -8,
            "%Y-%m-%d %H:%M GMT-0800": -8,
            "%d.%m.%Y %H:%M UTC+2": 2,
            "%Y-%m-%dT%H:%M+09:30": 9.5,
        }.items()
    },
    "a column of offsets": lambda week: _plain_logger(
        week, "Time zone,DateTime,vwc", -8, "-8:00,%Y-%m-%d %H:%M"
    ),
    "a zone in the header": lambda week: _plain_logger(week, "Date,Time (UTC+3),sm", 3, "%Y-%m-%d,%H:%M"),
    "a zone by the user": lambda week: (
        _plain_logger(week, "when,sm", -5, "%y/%m/%d %H:%M") + ":date=when:UTC-05:00"
    ),
    "HOBO": lambda week: text(
        "p.csv",
        '"Plot Title: a"',
        '"#","Date Time, GMT+02:00","Water Content, m³/m³ (LGR S/N: 1, SEN S/N: 2)","Stopped (LGR S/N: 1)"',
        rows=(
            (n, *row, "")
            for n, row in enumerate(logged(HOURS + 2 * HOUR, "%y.%m.%d %H:%M:%S", week.moisture))
        ),
    ),
    "ZENTRA": lambda week: (
        text(
            "p.csv",
            "z6-1,Port1,Port1,Port2",
            "# Records: 168,TEROS 12,TEROS 12,TEROS 12",
            "Timestamps, m³/m³ Water Content, °C Soil Temperature, m³/m³ Water Content",
            rows=logged(
                HOURS - 6 * HOUR, "%m/%d/%Y %I:%M:%S %p", week.moisture / 2, week.air_c, week.moisture
            ),
        )
        + ":Port2:UTC-6"
    ),
    "Campbell": lambda week: _toa5(
        '"VWC_20cm_Avg","VWC_5cm_Avg"',
        '"%","%"',
        logged(HOURS, "%Y-%m-%d %H:%M:%S", [50] * len(HOURS), ['"INF"', *(100 * week.moisture[1:])]),
    ),
    "USCRN": uscrn_hourly,
    "SCAN's own file": lambda week: (
        text(
            "p.csv",
            "Kansas SCAN Site - NRCS National Water and Climate Center",
            "Site Id,Date,Time,SMS.I-1:-2 (pct)  (loam),SMS.I-1:-4 (pct)  (loam)",
            rows=logged(HOURS - 6 * HOUR, "2001,%Y-%m-%d,%H:%M", 100 * week.moisture, [-99.9] * len(HOURS)),
        )
        + ":UTC-6"
    ),
    "SCAN's report": lambda week: (
        text(
            "p.csv",
            "# Date, station and units",
            "Date,A (2001) Soil Moisture Percent -8in (pct),A (2001) Soil Moisture Percent -2in (pct)",
            rows=logged(HOURS - 6 * HOUR, "%Y-%m-%d %H:%M", [50] * len(HOURS), 100 * week.moisture),
        )
        + ":UTC-6"
    ),
    "ISMN, unchecked": lambda week: text(
        "N_N_a_sm_0.05_0.05_P_1_2.stm",
        f"N N a {LAT:.5f} {LON:.5f} 10.00 0.05 0.05 P",
        *(f"{time:%Y/%m/%d %H:%M} {value} U M" for time, value in zip(HOURS, week.moisture, strict=True)),
    ),
    "three probes in the field": lambda week: text(
        "p.csv",
        "field,probe,time,vwc",
        rows=[
            ("a", offset, *row)
            for offset in (-0.04, 0.01, 0.03)
            for row in logged(HOURS, "%Y-%m-%d %H:%MZ", week.moisture + offset)
        ],
    ),
}
