"""The description of a world to simulate. `configs/prior` and `configs/crop` hold examples."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from polsoil._presets import load_preset
from polsoil._settings import Settings, merged
from polsoil.observations.bundle import BETWEEN_BANDS_GHZ
from polsoil.simulate.dielectrics import DIELECTRICS
from polsoil.simulate.dielectrics.model import LOAM_CLAY_FRAC, LOAM_SAND_FRAC, MAX_MOISTURE
from polsoil.simulate.dielectrics.ulaby_el_rayes import PLANT_SALINITY_PPT
from polsoil.simulate.landscape.settings import LandCover, Landscape
from polsoil.simulate.ranges import Fraction, Range, Spread, shares_of, within
from polsoil.simulate.surfaces import SURFACES
from polsoil.simulate.tuning import Tuning, no_changes, packaged_unless_given


class Population(Settings):
    """Stems, branches or leaves of one kind. Sizes are those of the full-grown plant."""

    shape: Literal["cylinder", "disc"] = "cylinder"
    radius_mm: Annotated[Range, within(0.05, 1000)]
    length_m: Annotated[Range, within(0.005, 100)] | None = None
    thickness_mm: Annotated[Range, within(0.01, 10)] | None = None
    moisture: Annotated[Range, within(0, 0.95)]
    """Water by volume of tissue."""
    salinity_ppt: float = Field(default=PLANT_SALINITY_PPT, ge=0, le=40)
    tilt_power: Annotated[Range, within(0, 500)] = (0.0,)
    tilt_deg: Annotated[Range, within(0, 90)] = (0.0,)
    water_share: Annotated[Range, within(1e-3, 1)] = (1.0,)
    """Its part of the crop's water, relative to the other populations. Sets the number of particles."""
    count_per_m2: Annotated[Range, within(0, 1e6)] | None = None
    """Sets the number directly; the crop's water then follows from it."""
    growth: tuple[float, float] = (0.0, 0.0)
    """Radius and length go as (water / peak water) to these powers."""

    @model_validator(mode="after")
    def _has_its_size(self) -> Self:
        if (self.length_m is None, self.thickness_mm is None) != (self.shape == "disc", self.shape != "disc"):
            raise ValueError("give length_m for a cylinder, or thickness_mm for a disc")
        return self


class Crop(Settings):
    share: float = Field(default=1.0, ge=0)
    """How often it is drawn, relative to the other crops."""
    land_cover: LandCover = "crop"
    """In a landscape, this says where it grows. Only `crop` is sown and harvested each year."""
    water_kg_m2: Annotated[Range, within(0, 100)] = (0.0,)
    """At the season's peak."""
    growth_days: Annotated[Range, within(5, 365)] | None = None
    """From a tenth to nine tenths of the peak. Without it the crop is always at its peak."""
    layers: tuple[tuple[Population, ...], ...] = ()
    """From the top down."""

    @property
    def counted(self) -> bool:
        return any(p.count_per_m2 is not None for layer in self.layers for p in layer)

    @model_validator(mode="after")
    def _counts_are_all_or_none(self) -> Self:
        if self.counted and any(p.count_per_m2 is None for layer in self.layers for p in layer):
            raise ValueError("give count_per_m2 for every population of a crop, or for none")
        return self


class Soil(Settings):
    moisture: Annotated[Range, within(0, MAX_MOISTURE)] = (0.02, 0.5)
    """Drawn afresh for each date, unless the season has weather."""
    sand_frac: Fraction = (LOAM_SAND_FRAC,)
    clay_frac: Fraction = (LOAM_CLAY_FRAC,)
    rms_height_cm: Annotated[Range, within(0.01, 20)] = (0.4, 3.0)
    length_over_height: Annotated[Range, within(1, 200)] = (10.0,)
    correlation_power: Annotated[Range, within(1, 2)] = (1.0,)
    slope_std_deg: Annotated[Range, within(0, 30)] = (10.0,)
    dielectric: Annotated[dict[str, float], BeforeValidator(shares_of(DIELECTRICS))] = {"hallikainen": 1.0}
    surface: Annotated[dict[str, float], BeforeValidator(shares_of(SURFACES))] = {"rough": 1.0}
    skin_depth_cm: Annotated[Range, within(0.1, 4)] | None = None
    """With this, the soil reflects as a skin over deeper soil, and `model_error.skin_share` is not used."""


class Weather(Settings):
    days_between_rains: Annotated[Range, within(1, 365)] = (2.0, 6.0, 20.0)
    rain_fill: Annotated[Range, within(0, 10)] = (0.3, 1.2)
    """A mean storm, as a share of what the top soil can hold."""
    drying_days: Annotated[Range, within(0.5, 100)] = (3.0, 7.0, 16.0)
    sharing: Fraction = (1.0,)
    """The share of a site's fields that get the same storms. The others have their own."""
    storm_cover: Annotated[Range, within(0.1, 1)] = (1.0,)
    """The share of those fields that a storm reaches, on average."""
    drainage_days: Annotated[Range, within(0.1, 100)] | None = None
    """How long a loam holds water above its field capacity. Sand drains faster, and clay slower."""
    crop_thirst: Annotated[Range, within(1, 10)] = (1.0,)
    """How many times faster the soil dries under grown crops than under seedlings."""


