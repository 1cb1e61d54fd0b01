"""What a backbone is made with, and what it takes."""

from typing import NamedTuple

import torch
from torch import Tensor

from polsoil.models.network.dense import WEATHER_FEATURES


class Sizes(NamedTuple):
    """What a backbone is told when it is made. Each model makes two: one for single dates, one for series.

    Attributes:
        features: How many features each pass and each day has.
        names: Their names, in order.
        in_series: False for the backbone that answers single dates, each as a series of one pass.
        weather_features: How many features each day of `Series.weather` has.
    """

    features: int
    names: tuple[str, ...]
    in_series: bool
    weather_features: int = len(WEATHER_FEATURES)


class Series(NamedTuple):
    """Some fields' series, as dense tensors in order of time. Padding comes last, and is zero.

    Every axis has at least one entry. Features are about 1 in size, and zero where they are unknown.

    Attributes:
        passes: (field, pass, feature): the radar, its place in the series, the ground and the day's weather.
        pass_day: (field, pass), in days from an arbitrary start.
        is_pass: (field, pass), false for padding.
        days: (field, day, feature): the other days that need an answer. The radar's features are zero there.
        day: (field, day), counted as `pass_day` is.
        is_day: (field, day), false for padding.
        weather: (field, calendar day, 6): rain, temperature and irrigation on every day of the record, and
            then whether each is known. `passes` and `days` already hold filters of these.
        weather_day: (field, calendar day), counted as `pass_day` is.
        track: (field, pass): equal numbers for the passes of one band and geometry.
        pass_share: (field, pass): 1, or 1/n for a pass that stands on n rows, or 0 for padding.
        pass_weight: (field, pass): that share, made smaller for a pass that is far from the others.
        past_only: One true or false. If true, no answer should use a later day. A backbone may ignore this:
            it is then run again for each day, on the series so far, which is slower.
    """

    passes: Tensor
    pass_day: Tensor
    is_pass: Tensor
    days: Tensor
    day: Tensor
    is_day: Tensor
    weather: Tensor
    weather_day: Tensor
    track: Tensor
    pass_share: Tensor
    pass_weight: Tensor
    past_only: Tensor

    @property
    def step_day(self) -> Tensor:
        """(field, step). A field's steps are its passes, and then its other days."""
        return torch.cat([self.pass_day, self.day], dim=1)

    @property
    def is_step(self) -> Tensor:
        """(field, step), false for padding."""
        return torch.cat([self.is_pass, self.is_day], dim=1)


def series_of_one(features: Tensor) -> Series:
    """Make a series of one pass, with no other day, from each row of (row, feature)."""
    passes = features[:, None]
    zero = torch.zeros_like(passes[..., 0])
    return Series(
        passes=passes,
        pass_day=zero,
        is_pass=zero == 0,
        days=torch.zeros_like(passes),
        day=zero,
        is_day=zero != 0,
        weather=zero[..., None].repeat(1, 1, len(WEATHER_FEATURES)),
        weather_day=zero,
        track=zero.long(),
        pass_share=zero + 1,
        pass_weight=zero + 1,
        past_only=zero.sum() != 0,  # false, but no constant, which the ONNX tracer cannot multiply by
    )
