"""Every input, declared once.

Table columns, command-line flags, range checks, the variables of observations and the reference that
`polsoil inputs` prints all follow from this list.
"""

from polsoil.observations.declaration import Input, Limits

SCALES = ("power", "db", "amplitude")
RADIOMETRIES = ("sigma0", "gamma0", "beta0")
MOISTURE = Limits(0, 1, "give m³/m³, not percent")
_FRACTION = Limits(0, 1, "give a fraction, not percent")
_VEGETATION_WATER = Limits(0, 100, "give kg/m², not g/m²")
_DAILY_WATER = Limits(0, 2000, "give one day's total in mm, and leave a missing value empty")
_COPOLAR = Limits(-80, 40, "give calibrated σ⁰ in dB", slip="linear power")
_CROSSPOLAR = _COPOLAR._replace(low=-200)  # some surface models give next to none


def _power(channel: str, limits: Limits) -> Input:
    return Input(
        f"sigma0_{channel}_db",
        f"σ⁰ in {channel.upper()}",
        unit="dB",
        limits=limits,
        spellings=(channel.upper(), f"{channel.upper()}_db", f"sigma0_{channel}"),
        about="backscatter",
    )


_DECLARED = [
    _power("hh", _COPOLAR),
    _power("vv", _COPOLAR),
    _power("hv", _CROSSPOLAR),
    _power("vh", _CROSSPOLAR),
    Input(
        "hhvv_coherence",
        "magnitude of the HH-VV correlation",
        limits=Limits(0, 1, "give the magnitude, from 0 to 1"),
        about="backscatter",
    ),
    Input(
        "hhvv_phase_deg",
        "phase of the HH-VV correlation",
        unit="degree",
        limits=Limits(-360, 360, "give degrees"),
        about="backscatter",
    ),
    Input(
        "incidence_deg",
        "incidence angle",
        unit="degree",
        limits=Limits(0, 90, "give degrees from the vertical", slip="radians"),
        spellings=("angle", "incidence", "incidence_angle", "inc_angle"),
        flag="--incidence",
        about="radar",
    ),
    Input(
        "frequency_ghz",
        "radar frequency",
        unit="GHz",
        limits=Limits(0.1, 40, "give GHz, not MHz or Hz"),
        spellings=("freq_ghz",),
        flag="--frequency",
        about="radar",
    ),
    Input(
        "looks",
        "equivalent number of looks of a row, or of a file's own pixels",
        limits=Limits(1, 1e9, "give the equivalent number of looks"),
        spellings=("enl",),
        flag="--looks",
        about="radar",
    ),
    Input(
        "noise_floor_db",
        "noise-equivalent σ⁰",
        unit="dB",
        limits=Limits(-200, -1, "give the noise-equivalent σ⁰ in dB"),
        spellings=("nesz", "nesz_db"),
        flag="--noise-floor",
        about="radar",
    ),
    Input(
        "phase_sign",
        "1 if phases follow exp(-iωt), and -1 if they are the conjugate",
        limits=Limits(-1, 1, "give 1 or -1", slip="not a sign"),
        flag="--phase-sign",
        about="radar",
    ),
    Input(
        "date",
        "date of the acquisition",
        unit="day",
        spellings=("acquisition_date", "acq_date", "system:time_start", "datetime", "timestamp"),
        flag="--date",
        about="radar",
        kind="date",
        stored_as="day",
    ),
    Input(
        "field_id",
        "name of the place; rows that share it are a series",
        spellings=("field", "station", "station_id", "plot_id", "parcel_id"),
        by_date=False,
        about="series",
        kind="identifier",
        stored_as="field",
    ),
    Input(
        "site_id",
        "name of a group of fields that may share their weather",
        by_date=False,
        about="series",
        kind="identifier",
        stored_as="site",
    ),
    Input(
        "crop",
        "bare, grass, wheat, soybean, canola, corn or forest, or a common synonym",
        spellings=("crop_type",),
        flag="--crop",
        kind="text",
    ),
    Input(
        "vwc_kg_m2",
        "water in the vegetation",
        unit="kg m-2",
        limits=_VEGETATION_WATER,
        spellings=("vwc", "vegetation_water_content"),
        flag="--vwc",
    ),
    Input(
        "sand_frac",
        "sand in the top soil, by weight",
        limits=_FRACTION,
        spellings=("sand_fraction",),
        flag="--sand",
        by_date=False,
    ),
    Input(
        "clay_frac",
        "clay in the top soil, by weight",
        limits=_FRACTION,
        spellings=("clay_fraction",),
        flag="--clay",
        by_date=False,
    ),
    Input(
        "prior_mv_m3m3",
        "moisture known from elsewhere, such as a probe reading on some date",
        unit="m3 m-3",
        limits=MOISTURE,
        flag="--prior",
    ),
    Input(
        "prior_mv_std_m3m3",
        "how far the truth may lie from that prior; by default 0.04",
        unit="m3 m-3",
        limits=MOISTURE._replace(high=0.5),
        flag="--prior-std",
    ),
    Input(
        "track",
        "any label; a field's dates on one track share one geometry",
        spellings=("relative_orbit", "sat:relative_orbit", "relativeOrbitNumber_start"),
        flag="--track",
        about="series",
        kind="text",
    ),
    Input(
        "lat_deg",
        "latitude, which only decides who is a neighbour",
        unit="degrees_north",
        limits=Limits(-90, 90, "give degrees of latitude, not map coordinates"),
        spellings=("lat", "latitude"),
        by_date=False,
        about="series",
    ),
    Input(
        "lon_deg",
        "longitude, likewise",
        unit="degrees_east",
        limits=Limits(-180, 360, "give degrees of longitude, not map coordinates"),
        spellings=("lon", "long", "longitude"),
        by_date=False,
        about="series",
    ),
    Input(
        "land_cover",
        "tree, shrub, grass, crop, bare, built, water, wetland or snow, or a common synonym; or a map",
        spellings=("landcover",),
        flag="--land-cover",
        by_date=False,
        kind="text",
    ),
    Input(
        "ndvi",
        "NDVI by date, or one value for the season",
        limits=Limits(-1, 1, "apply the product's scale factor, which is often 0.0001"),
        flag="--ndvi",
    ),
    Input(
        "coarse_mv_m3m3",
        "moisture from a coarse product such as SMAP, with no error stated",
        unit="m3 m-3",
        limits=MOISTURE,
        flag="--coarse",
    ),
    Input(
        "coarse_vwc_kg_m2",
        "vegetation water that the coarse product assumes for its cell",
        unit="kg m-2",
        limits=_VEGETATION_WATER,
        flag="--coarse-vwc",
    ),
    Input(
        "precipitation_mm",
        "total of that calendar day, from a gauge or a grid; empty is unknown, and not dry",
        unit="mm",
        limits=_DAILY_WATER,
        spellings=("rain_mm", "rainfall_mm", "precip_mm"),
        flag="--rain",
    ),
    Input(
        "air_temperature_c",
        "mean of that day",
        unit="degC",
        limits=Limits(-80, 50, "give the day's mean in degrees Celsius, not kelvin or Fahrenheit"),
        spellings=("air_temp_c",),
        flag="--air-temperature",
    ),
    Input(
        "irrigation_mm",
        "water applied on that day; in a field with any such record, empty is none",
        unit="mm",
        limits=_DAILY_WATER,
        flag="--irrigation",
    ),
    Input(
        "soil_temperature_c",
        "temperature of the top soil, which tells frozen dates",
        unit="degC",
        limits=Limits(-80, 80, "give degrees Celsius, not kelvin"),
        spellings=("soil_temp_c",),
        flag="--soil-temperature",
    ),
    Input(
        "snow_depth_m",
        "depth of the snow, under which a date gets no answer",
        unit="m",
        limits=Limits(-0.001, 50, "give metres, not centimetres"),  # ERA5's rounding goes just below zero
        flag="--snow-depth",
    ),
    Input(
        "frozen_frac",
        "share of the place that a product flags as frozen or under snow; from a half, it gets no answer",
        limits=_FRACTION,
    ),
    Input(
        "sme2_mv_m3m3",
        "NISAR's own estimate, which is carried along for comparison and never read by a method",
        unit="m3 m-3",
        limits=MOISTURE,
    ),
]

INPUTS = {declared.name: declared for declared in _DECLARED}
# What observations hold beside their covariance, by the name of the variable.
VARIABLES = {declared.variable: declared for declared in _DECLARED if declared.about != "backscatter"}
# What is known of whole days, and so is of use only in a dated series.
WEATHER = ("precipitation_mm", "air_temperature_c", "irrigation_mm")
