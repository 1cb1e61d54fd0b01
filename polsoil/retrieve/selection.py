"""The method that a user asked for, on the channels and with the variables that they chose."""

from collections.abc import Sequence
from dataclasses import dataclass

import xarray as xr

from polsoil._errors import PolsoilError, choose, warn
from polsoil.models.protocol import Retriever, daily_of, day_of_each_sample
from polsoil.models.registered import local_model
from polsoil.models.registry import load_retriever, option_names
from polsoil.observations.bundle import has_radar, keep_channels, required
from polsoil.observations.flags import Flag
from polsoil.retrieve.options import Options


@dataclass(frozen=True)
class Selected:
    """A retriever on some of the channels, giving some of its variables.

    By default all but the quantiles of what is not moisture, which would double a map's size.
    """

    retriever: Retriever
    channels: str | None = None
    variables: Sequence[str] | None = None

    def narrowed(self, observations: xr.Dataset) -> xr.Dataset:
        return keep_channels(observations, self.channels) if self.channels else observations

    def __call__(self, observations: xr.Dataset) -> xr.Dataset:
        return self._chosen(self.retriever(self.narrowed(observations)))

    def daily(self, observations: xr.Dataset, is_a_block: bool = False) -> xr.Dataset:
        result = daily_of(self.retriever, self.narrowed(observations))
        if not is_a_block and "days_since_radar" in result:
            _warn_of_unused_passes(observations, result)
        return self._chosen(result)

    def _chosen(self, result: xr.Dataset) -> xr.Dataset:
        names = {str(name): str(name) for name in result}
        if self.variables is None:
            return result[
                [name for name in names if "moisture" in name or not name.endswith(("_q05", "_q95"))]
            ]
        validated = [name for name in names if "moisture" in name or name == "days_since_radar"]
        groups = {"all": list(names), "moisture": validated, **{name: [name] for name in names}}
        chosen = [name for word in self.variables for name in choose("variable", word, groups)]
        return result[
            [*dict.fromkeys(["soil_moisture", *(name for name in chosen if name != "flags")]), "flags"]
        ]


def _warn_of_unused_passes(observations: xr.Dataset, daily: xr.Dataset) -> None:
    """Their days are answered from the other evidence, so nothing else would show it."""
    days = day_of_each_sample(observations, daily)[has_radar(observations)]
    is_frozen = daily["flags"].values.ravel()[days] & Flag.FROZEN > 0
    if unused := int(((daily["days_since_radar"].values.ravel()[days] != 0) & ~is_frozen).sum()):
        warn(
            f"{unused:,} of the {len(days):,} passes are not used: each needs HH or VV, and an angle and a "
            "frequency that the model knows. Without --daily, the flags say which they are."
        )


def retriever_of(options: Options) -> Retriever:
    """Make the method, with each of the user's switches for which it has an option."""
    if options.retriever:
        return options.retriever
    name = str(options.method) if options.is_named else type(options.method).__name__
    accepted = option_names(name) if options.is_named else ()
    if options.past_only and "past_only" not in accepted:
        raise PolsoilError(f"{name} has no option for --past-only: leave that out, or use --method network.")
    if callable(options.method):
        return options.method
    if options.model and "model" not in accepted:
        raise PolsoilError(f"{name} takes no --model: leave it out, or use --method network.")
    switches = {"series": options.single_date, "neighbours": options.no_neighbours}
    settings = {
        **options.option,
        **{key: False for key, off in switches.items() if off and key in accepted},
        **({"past_only": True} if options.past_only else {}),
        **({"trust": options.trust} if options.trust and "trust" in accepted else {}),
    }
    with local_model(str(options.model) if options.model else None) as model:
        return load_retriever(name, **settings, **({"model": model} if model else {}))


def selected_of(options: Options) -> Selected:
    if options.daily and options.single_date:
        raise PolsoilError("--daily needs each field's dates together: leave out --single-date.")
    return Selected(retriever_of(options), options.use_channels, options.variables)


def check_answerable(observations: xr.Dataset, result: xr.Dataset, channels: str) -> None:
    """Refuse a method that can use none of the data, rather than give a result that is all flags."""
    if (result["flags"].values & Flag.NO_DATA).all() and (observations["covariance"].values.real > 0).any():
        if (
            "soil_moisture" in result
            and "incidence_deg" in observations
            and observations["incidence_deg"].isnull().all()
        ):
            required(observations.drop_vars("incidence_deg"), "incidence_deg")
        raise PolsoilError(
            f"This method needs more channels than the input has ({channels}). The network needs HH or VV, "
            "the cube any two, and the bare-soil inversions HH and VV; oh and the decompositions need HV too."
        )