class Season(Settings):
    """A site is a group of neighbouring fields, seen on the same dates."""

    fields: int = Field(default=1, ge=1)
    dates: int = Field(default=1, ge=1)
    revisit_days: Annotated[Range, within(0.1, 60)] = (12.0,)
    tracks: int = Field(default=1, ge=1)
    """A site is seen from up to this many incidence angles."""
    incidence_spread_deg: Spread = (0.0,)
    water_drift: float = Field(default=1.0, ge=1)
    """Over a series, the amount of vegetation drifts by up to this factor, up or down."""
    weather: Weather | None = None
    dormant_share: float = Field(default=0.0, ge=0, le=1)
    """The share of sites seen out of season, when plants do not change and the soil dries slowly."""
    worked_share: float = Field(default=0.0, ge=0, le=1)
    """The share of fields that are harvested once ripe, and tilled while no crop stands."""


class ModelError(Settings):
    """How far the real world departs from the equations. Each site draws its own spreads."""

    site_db: Spread = (0.0,)
    field_db: Spread = (0.0,)
    date_db: Spread = (0.0,)
    moisture: Fraction = (0.0,)
    """Between the moisture that a probe reads and that which the radar senses, in m³/m³."""
    stalk_attenuation: Fraction = (1.0,)
    """The part of V's extra attenuation that is left once stalks stand in rows and clumps, with gaps."""
    multiple_scattering: Fraction = (0.0,)
    """Under a thick canopy, the depolarised power that is added, as a share of the plants' own."""
    skin_share: Fraction = (0.0,)
    """How much of what the radar senses is the soil's skin, rather than the depth of a probe."""
    wet_plants_db: Spread = (0.0,)
    """How much brighter plants are just after rain."""
    clutter_db: Annotated[Range, within(-80, 0)] | None = None
    """HH of what lies in a field but is neither soil nor crop: litter, ditches, hedges."""
    rows_share: float = Field(default=0.0, ge=0, le=1)
    """The share of fields whose tillage rows flash in the co-polar channels."""


def _crop_by_name(value: Any) -> Any:
    return load_preset("crop", value) if isinstance(value, str) else value


class Prior(Settings):
    """A world to simulate. `configs/prior` holds examples, and says where their numbers come from.

    One number is a constant, and a list gives equally spaced quantiles.

    Attributes:
        soil: Texture, roughness, and the dielectric and surface models.
        crops: Each kind of vegetation by name, or the name of a packaged one.
        cover: The share of the ground under plants, which hold all of the field's water.
        mixed_frac: The share of a field that a second crop takes.
        season: A site's fields, dates, tracks and weather.
        model_error: How far the real world departs from the equations.
        landscape: Climates, and the land cover, NDVI and coarse product that go with them. Without it, a site
            has no place, and is seen through one season.
        c_band: Where one network is trained for two bands, the keys that differ above 3 GHz, nested as they
            are here. With one band, the other keys hold as they are.
        tuning: The simulator's finer numbers; see `configs/tuning/prior.yaml`.
    """

    soil: Soil = Soil()
    crops: dict[str, Annotated[Crop, BeforeValidator(_crop_by_name)]] = {"bare": Crop()}
    cover: Annotated[Range, within(0.05, 1)] = (1.0,)
    mixed_frac: Fraction = (0.0,)
    season: Season = Season()
    model_error: ModelError = ModelError()
    landscape: Landscape | None = None
    tuning: Annotated[Tuning, packaged_unless_given("prior")] = Field(default_factory=no_changes)
    c_band: dict[str, Any] | None = None

    @property
    def for_one_band(self) -> Self:
        return self.model_copy(update={"c_band": None})

    def at_frequency(self, frequency_ghz: float) -> Self:
        """Return this prior with the numbers that hold for a radar of this frequency."""
        if not self.c_band or frequency_ghz <= BETWEEN_BANDS_GHZ:
            return self
        return self.parse(merged(self.model_dump(exclude={"c_band"}), self.c_band), "prior.c_band")

    @model_validator(mode="after")
    def _has_a_crop(self) -> Self:
        if not any(crop.share for crop in self.crops.values()):
            raise ValueError("give at least one crop a positive share")
        return self


def load_prior(name: str) -> Prior:
    """Read a packaged prior.

    Args:
        name: `world`, `fields`, `crops`, `grass`, `open`, ...

    Returns:
        Its settings. `replace` gives a checked copy with some changed.
    """
    return Prior.parse(load_preset("prior", name), "prior")
